"""Elements as a two-body ellipse: to position and velocity, and back.

This is not SGP4, and is only for making small changes to an orbit. The orbit must be neither
exactly circular nor exactly equatorial.
"""

import math

import msgspec
import numpy as np

from realcov.arrays import Floats
from realcov.messages.elements import EARTH_MU_M3_S2, MeanElements
from realcov.orbit.frames import inertial_to_ric
from realcov.orbit.relative import semi_major_axis_m
from realcov.utc import DAY_S

_NEWTON_STEPS = 15


def state_of(elements: MeanElements) -> Floats:
    e, a = elements.eccentricity, elements.semi_major_axis_m
    mean_anomaly, anomaly = math.radians(elements.mean_anomaly_deg % 360), math.pi
    for _ in range(_NEWTON_STEPS):
        anomaly -= (anomaly - e * math.sin(anomaly) - mean_anomaly) / (1 - e * math.cos(anomaly))
    cos, sin, eta = math.cos(anomaly), math.sin(anomaly), math.sqrt(1 - e * e)
    rate = elements.mean_motion_rad_s / (1 - e * cos)
    in_plane = a * np.array([[cos - e, eta * sin], [-sin * rate, eta * cos * rate]])
    perigee = math.radians(elements.argument_of_perigee_deg)
    turn = [[math.cos(perigee), math.sin(perigee)], [-math.sin(perigee), math.cos(perigee)]]
    node, tilt = math.radians(elements.right_ascension_deg), math.radians(elements.inclination_deg)
    state: Floats = (in_plane @ turn @ _node_axes(node, tilt)).ravel()
    return state


def with_state(elements: MeanElements, state: Floats) -> MeanElements:
    """The elements of `state`, with the epoch and B* of `elements`."""
    r, v, a = state[:3], state[3:], semi_major_axis_m(state)
    normal = inertial_to_ric(state)[2]
    node, tilt = math.atan2(normal[0], -normal[1]), math.acos(normal[2])
    x, y = _node_axes(node, tilt) @ r
    e_cos, e_sin = 1 - math.hypot(x, y) / a, float(r @ v) / math.sqrt(EARTH_MU_M3_S2 * a)
    e = math.hypot(e_cos, e_sin)
    true_anomaly = math.atan2(math.sqrt(1 - e * e) * e_sin, e_cos - e * e)
    return msgspec.structs.replace(
        elements,
        mean_motion_rev_per_day=math.sqrt(EARTH_MU_M3_S2 / a**3) * DAY_S / math.tau,
        eccentricity=e,
        inclination_deg=math.degrees(tilt),
        right_ascension_deg=math.degrees(node) % 360,
        argument_of_perigee_deg=math.degrees(math.atan2(y, x) - true_anomaly) % 360,
        mean_anomaly_deg=math.degrees(math.atan2(e_sin, e_cos) - e_sin) % 360,
    )


def _node_axes(node_rad: float, inclination_rad: float) -> Floats:
    cos, sin, lean = math.cos(node_rad), math.sin(node_rad), math.cos(inclination_rad)
    return np.array([[cos, sin, 0], [-sin * lean, cos * lean, math.sin(inclination_rad)]])
