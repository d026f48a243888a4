"""Manoeuvres and bad element sets.

A set that jumps away from the one before it is suspected. The next set settles the matter: it stays
on the new orbit after a burn, and returns to the old one after a bad set.

A jump is measured against the median step of the object's own recent sets. Under continuous thrust
that median grows to include the thrust, and only changes in it stand out.
"""

import math

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats, ranked
from realcov.kernels import kernel
from realcov.messages.covariance import Disturbance
from realcov.messages.elements import MeanElements
from realcov.orbit.relative import PHASE, SHAPE_Y, SIZE, TILT_X, TILT_Y
from realcov.orbit.trajectory import Step, Trajectory
from realcov.utc import DAY_S

_STEPS_KEPT, _MIN_STEPS = 40, 10
_SIGMA_PER_MEDIAN = 1.48
# In sigmas. Burns show best in size. The other elements have heavy tails without any burn.
_THRESHOLDS = np.array([4.0, 60.0, 30.0, 30.0, 20.0, 20.0])
_LOWERING_THRESHOLD = 5.0
_MIN_SIZE_SIGMA_M = 0.1
_ANGLE_RESOLUTION_RAD = 1e-6  # a TLE gives angles to 1.7e-6
# Drag can stop, which looks like a rise, or a storm can multiply it.
_STORM_DRAG_FACTOR = 4.0
_UNMEASURABLE_JUMP = 0.01  # of the semi-major axis: enough to make a covariance plainly useless


class Suspicion(Struct, frozen=True):
    report: Disturbance
    before: MeanElements
    jump_m: Floats
    element: int  # the one that stood out


class ManoeuvreDetector(Struct, frozen=True):
    """How far an object's sets usually step, and the jump that is waiting to be settled."""

    steps_m: Floats  # (steps, 6): recent differences between sets, over 1 + their days apart
    suspicion: Suspicion | None = None


def start() -> ManoeuvreDetector:
    return ManoeuvreDetector(np.empty((0, 6)))


def advance(
    detector: ManoeuvreDetector, earlier: Trajectory, later: Trajectory, step: Step | None
) -> tuple[ManoeuvreDetector, list[Disturbance]]:
    """Settle any suspicion of the earlier set, and examine the step to the later one."""
    reports, quiet_until = [], earlier.elements.epoch
    if detector.suspicion:
        settled = _settled(detector.suspicion, later)
        if settled.kind == "bad_element_set":
            return ManoeuvreDetector(detector.steps_m), [settled]  # This step is only the way back.
        reports, quiet_until = [settled], settled.after

    if step is None:
        report = Disturbance("suspected", quiet_until, later.elements.epoch, None, None)
        huge_m = np.full(6, _UNMEASURABLE_JUMP * later.elements.semi_major_axis_m)
        suspicion = Suspicion(report, earlier.elements, huge_m, SIZE)
        return ManoeuvreDetector(detector.steps_m, suspicion), [*reports, report]

    days, step_m = step.duration_s / DAY_S, step.elements_m
    steps_m = _with_step(detector.steps_m, step_m, days)
    if len(detector.steps_m) < _MIN_STEPS:
        return ManoeuvreDetector(steps_m), reports
    orbit = earlier.elements.semi_major_axis_m, earlier.elements.lag_per_day
    excess = _excess(step_m, detector.steps_m, days, earlier.decay_m_per_day, *orbit).tolist()
    if max(excess) <= 1:
        return ManoeuvreDetector(steps_m), reports
    lever_m = math.hypot(step_m[SIZE] / 2, step_m[TILT_X], step_m[TILT_Y])
    delta_v_m_s = lever_m * earlier.elements.mean_motion_rad_s
    report = Disturbance(
        "suspected", quiet_until, later.elements.epoch, tuple(step_m.tolist()), delta_v_m_s
    )
    element = SIZE if excess[SIZE] > 1 else excess.index(max(excess))
    return ManoeuvreDetector(steps_m, Suspicion(report, earlier.elements, step_m, element)), [
        *reports,
        report,
    ]


def _settled(suspicion: Suspicion, later: Trajectory) -> Disturbance:
    """It was a manoeuvre if over half of the jump is still there."""
    step, element = Trajectory(suspicion.before).step_to(later), suspicion.element
    lasted = step is None or step.elements_m[element] / suspicion.jump_m[element] > 0.5
    return replace(suspicion.report, kind="manoeuvre" if lasted else "bad_element_set")


@kernel
def _with_step(steps_m: Floats, step_m: Floats, days: float) -> Floats:
    kept = min(len(steps_m), _STEPS_KEPT - 1)
    recent_m = np.zeros((kept + 1, 6))
    for element in range(6):
        for row in range(kept):
            recent_m[row, element] = steps_m[len(steps_m) - kept + row, element]
        recent_m[kept, element] = abs(step_m[element]) / (1 + days)
    return recent_m


@kernel
def _excess(
    step_m: Floats,
    steps_m: Floats,
    days: float,
    decay_m_per_day: float,
    semi_major_axis_m: float,
    lag_per_day: float,
) -> Floats:
    """Each element of a step, over the most that the earlier steps and drag explain."""
    decay_m = abs(decay_m_per_day) * days
    storm_m, excess, column_m = _STORM_DRAG_FACTOR * decay_m, np.zeros(6), np.zeros(len(steps_m))
    for element in range(6):
        for row in range(len(steps_m)):
            column_m[row] = steps_m[row, element]
        least_m = (
            _MIN_SIZE_SIGMA_M if element == SIZE else _ANGLE_RESOLUTION_RAD * semi_major_axis_m
        )
        median_m = ranked(column_m, len(steps_m), len(steps_m) // 2)
        sigma_m = max(_SIGMA_PER_MEDIAN * median_m, least_m) * (1 + days)
        limit_m = _THRESHOLDS[element] * sigma_m
        if element == SIZE:
            raised = step_m[SIZE] > 0
            limit_m = limit_m + decay_m if raised else _LOWERING_THRESHOLD * sigma_m + storm_m
        elif element == PHASE:
            limit_m += lag_per_day * days * storm_m / 2
        elif element <= SHAPE_Y:
            limit_m += storm_m
        excess[element] = abs(step_m[element]) / limit_m
    return excess
