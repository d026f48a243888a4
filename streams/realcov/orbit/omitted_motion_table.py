"""Writes `omitted_motion.npy`, when run as `python -m realcov.orbit.omitted_motion_table`.

Each orbit is flown by the numerical propagator and by SGP4. An element set is fitted to days of
observations, which absorbs any steady offset or drift between the two. What is left is the error.
"""

import itertools
import math
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from realcov.arrays import Floats, upper_triangle
from realcov.messages.elements import EARTH_MU_M3_S2, EARTH_RADIUS_M, MeanElements
from realcov.orbit import omitted_motion, relative
from realcov.orbit.frames import for_states, teme_to_eme2000
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.orbit.time_scales import to_tai_s
from realcov.orbit.trajectory import PropagationError, Trajectory
from realcov.utc import DAY_S

_FORCES = Forces(gravity_degree=20, radiation_m2_kg=0.02, atmosphere=None)
_FIRST_EPOCH = datetime(2020, 1, 1, tzinfo=UTC)
_FLIGHTS = 3  # for each orbit, at other dates and orientations
_FIT_DAYS, _FIT_REVOLUTIONS, _SAMPLES = 3.0, 3.0, 150
_MAX_APOGEE_M = 200e6  # beyond it the Moon rules, and element sets mean little


def simulated_covariance_m2(
    perigee_km: float, eccentricity: float, inclination_deg: float, seed: int = 0
) -> Floats:
    perigee_m = EARTH_RADIUS_M + 1e3 * perigee_km
    eccentricity = min(eccentricity, (_MAX_APOGEE_M - perigee_m) / (_MAX_APOGEE_M + perigee_m))
    motion_rad_s = math.sqrt(EARTH_MU_M3_S2 * ((1 - eccentricity) / perigee_m) ** 3)
    random = np.random.default_rng(seed)
    flights: list[tuple[Floats, Floats]] = []
    while len(flights) < _FLIGHTS:
        node, perigee, anomaly = random.uniform(0, 360, 3).tolist()
        elements = MeanElements(
            epoch=_FIRST_EPOCH + timedelta(days=random.uniform(0, 1000)),
            mean_motion_rev_per_day=motion_rad_s * DAY_S / math.tau,
            eccentricity=eccentricity,
            inclination_deg=inclination_deg,
            right_ascension_deg=node,
            argument_of_perigee_deg=perigee,
            mean_anomaly_deg=anomaly,
            bstar_per_earth_radius=0.0,
        )
        try:
            flights.append(_unfitted_errors(elements, random))
        except PropagationError:
            continue  # The Moon drove a low perigee into the ground.
    errors_m, bases = (np.concatenate(arrays) for arrays in zip(*flights, strict=True))
    covariance_m2 = errors_m.T @ errors_m / len(errors_m)
    # In an eccentric orbit the in-plane errors peak at perigee, where they largely cancel in
    # position. A covariance that is the same all round would overstate them, so it is scaled.
    in_plane = slice(relative.TILT_X)
    to_position = bases[:, :3, in_plane]
    actual_m2 = np.sum((to_position @ errors_m[:, in_plane, None]) ** 2)
    claimed_m2 = np.sum(to_position @ covariance_m2[in_plane, in_plane] * to_position)
    scales = np.ones(6)
    scales[in_plane] = math.sqrt(actual_m2 / claimed_m2)
    scaled_m2: Floats = covariance_m2 * np.outer(scales, scales)
    return scaled_m2


def _unfitted_errors(elements: MeanElements, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The errors in relative elements at random times, and the basis at each."""

    def rotation(age_s: float) -> Floats:
        return for_states(teme_to_eme2000(elements.epoch + timedelta(seconds=age_s)))

    span_s = DAY_S * max(_FIT_DAYS, _FIT_REVOLUTIONS / elements.mean_motion_rev_per_day)
    fractions, sgp4 = np.sort(random.random(_SAMPLES)), Trajectory(elements)
    ages_s, start = span_s * fractions, rotation(0) @ sgp4.state(0)
    flight = propagate(to_tai_s(elements.epoch), start, ages_s, _FORCES, partials=False)
    if flight.reentered:
        raise PropagationError("the orbit re-enters")
    errors_m, bases = [], []
    for age_s, eme2000_state in zip(ages_s.tolist(), flight.states, strict=True):
        state = eme2000_state @ rotation(age_s)
        error_m, axes, _ = sgp4.separation(age_s, state)
        errors_m.append(error_m)
        bases.append(relative.basis(state, axes))
    trends = np.vander(fractions, 3)
    return errors_m - trends @ np.linalg.lstsq(trends, np.array(errors_m))[0], np.array(bases)


if __name__ == "__main__":
    grid = (
        omitted_motion.PERIGEES_KM,
        omitted_motion.ECCENTRICITIES,
        omitted_motion.INCLINATIONS_DEG,
    )
    cells = [upper_triangle(simulated_covariance_m2(*orbit)) for orbit in itertools.product(*grid)]
    table = np.reshape(cells, (*map(len, grid), -1)).astype(np.float32)
    np.save(Path(__file__).with_name(omitted_motion.TABLE), table)
