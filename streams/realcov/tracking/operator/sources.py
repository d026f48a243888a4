"""What a prediction is made from: an epoch state, or the operator's own ephemeris."""

import math
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats
from realcov.messages.ephemeris_covariance import CoefficientSource, Origin
from realcov.messages.solution import Manoeuvre, OdSolution
from realcov.orbit.ephemeris import Segments
from realcov.orbit.numerical import arcs
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.numerical.propagator import Forces
from realcov.orbit.time_scales import to_tai_s
from realcov.settings import OperatorSettings


class Coefficients(Struct, frozen=True):
    """Cd A / m and Cr A / m. The defaults are those of a typical spacecraft."""

    drag_m2_kg: float = 0.02
    radiation_m2_kg: float = 0.015
    source: CoefficientSource = "default"


class Kind(NamedTuple):
    """Predictions of one kind have like errors, so a tuning holds for one kind only."""

    origin: Origin
    has_covariance: bool  # of the operator's own


class EpochState(Struct, frozen=True, tag=True):
    input_id: str
    kind: Kind
    epoch_s: float
    state: Floats
    covariance: Floats  # 7x7: the state in EME2000, and then Cd A / m
    coefficients: Coefficients
    manoeuvres: tuple[Manoeuvre, ...] = ()


class Supplied(Struct, frozen=True, tag=True):
    input_id: str
    kind: Kind
    epoch_s: float
    segments: Segments


Source = EpochState | Supplied


def from_solution(solution: OdSolution, input_id: str, known: Coefficients) -> EpochState:
    """`known` serves if the solution does not describe its spacecraft."""
    size, covariance = len(solution.covariance_si), np.zeros((7, 7))
    covariance[:size, :size] = np.reshape(solution.covariance_si, (size, size))
    if craft := solution.spacecraft:
        per_coefficient = craft.drag_area_m2 / craft.mass_kg
        radiation_m2_kg = craft.radiation_coefficient * craft.radiation_area_m2 / craft.mass_kg
        known = Coefficients(craft.drag_coefficient * per_coefficient, radiation_m2_kg, "solution")
        covariance[6] *= per_coefficient
        covariance[:, 6] *= per_coefficient
    return EpochState(
        input_id,
        Kind("od_solution", bool(covariance.any())),
        to_tai_s(solution.epoch),
        solution.state,
        covariance,
        known,
        tuple(sorted(solution.manoeuvres, key=lambda manoeuvre: manoeuvre.ignition)),
    )


def from_arc(
    arc: Segments, input_id: str, known: Coefficients, rules: OperatorSettings
) -> EpochState:
    fit = arcs.fit(arc, forces_of(known, rules))
    return EpochState(
        input_id,
        Kind("definitive_fit", False),
        max(float(segment.times_s[-1]) for segment in arc),
        fit.state,
        fit.covariance,
        Coefficients(fit.drag_m2_kg, fit.radiation_m2_kg, "fit"),
    )


def forces_of(coefficients: Coefficients, rules: OperatorSettings) -> Forces:
    return Forces(
        rules.gravity_degree,
        drag_m2_kg=coefficients.drag_m2_kg,
        radiation_m2_kg=coefficients.radiation_m2_kg,
    )


def burns_of(source: EpochState, rules: OperatorSettings) -> list[Burn]:
    """The planned burns, or what remains of them at the epoch."""
    burns = []
    for planned in source.manoeuvres:
        start_s = to_tai_s(planned.ignition) - source.epoch_s
        gone_s = max(-start_s, 0)
        if gone_s and gone_s >= planned.duration_s:
            continue
        magnitude, pointing = planned.magnitude_sigma_percent, planned.pointing_sigma_deg
        burns.append(
            Burn(
                start_s + gone_s,
                planned.duration_s - gone_s,
                np.array(planned.delta_v_m_s)
                * (1 - gone_s / planned.duration_s if gone_s else 1.0),
                planned.frame,
                (rules.burn_magnitude_percent if magnitude is None else magnitude) / 100,
                math.radians(rules.burn_pointing_deg if pointing is None else pointing),
            )
        )
    return burns
