"""A published covariance of either kind, at any times within its span."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, overload

import msgspec
import numpy as np

from realcov.api.arguments import Times, moments_of
from realcov.api.states import StateCovariance, StateCovariances
from realcov.errors import RealcovError
from realcov.messages.covariance import TleCovariance
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.orbit.ephemeris import covariances_at, span_s, states_at
from realcov.orbit.ephemeris_parts import joined, table_of
from realcov.orbit.frames import for_states, inertial_to_ric, mapped, teme_to_eme2000
from realcov.orbit.prediction import Predictor
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.utc import iso

Covariance = TleCovariance | EphemerisCovariance
Message = bytes | str | Mapping[str, Any] | Covariance

_DECODER: "msgspec.json.Decoder[Covariance]" = msgspec.json.Decoder(Covariance)


@overload
def evaluate(
    message: Message | Sequence[Message], at: datetime | np.datetime64, *, shared_error: bool = True
) -> StateCovariance: ...
@overload
def evaluate(
    message: Message | Sequence[Message], at: Times, *, shared_error: bool = True
) -> StateCovariances: ...
def evaluate(
    message: Message | Sequence[Message],
    at: datetime | np.datetime64 | Times,
    *,
    shared_error: bool = True,
) -> StateCovariance | StateCovariances:
    """The predicted state and covariance at one or many times within a message's span.

    `message` is a message from the covariance topic: JSON as text, JSON parsed, or one of
    `replay`'s. An operator's ephemeris comes in parts, so give a list of those that cover the
    times. A datetime in `at` needs a time zone, and a NumPy `datetime64` is taken as UTC. Leave out
    the shared error of a TLE covariance only to compare it with another element set.

    Raises `RealcovError` for any other message, and for a time outside the span.

    >>> from datetime import timedelta
    >>> import realcov
    >>> message = realcov.replay("samples/tle/90001.tle").latest("90001")
    >>> week = realcov.evaluate(message, [message.epoch + timedelta(n) for n in range(7)])
    >>> week.covariance_eme2000.shape
    (7, 6, 6)
    >>> bool(week.sigmas_ric_m[6, 1] > week.sigmas_ric_m[0, 1])  # in-track, it grows with age
    True
    """
    several = isinstance(message, Sequence) and not isinstance(message, bytes | str)
    decoded = [*map(_decoded, message if several else [message])]  # type: ignore[arg-type]
    moments, parts = moments_of(at), [m for m in decoded if isinstance(m, EphemerisCovariance)]
    if len(decoded) == 1 and isinstance(decoded[0], TleCovariance):
        found = _of_model(decoded[0], moments, shared_error)
    elif len(parts) == len(decoded) and len({part.ephemeris_id for part in parts}) == 1:
        found = _of_ephemeris(parts, moments)
    else:
        raise RealcovError("give one tle_covariance message, or the parts of one ephemeris")
    return found[0] if isinstance(at, datetime | np.datetime64) else found


def _decoded(message: object) -> Covariance:
    try:
        if isinstance(message, Covariance):
            return message
        if isinstance(message, bytes | str):
            return _DECODER.decode(message)
        decoded: Covariance = msgspec.convert(message, Covariance)
    except msgspec.DecodeError as error:
        raise RealcovError(
            f"not a valid tle_covariance message, nor an ephemeris_covariance: {error}"
        ) from error
    return decoded


def _of_model(
    message: TleCovariance, moments: tuple[datetime, ...], shared_error: bool
) -> StateCovariances:
    _check_span(message, moments)
    whole = message.prediction
    predictor = Predictor(whole if shared_error else whole.without_shared_error())
    states, covariances_ric = [], []
    for moment in moments:
        teme_state, covariance = predictor.at((moment - message.epoch).total_seconds())
        states.append(for_states(teme_to_eme2000(moment)) @ teme_state)
        covariances_ric.append(mapped(for_states(inertial_to_ric(teme_state)), covariance))
    tail = message.tail if shared_error else message.tail_without_shared_error
    return StateCovariances.of(
        moments, np.array(states), np.array(covariances_ric), tail, message.epoch
    )


def _of_ephemeris(
    given: Sequence[EphemerisCovariance], moments: tuple[datetime, ...]
) -> StateCovariances:
    parts = sorted({part.part: part for part in given}.values(), key=lambda part: part.part)
    first = parts[0]
    _check_span(first, moments)
    if parts[-1].part - first.part >= len(parts):
        raise RealcovError(f"a part between {first.part} and {parts[-1].part} is missing")
    segments = joined([(part.segment, table_of(part)) for part in parts])
    times_s = np.array([to_tai_s(moment) for moment in moments])
    states = states_at(segments, times_s)
    if (missed := np.isnan(states[:, 0])).any():
        start, end = (iso(to_utc(time_s)) for time_s in span_s(segments))
        where = f"is outside the parts given, {start} to {end}; give all {first.parts}"
        cause = where if len(parts) < first.parts else "is in a gap of the ephemeris"
        raise RealcovError(f"{iso(moments[missed.argmax()])} {cause}")
    covariances_ric = covariances_at(segments, times_s)
    return StateCovariances.of(moments, states, covariances_ric, first.tail, first.epoch)


def _check_span(message: Covariance, moments: tuple[datetime, ...]) -> None:
    for moment in moments:
        if not message.epoch <= moment <= message.valid_until:
            raise RealcovError(
                f"{iso(moment)} is outside the covariance's span, "
                f"{iso(message.epoch)} to {iso(message.valid_until)}"
            )
