"""What an object's element sets have taught so far."""

from datetime import timedelta

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats
from realcov.filters import adaptive, calibration, disturbances, steps
from realcov.filters.disturbances import ManoeuvreDetector
from realcov.filters.kalman import Interval
from realcov.filters.priors import NOISE_PRIORS
from realcov.filters.steps import Steps
from realcov.messages.covariance import Disturbance, Recalibration
from realcov.messages.elements import MeanElements
from realcov.orbit.trajectory import Trajectory
from realcov.settings import TleSettings
from realcov.tracking.tle.drag import for_calibration
from realcov.weather.drag_variance import DragVariance

# Over a longer gap a burn cannot be told from drift, nor noise from the limits of a linear model.
_LONGEST_STEP = timedelta(days=10)
# After a longer one, what was learnt no longer describes the object.
_LONGEST_MEMORY = timedelta(days=60)
_DAY = timedelta(days=1)
_DAYS_TO_LEAVE_PRIOR = 14.0
_NO_JUMP_M = np.zeros(6)


class Estimate(Struct, frozen=True, rename={"detector": "watch", "drag_m2": "swell_m2"}):
    """The state of every method, so that a change of method needs no warm-up.

    `rename` gives the names under which two of the fields are stored.
    """

    elements: MeanElements
    element_sets: int
    filter: adaptive.AdaptiveFilter
    calibration: calibration.Calibration
    detector: ManoeuvreDetector
    # What the newest set brought about.
    disturbances: tuple[Disturbance, ...] = ()
    recalibration: Recalibration | None = None
    drag_m2: DragVariance | None = None  # of the weather that it was last published for
    steps: Steps = Steps()

    @property
    def from_prior(self) -> bool:
        return self.calibration.days < _DAYS_TO_LEAVE_PRIOR


def advance(
    before: Estimate | None,
    later: Trajectory,
    settings: TleSettings,
    drag_m2: DragVariance | None = None,
    *,
    filtered: bool = True,
) -> Estimate:
    """Take in an element set. Unless it is `filtered`, the Kalman filter stays as it was."""
    drag = for_calibration(drag_m2)
    if before is None or (gap := later.elements.epoch - before.elements.epoch) > _LONGEST_MEMORY:
        prior = adaptive.start(NOISE_PRIORS[later.elements.regime])
        first = calibration.start(later, drag)
        return Estimate(later.elements, 1, prior, first, disturbances.start(), drag_m2=drag_m2)

    earlier, step = Trajectory(before.elements), None
    reports: list[Disturbance] = []
    detector = ManoeuvreDetector(before.detector.steps_m)
    if gap <= _LONGEST_STEP:
        step = earlier.step_to(later)
        detector, reports = disturbances.advance(before.detector, earlier, later, step)

    state = before.filter
    if filtered:
        # A step into a jump, or back out of a bad set, says nothing about the noise.
        if step is None or any(report.kind != "manoeuvre" for report in reports):
            state = adaptive.restart(state)
        else:
            state = adaptive.advance(state, Interval.of(step, earlier), settings)

    step_m, turn_rad = (step.elements_m, step.turn_rad) if step else (None, 0.0)
    calibrated, errors = calibration.advance(
        before.calibration, later, turn_rad, _jump_m(detector), drag
    )
    drift_m_per_day = before.calibration.drift_m_per_day
    stepped = steps.advance(before.steps, gap / _DAY, step_m, drift_m_per_day, turn_rad)
    recalibration = Recalibration(
        errors, _one_day_sigmas_m(before.calibration), _one_day_sigmas_m(calibrated)
    )
    return Estimate(
        later.elements,
        before.element_sets + 1,
        state,
        calibrated,
        detector,
        tuple(reports),
        recalibration,
        drag_m2,
        stepped,
    )


def revised(estimate: Estimate, trajectory: Trajectory, drag_m2: DragVariance | None) -> Estimate:
    """The same element set, in other weather."""
    drag, jump_m = for_calibration(drag_m2), _jump_m(estimate.detector)
    calibrated = calibration.revised(estimate.calibration, trajectory, jump_m, drag)
    return replace(estimate, calibration=calibrated, drag_m2=drag_m2)


def _jump_m(detector: ManoeuvreDetector) -> Floats:
    return detector.suspicion.jump_m if detector.suspicion else _NO_JUMP_M


def _one_day_sigmas_m(state: calibration.Calibration) -> tuple[float, ...]:
    return tuple(map(sum, state.issued[-1].sigmas_m.T.tolist()))
