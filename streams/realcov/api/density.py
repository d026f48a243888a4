"""The stochastic unscented transform of Bhatia et al. (2024), with the caller's density model."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from realcov.api.arguments import Times, array_of, moment_of, moments_of, states_of
from realcov.api.propagation import ages_of, coefficients_of
from realcov.api.rows import Row
from realcov.api.states import StateCovariances
from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.orbit.ephemeris import ric_axes
from realcov.orbit.errors import OrbitError
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.orbit.time_scales import to_tai_s, utc_labels
from realcov.settings import Settings
from realcov.tracking.weather.drag_variance import density_model
from realcov.utc import utc_date
from realcov.weather import forecast_errors
from realcov.weather.density import DensityModel, Places
from realcov.weather.drag import DragTrack
from realcov.weather.drivers import LEAST, MOST, Drivers, log_normal
from realcov.weather.unscented import Moments

_STEP_S = 60.0


class Conditions(NamedTuple):
    """What a density model is asked: arrays of one length, with an entry for each point."""

    utc: NDArray[np.datetime64]
    longitude_deg: Floats
    latitude_deg: Floats
    height_m: Floats
    f107_sfu: Floats  # of the day before
    mean_f107_sfu: Floats
    ap: Floats


@dataclass(frozen=True, repr=False)
class DensityUncertainty:
    """The covariance that errors in air density give an orbit, and its two parts."""

    total: StateCovariances
    from_drivers: StateCovariances  # the errors of F10.7 and Ap
    from_model: StateCovariances  # the model's own variance

    def rows(self) -> list[Row]:
        """The rows of `total`, with the in-track sigma of each part."""
        parts = self.from_drivers.sigmas_ric_m[:, 1], self.from_model.sigmas_ric_m[:, 1]
        return [
            row | {"in_track_from_drivers_m": drivers_m, "in_track_from_model_m": model_m}
            for row, drivers_m, model_m in zip(self.total.rows(), *parts, strict=True)
        ]

    def __repr__(self) -> str:
        return repr(self.total)


def unscented_transform(
    model: Callable[[Conditions], tuple[ArrayLike, ArrayLike]] | None,
    epoch: datetime | np.datetime64,
    state: ArrayLike,
    at: Times,
    *,
    drag_m2_kg: float,
    f107_sfu: ArrayLike,
    ap: ArrayLike,
    f107_sigma_sfu: ArrayLike = 0.0,
    ap_sigma: ArrayLike = 0.0,
    mean_f107_sfu: float | None = None,
    settings: Settings | None = None,
) -> DensityUncertainty:
    """Carry uncertain weather, through an uncertain density model, into an orbit's covariance.

    `model` takes the conditions at many points: `utc`, `longitude_deg`, `latitude_deg`, `height_m`,
    `f107_sfu`, `mean_f107_sfu` and `ap`. It gives the density in kg/m³ at each, and its variance.
    None takes NRLMSISE-00. The model's error halves in `weather.half_life_minutes`.

    `state` is in EME2000, in m and m/s. Each index and each sigma is one number, or one for each
    UTC day from the epoch's, of which the last holds on. The indices are taken as log-normal.

    >>> from datetime import UTC, datetime, timedelta
    >>> import numpy as np
    >>> import realcov
    >>> def exponential(where):
    ...     density = 4e-12 * np.exp((400e3 - where.height_m) / 60e3) * where.f107_sfu / 150
    ...     return density, (0.2 * density) ** 2
    >>> epoch, state = datetime(2025, 3, 1, tzinfo=UTC), [6_778e3, 0, 0, 0, 4_763, 6_010]
    >>> found = realcov.unscented_transform(
    ...     exponential, epoch, state, [epoch + timedelta(days=1)],
    ...     drag_m2_kg=0.02, f107_sfu=150, f107_sigma_sfu=20, ap=15,
    ... )
    >>> found.from_drivers.sigmas_ric_m[:, 1].round(-2)  # in-track
    array([3300.])
    """
    settings, start, moments = settings or Settings(), moment_of(epoch), moments_of(at)
    drivers = _drivers(start, (f107_sfu, ap), (f107_sigma_sfu, ap_sigma), mean_f107_sfu)
    air = _adapted(model) if model else density_model(settings.weather)

    def at_the_medians(*place: Floats) -> Floats:
        rows = drivers.rows_at(place[0])
        flux, activity = drivers.indices(rows, np.zeros(2)).T
        return air(Places(*place), flux, drivers.mean_flux[rows], activity).mean

    wanted_s, epoch_s = ages_of(start, moments), to_tai_s(start)
    ages_s = np.union1d(np.arange(0, wanted_s.max() + _STEP_S, _STEP_S), wanted_s)
    drag_m2_kg, _ = coefficients_of(drag_m2_kg, 0)
    forces = Forces(
        settings.operator.gravity_degree, drag_m2_kg=drag_m2_kg, atmosphere=at_the_medians
    )
    try:
        flown = propagate(epoch_s, states_of(state, "state", (6,)), ages_s, forces)
    except OrbitError as error:
        raise RealcovError(str(error)) from error
    if flown.reentered:
        raise RealcovError("the object re-enters before the last time")
    track, rows = DragTrack.of(epoch_s + ages_s, flown, drag_m2_kg), ages_s.searchsorted(wanted_s)
    to_ric = for_states(ric_axes(flown.states[rows]))
    found = track.covariances(air, drivers, 60 * settings.weather.half_life_minutes)
    by_drivers, by_model = (mapped(to_ric, part[rows]) for part in found)
    parts = by_drivers + by_model, by_drivers, by_model
    return DensityUncertainty(*(StateCovariances.of(moments, flown.states[rows], p) for p in parts))


def _adapted(model: Callable[[Conditions], tuple[ArrayLike, ArrayLike]]) -> DensityModel:
    def checked(places: Places, flux: Floats, mean_flux: Floats, ap: Floats) -> Moments:
        answer = model(Conditions(utc_labels(places.tai_s), *places[1:], flux, mean_flux, ap))
        if len(answer) != len(Moments._fields):
            raise RealcovError("the density model must give a density and a variance")
        mean, variance = (array_of(a, "the density model's result", flux.shape) for a in answer)
        if (mean <= 0).any() or (variance < 0).any():
            raise RealcovError("the density model gave no positive density, or a negative variance")
        return Moments(mean, variance)

    return checked


def _drivers(
    epoch: datetime,
    means: tuple[ArrayLike, ArrayLike],
    sigmas: tuple[ArrayLike, ArrayLike],
    mean_flux: float | None,
) -> Drivers:
    given = [
        np.atleast_1d(array_of(v, "an index or sigma", (), (None,))) for v in (*means, *sigmas)
    ]
    if not all(map(len, given)):
        raise RealcovError("an index or a sigma has no value")
    days = max(map(len, given))
    columns = np.column_stack([np.pad(values, (0, days - len(values)), "edge") for values in given])
    indices, spreads = columns[:, :2], columns[:, 2:]
    if (indices < LEAST).any() or (indices > MOST).any() or (spreads < 0).any():
        raise RealcovError("F10.7 must be from 60 to 400, Ap from 0 to 400, and no sigma negative")
    medians, log_sigmas = np.vectorize(log_normal)(np.maximum(indices, 1e-9), spreads)
    season = np.full(days, mean_flux or indices[:, 0].mean())
    return Drivers(utc_date(epoch), medians, log_sigmas, season, forecast_errors.PERSISTENCE)
