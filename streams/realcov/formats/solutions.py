"""What the readers of OD solutions share: the spacecraft, the covariance and the last checks."""

from collections.abc import Mapping

import numpy as np

from realcov.arrays import Floats
from realcov.formats.ccsds import Block
from realcov.formats.ephemerides.tables import Covariances
from realcov.formats.reading import Fault, Reading
from realcov.messages.common import MAX_NAME, check_date
from realcov.messages.od import MAX_LEADS
from realcov.messages.solution import Manoeuvre, OdSolution, Spacecraft
from realcov.orbit.checks import check_solution
from realcov.orbit.ephemeris import check_states, ric_axes
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.time_scales import to_tai_s, to_utc

# The limits of the message's fields, checked here so that a fault can name the file's keyword.
MOST_VALUE = 1e7
_LEAST_MASS_KG = 1e-3


def spacecraft(block: Block, units: Mapping[str, str], reading: Reading) -> Spacecraft | None:
    """From keywords in the order of the message's fields. Tools write 0 for a mass not known."""
    given = {key: block.number(key, unit) for key, unit in units.items() if key in block}
    mass, drag_area, drag_coefficient, *_ = units
    for key, value in given.items():
        if not (value == 0 or (_LEAST_MASS_KG if key == mass else 0) <= value <= MOST_VALUE):
            raise Fault(block.line_of(key), f"{key} is {value:g}, which is out of range")
    if given.get(mass) == 0:
        what = f"{mass} is 0, which is taken as not given, so drag is fitted or a default"
        reading.note(what, block.line_of(mass))
        return None
    if len(given) < len(units):
        reading.note(f"without all of {', '.join(units)}, drag is fitted or a default", block.line)
        return None
    for key in (drag_area, drag_coefficient):
        if given[key] == 0:
            reading.note(f"{key} is 0, so the prediction has no drag", block.line_of(key))
    return Spacecraft(*given.values())


def add(
    reading: Reading,
    object_id: str,
    name: str,
    epoch_s: Floats,
    states: Floats,
    covariance: Covariances | None,
    craft: Spacecraft | None,
    manoeuvres: tuple[Manoeuvre, ...] = (),
) -> None:
    """Add the solution whose one epoch and EME2000 state these are."""
    epoch = to_utc(epoch_s[0])
    if abs(to_tai_s(epoch) - epoch_s[0]) > 0.5:
        raise ValueError("its epoch is within a leap second, which a message cannot hold")
    check_date(epoch, reading.now, MAX_LEADS["solution"])
    check_states(states)
    solution = OdSolution(
        object_id=object_id,
        name=name[:MAX_NAME],
        epoch=epoch,
        frame="EME2000",
        position_m=tuple(states[0, :3].tolist()),
        velocity_m_s=tuple(states[0, 3:].tolist()),
        covariance_si=tuple(map(tuple, _in_eme2000(covariance, states, reading).tolist())),
        spacecraft=craft,
        manoeuvres=manoeuvres,
    )
    check_solution(solution)
    reading.add(solution)


def _in_eme2000(covariance: Covariances | None, states: Floats, reading: Reading) -> Floats:
    if covariance is None:
        return np.empty((0, 0))
    covariance.check()
    if not covariance.given(reading)[0]:
        return np.empty((0, 0))
    matrix: Floats = mapped(for_states(ric_axes(states).mT), covariance.on_ric_axes(states))[0]
    return matrix
