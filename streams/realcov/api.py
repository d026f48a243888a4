"""The public way to use a covariance message."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import msgspec

from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.messages.covariance import TleCovariance
from realcov.orbit.frames import for_states, inertial_to_ric, mapped, teme_to_eme2000
from realcov.orbit.prediction import Predictor
from realcov.utc import iso


@dataclass(frozen=True)
class StateCovariance:
    """A state and its 6x6 covariance, in metres and metres per second.

    `covariance_ric` is on the radial, in-track and cross-track axes. Its velocities are inertial
    ones resolved on those axes, as in a CCSDS conjunction data message.
    """

    epoch: datetime
    position_eme2000_m: Floats
    velocity_eme2000_m_s: Floats
    covariance_eme2000: Floats
    covariance_ric: Floats


def evaluate(
    message: bytes | str | Mapping[str, Any], at: datetime, *, shared_error: bool = True
) -> StateCovariance:
    """The predicted state and covariance at a time within a covariance message's span.

    `message` is the JSON from the topic, as text or parsed, and `at` needs a time zone. Leave out
    the shared error only to compare the prediction with another element set.
    Raises `RealcovError` for any other message, and for a time outside the span.
    """
    try:
        if isinstance(message, bytes | str):
            covariance = msgspec.json.decode(message, type=TleCovariance)
        else:
            covariance = msgspec.convert(message, TleCovariance)
    except msgspec.DecodeError as error:
        raise RealcovError(f"not a valid tle_covariance message: {error}") from error
    if at.utcoffset() is None:
        raise RealcovError(f"the time {at.isoformat()} has no time zone")
    if not covariance.epoch <= at <= covariance.valid_until:
        raise RealcovError(
            f"{iso(at)} is outside the covariance's span, "
            f"{iso(covariance.epoch)} to {iso(covariance.valid_until)}"
        )
    age_s = (at - covariance.epoch).total_seconds()
    whole = covariance.prediction
    prediction = whole if shared_error else whole.without_shared_error()
    teme_state, teme_covariance = Predictor(prediction).at(age_s)
    to_eme2000 = for_states(teme_to_eme2000(at))
    state = to_eme2000 @ teme_state
    return StateCovariance(
        epoch=at,
        position_eme2000_m=state[:3],
        velocity_eme2000_m_s=state[3:],
        covariance_eme2000=mapped(to_eme2000, teme_covariance),
        covariance_ric=mapped(for_states(inertial_to_ric(teme_state)), teme_covariance),
    )
