"""The second tier: from uncertain density to orbit covariance.

The density error is a Gauss-Markov state beside the orbit's. The paper instead flies sigma points,
and resets them at an interval that it tunes by hand for each half-life.
"""

from typing import NamedTuple

import erfa
import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.orbit import earth
from realcov.orbit.frames import mapped
from realcov.orbit.numerical.propagator import Propagation
from realcov.weather.density import DensityErrors, DensityModel, Places, densities, errors_of
from realcov.weather.drivers import Drivers

# The relative error changes slowly along a track, so one sample serves for this long. It divides a
# day, so that no sample serves two.
_CELL_S = 1_200.0


class DragCovariances(NamedTuple):
    from_drivers: Floats
    from_model: Floats


class DragTrack(NamedTuple):
    """A propagated orbit, and how the drag of each step moves it."""

    times_s: Floats  # (n,), TAI
    transitions: Floats  # (n, 6, 6)
    pushes: Floats  # (n - 1, 6): the change at the epoch that stands for doubling the step's drag
    places: Places  # the lowest point in each cell of time
    cells: np.ndarray  # (n - 1,): the place of each step

    @classmethod
    def of(cls, times_s: Floats, flown: Propagation, drag_m2_kg: float) -> "DragTrack":
        at_epoch = np.linalg.solve(flown.transitions, drag_m2_kg * flown.by_drag[..., None])[..., 0]
        middles_s = (times_s[:-1] + times_s[1:]) / 2
        numbers, cells = np.unique(middles_s // _CELL_S, return_inverse=True)
        by_height = np.lexsort((np.linalg.norm(flown.states[:-1, :3], axis=1), cells))
        lowest = by_height[np.searchsorted(cells[by_height], np.arange(len(numbers)))]
        fixed_m = earth.eme2000_to_itrf(times_s[lowest]) @ flown.states[lowest, :3, None]
        longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, fixed_m[..., 0])
        where = np.degrees(longitude), np.degrees(latitude), height_m
        places = Places((numbers + 0.5) * _CELL_S, *where)
        return cls(times_s, flown.transitions, np.diff(at_epoch, axis=0), places, cells)

    def covariances(
        self, model: DensityModel, drivers: Drivers, half_life_s: float
    ) -> DragCovariances:
        """Second moments about the track, which was flown with the drivers at their medians."""
        at_epoch = self.at_epoch(model, drivers, half_life_s)
        return DragCovariances(*(mapped(self.transitions, part) for part in at_epoch))

    def at_epoch(
        self, model: DensityModel, drivers: Drivers, half_life_s: float
    ) -> DragCovariances:
        """The same, each referred back to the epoch through the transition matrix."""
        if not self.pushes.any():
            return DragCovariances(*np.zeros((2, len(self.times_s), 6, 6)))
        density = densities(model, self.places, drivers)
        rows = drivers.rows_at(self.places.tai_s)
        rows, modes, persistence, sigmas = errors_of(density, density.centre, rows, drivers)
        errors = DensityErrors(rows[self.cells], modes[self.cells], persistence, sigmas[self.cells])
        return accumulated(self.pushes, self.times_s, errors, half_life_s)


def accumulated(
    pushes: Floats, times_s: Floats, errors: DensityErrors, half_life_s: float
) -> DragCovariances:
    """The covariance of Σ push × error over the steps before each time."""
    new_days = np.diff(errors.rows, prepend=errors.rows[0])
    middles_s = (times_s[:-1] + times_s[1:]) / 2
    model_kept = 0.5 ** (np.diff(middles_s, prepend=middles_s[0]) / half_life_s)
    return DragCovariances(
        _summed(pushes, errors.from_drivers, errors.persistence ** new_days[:, None]),
        _summed(pushes, errors.from_model[:, None].copy(), model_kept[:, None].copy()),
    )


@kernel
def _summed(pushes: Floats, sigmas: Floats, kept: Floats) -> Floats:
    """Each column of `sigmas` is a process whose correlation with the step before is `kept`."""
    steps, size = pushes.shape
    totals, with_error = np.zeros((steps + 1, size, size)), np.zeros((sigmas.shape[1], size))
    shared = np.zeros(size)  # of this step's error with the sum so far, and half of its own
    for step in range(steps):
        for i in range(size):
            push, shared[i] = pushes[step, i], 0.0
            for mode in range(sigmas.shape[1]):
                sigma, before = sigmas[step, mode], with_error[mode, i] * kept[step, mode]
                shared[i] += sigma * (before + sigma * push / 2)
                with_error[mode, i] = before + sigma * push
            for j in range(i + 1):
                added = push * shared[j] + shared[i] * pushes[step, j]
                totals[step + 1, i, j] = totals[step + 1, j, i] = totals[step, i, j] + added
    return totals
