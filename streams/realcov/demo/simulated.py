"""Simulated element sets, whose truth is not the filter's model.

The truth is kicked in Cartesian space at instants along the orbit, its drag wanders while the sets
state a fixed B*, and each set is scattered and rounded as a TLE is. The filter knows none of that.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import msgspec
import numpy as np

from realcov.arrays import Floats
from realcov.messages.element_set import ElementSet
from realcov.messages.elements import MeanElements
from realcov.orbit import kepler
from realcov.orbit.frames import inertial_to_ric
from realcov.orbit.sgp4_states import satrec
from realcov.utc import DAY_S

START = datetime(2024, 1, 1, tzinfo=UTC)

_KICKS_PER_INTERVAL = 6
_NOISY_FACTOR = 5.0


@dataclass(frozen=True)
class SimulatedObject:
    object_id: str
    name: str
    orbit: tuple[float, float, float]  # revolutions a day, eccentricity, inclination in degrees
    densities_m2_s3: tuple[float, float, float]
    scatter_m: tuple[float, float, float, float]  # size, phase, shape, tilt
    bstar: float = 0.0
    # The days on which it thrusts along its track, without warning, in bursts.
    thrusting_days: range = range(0)
    noisy_days: range = range(0)  # on which its kicks and its scatter are five times as large
    burns: tuple[tuple[float, tuple[float, float, float]], ...] = ()  # day, and RIC m/s


_LEO = SimulatedObject(
    "900000001", "SIMULATED LEO", (14.3, 0.002, 98.4), (5e-8, 2e-11, 5e-8), (0.5, 30, 10, 12), 5e-5
)
DEMO_FLEET = (
    _LEO,
    replace(_LEO, object_id="900000002", name="SIMULATED THRUSTER", thrusting_days=range(60, 160)),
    SimulatedObject(
        "900000003", "SIMULATED MEO", (2.13, 0.01, 64.8), (5e-8, 1e-11, 1e-8), (1, 70, 20, 20)
    ),
    SimulatedObject(
        "900000004", "SIMULATED GEO", (0.99, 0.001, 12.0), (2e-8, 1e-10, 2e-8), (10, 250, 70, 60)
    ),
    SimulatedObject(
        "900000005", "SIMULATED GTO", (2.2, 0.7, 27.0), (5e-7, 1e-9, 5e-7), (5, 400, 100, 150)
    ),
)


def history(body: SimulatedObject, days: float, seed: int) -> Iterator[ElementSet]:
    """About two sets a day, at uneven times."""
    random = np.random.default_rng([seed, int(body.object_id)])
    motion, eccentricity, inclination = body.orbit
    node, perigee, anomaly = random.uniform(0, 360, 3).tolist()
    truth = MeanElements(
        epoch=START,
        mean_motion_rev_per_day=motion,
        eccentricity=eccentricity,
        inclination_deg=inclination,
        right_ascension_deg=node,
        argument_of_perigee_deg=perigee,
        mean_anomaly_deg=anomaly,
        bstar_per_earth_radius=body.bstar,
    )
    drag = 0.0
    while (day := (truth.epoch - START) / timedelta(days=1)) < days:
        level = _NOISY_FACTOR if int(day) in body.noisy_days else 1.0
        yield ElementSet(
            object_id=body.object_id,
            name=body.name,
            simulated=True,
            elements=_observed(truth, level * np.array(body.scatter_m), body.bstar, random),
        )
        drag = 0.8 * drag + 0.06 * random.normal()
        truth = msgspec.structs.replace(truth, bstar_per_earth_radius=body.bstar * math.exp(drag))
        for step_s in random.uniform(0.2, 0.8, _KICKS_PER_INTERVAL) * DAY_S / _KICKS_PER_INTERVAL:
            kick_m_s = _kick_m_s(body, truth.epoch, round(step_s), level, random)
            before_s = round(step_s * random.random())
            truth = _kicked(_coasted(truth, before_s), kick_m_s)
            truth = _coasted(truth, round(step_s) - before_s)


def _kick_m_s(
    body: SimulatedObject, start: datetime, step_s: int, level: float, random: np.random.Generator
) -> Floats:
    """All that pushes the object in one step, as one impulse on the RIC axes."""
    kick_m_s: Floats = level * np.sqrt(np.multiply(body.densities_m2_s3, step_s))
    kick_m_s *= random.normal(size=3)
    day = (start - START) / timedelta(days=1)
    if int(day) in body.thrusting_days and random.random() < 0.03:
        kick_m_s[1] += random.normal(0, 0.5)
    for burn_day, delta_v_m_s in body.burns:
        if day <= burn_day < day + step_s / DAY_S:
            kick_m_s += delta_v_m_s
    return kick_m_s


def _coasted(elements: MeanElements, duration_s: int) -> MeanElements:
    """The same orbit at a later epoch, by SGP4's own secular rates."""
    record = satrec(elements)
    record.sgp4_tsince(0)
    start_rad_min = record.nm
    record.sgp4_tsince(duration_s / 60)
    return msgspec.structs.replace(
        elements,
        epoch=elements.epoch + timedelta(seconds=duration_s),
        mean_motion_rev_per_day=elements.mean_motion_rev_per_day * record.nm / start_rad_min,
        eccentricity=record.em,
        inclination_deg=math.degrees(record.im),
        right_ascension_deg=math.degrees(record.Om),
        argument_of_perigee_deg=math.degrees(record.om),
        mean_anomaly_deg=math.degrees(record.mm),
    )


def _kicked(elements: MeanElements, kick_ric_m_s: Floats) -> MeanElements:
    state = kepler.state_of(elements)
    state[3:] += kick_ric_m_s @ inertial_to_ric(state)
    return kepler.with_state(elements, state)


def _observed(
    truth: MeanElements, scatter_m: Floats, bstar: float, random: np.random.Generator
) -> MeanElements:
    size, phase, shape, tilt = (scatter_m / truth.semi_major_axis_m).tolist()
    noise = random.normal(size=6).tolist()
    inclination_rad = math.radians(truth.inclination_deg)
    node_rad = tilt * noise[0] / math.sin(inclination_rad)
    perigee_rad = shape * noise[1] / truth.eccentricity

    def angle(true_deg: float, error_rad: float) -> float:
        return round((true_deg + math.degrees(error_rad)) % 360, 4)

    motion = truth.mean_motion_rev_per_day * (1 - 1.5 * size * noise[2])
    return MeanElements(
        epoch=truth.epoch,
        mean_motion_rev_per_day=round(motion, 8),
        eccentricity=round(truth.eccentricity + shape * noise[3], 7),
        inclination_deg=angle(truth.inclination_deg, tilt * noise[4]),
        right_ascension_deg=angle(truth.right_ascension_deg, node_rad),
        argument_of_perigee_deg=angle(
            truth.argument_of_perigee_deg, perigee_rad - node_rad * math.cos(inclination_rad)
        ),
        mean_anomaly_deg=angle(truth.mean_anomaly_deg, phase * noise[5] - perigee_rad),
        bstar_per_earth_radius=bstar,
    )
