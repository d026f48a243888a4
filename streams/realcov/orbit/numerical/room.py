"""The arrays in which one step is worked out. A vectorised kernel cannot make its own."""

from typing import NamedTuple

from realcov.arrays import Floats, aligned
from realcov.orbit.numerical.gravity import FIELD_VALUES, LEGENDRE_ROWS
from realcov.orbit.numerical.quadrature import ORDER

# The columns of a force's block: its derivatives by position (3), by velocity (3), by Cd A/m and
# Cr A/m, by a steady acceleration on the RIC axes and by the thrust, and then the force itself.
DRAG, RADIATION, STEADY, THRUST, ACCELERATION = 6, 7, 8, 11, 14
COLUMNS = 16  # with one to spare, which fills the vector registers


class Nodes(NamedTuple):
    """What depends on the time alone, or is costly, with a row for each node of a step."""

    to_itrf: Floats  # (3, 3)
    sun_m: Floats
    moon_m: Floats
    air: Floats  # the intercept and the slope of the logarithm of the density
    anchors_m: Floats  # the ITRF position at which `field` was evaluated
    field: Floats  # as `gravity.set_field` gives it


class Room(NamedTuple):
    """The arrays of a step. The first three have a column for each node."""

    states: Floats
    accelerations: Floats
    corrections: Floats  # the full forces, less the dominant one
    blocks: Floats  # (nodes, 3, COLUMNS)
    sensitivities: Floats  # (nodes, 6, COLUMNS): of the state, to the step's start and parameters
    forcing: Floats  # (3, nodes, COLUMNS): the same of the acceleration
    noise_rates: Floats  # (3, 6, nodes, 6): for each axis, each row of the matrix at each node
    weights: Floats  # (2, nodes)
    local: Floats  # (6, COLUMNS): the sensitivities at one time
    matrices: Floats  # (2, 6, 6)
    legendre: Floats  # for `gravity.set_field`


def new_room() -> tuple[Nodes, Room]:
    by_node = (3, 3), (3,), (3,), (2,), (3,), (FIELD_VALUES,)
    return Nodes(*(aligned(ORDER, *shape) for shape in by_node)), Room(
        states=aligned(6, ORDER),
        accelerations=aligned(3, ORDER),
        corrections=aligned(3, ORDER),
        blocks=aligned(ORDER, 3, COLUMNS),
        sensitivities=aligned(ORDER, 6, COLUMNS),
        forcing=aligned(3, ORDER, COLUMNS),
        noise_rates=aligned(3, 6, ORDER, 6),
        weights=aligned(2, ORDER),
        local=aligned(6, COLUMNS),
        matrices=aligned(2, 6, 6),
        legendre=aligned(LEGENDRE_ROWS, ORDER),
    )
