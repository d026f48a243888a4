"""What a prediction is made from: an epoch state, or the operator's own ephemeris."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats
from realcov.messages.assessment import Origin
from realcov.messages.elements import MeanElements
from realcov.messages.ephemeris_covariance import CoefficientSource
from realcov.messages.solution import Manoeuvre, OdSolution
from realcov.orbit.ephemeris import Segments
from realcov.orbit.kepler import with_state
from realcov.orbit.numerical import arcs
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.numerical.propagator import Forces
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.settings import OperatorSettings, WeatherSettings
from realcov.tracking.weather.outlook import NO_WEATHER, Outlook


class Coefficients(Struct, frozen=True):
    """Cd A / m and Cr A / m. The defaults are those of a typical spacecraft."""

    drag_m2_kg: float = 0.02
    radiation_m2_kg: float = 0.015
    source: CoefficientSource = "default"


class Kind(NamedTuple):
    """Predictions of one kind have like errors, so each kind is tested and tuned on its own."""

    origin: Origin
    has_covariance: bool  # of the operator's own

    @property
    def name(self) -> str:
        return f"{self.origin} {'with' if self.has_covariance else 'without'} covariance"


FIT = Kind("definitive_fit", False)


class _Start(Struct, frozen=True, tag=True):
    input_id: str
    kind: Kind
    epoch_s: float


class EpochState(_Start, frozen=True):
    state: Floats
    covariance: Floats  # 7x7: the state in EME2000, and then Cd A / m
    coefficients: Coefficients
    manoeuvres: tuple[Manoeuvre, ...] = ()
    outlook: Outlook | None = None


class Supplied(_Start, frozen=True):
    segments: Segments
    outlook: Outlook | None = None

    @property
    def state(self) -> Floats:
        state: Floats = min(self.segments, key=lambda segment: segment.times_s[0]).states[0]
        return state


Source = EpochState | Supplied
_Source = TypeVar("_Source", bound=Source)


def outlook_of(source: Source) -> Outlook:
    return source.outlook or NO_WEATHER.outlook(to_utc(source.epoch_s), WeatherSettings())


def elements_at_start(source: Source) -> MeanElements:
    numbers = dict.fromkeys(MeanElements.__struct_fields__[1:], 0.0)
    return with_state(MeanElements(epoch=to_utc(source.epoch_s), **numbers), source.state)


def in_weather(source: _Source, outlook: Outlook) -> _Source:
    """The climatology follows from the epoch, so it is not kept."""
    return replace(source, outlook=outlook if outlook.known else None)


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
        np.array(solution.state, dtype=float),
        covariance,
        known,
        tuple(sorted(solution.manoeuvres, key=lambda manoeuvre: manoeuvre.ignition)),
    )


def from_arc(
    arc: Segments, input_id: str, known: Coefficients, outlook: Outlook, rules: OperatorSettings
) -> EpochState:
    fit = arcs.fit(arc, forces_of(known, outlook, rules))
    fitted = EpochState(
        input_id,
        FIT,
        max(float(segment.times_s[-1]) for segment in arc),
        fit.state,
        fit.covariance,
        Coefficients(fit.drag_m2_kg, fit.radiation_m2_kg, "fit"),
    )
    return in_weather(fitted, outlook)


def forces_of(coefficients: Coefficients, outlook: Outlook, rules: OperatorSettings) -> Forces:
    return Forces(
        rules.gravity_degree,
        drag_m2_kg=coefficients.drag_m2_kg,
        radiation_m2_kg=coefficients.radiation_m2_kg,
        atmosphere=outlook.drivers.atmosphere(),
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
