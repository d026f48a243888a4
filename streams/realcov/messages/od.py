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

_DECODER: "msgspec.json.Decoder[OdInput]" = msgspec.json.Decoder(OdInput)


def decode(value: bytes, received: datetime) -> OdInput:
    try:
        message = _DECODER.decode(value)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise RealcovError(
            f"not a valid od_solution, ephemeris or tune message: {error}"
        ) from error
    if not isinstance(message, TuneCommand):
        check_date(message.epoch, received)
    if isinstance(message, EphemerisPart) and message.role == "definitive":
        check_date(message.epoch + timedelta(seconds=max(message.offsets_s)), received)
    return message
