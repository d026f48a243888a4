"""The inputs on the OD topic."""

from datetime import datetime, timedelta

import msgspec

from realcov.errors import RealcovError
from realcov.messages.common import check_date
from realcov.messages.ephemeris import EphemerisPart
from realcov.messages.solution import OdSolution
from realcov.messages.tuning import TuneCommand

# Commands share the topic so that they have one order with the inputs, after a crash too.
OdInput = OdSolution | EphemerisPart | TuneCommand

# How far ahead of its arrival an input may be dated. A solution may be given at the next midnight,
# and a prediction may start after a weekend. A definitive arc has ended, but clocks differ.
MAX_LEADS = {
    "solution": timedelta(days=1),
    "predicted": timedelta(days=3),
    "definitive": timedelta(hours=1),
}

_DECODER: "msgspec.json.Decoder[OdInput]" = msgspec.json.Decoder(OdInput)


def decode(value: bytes, received: datetime) -> OdInput:
    try:
        message = _DECODER.decode(value)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise RealcovError(
            f"not a valid od_solution, ephemeris or tune message: {error}"
        ) from error
    if isinstance(message, OdSolution):
        check_date(message.epoch, received, MAX_LEADS["solution"])
    elif isinstance(message, EphemerisPart):
        check_date(message.epoch, received, MAX_LEADS[message.role])
        if message.role == "definitive":
            end = message.epoch + timedelta(seconds=max(message.offsets_s))
            check_date(end, received, MAX_LEADS["definitive"])
    return message
