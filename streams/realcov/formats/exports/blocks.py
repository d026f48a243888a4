"""An ephemeris cut into blocks that meet end to end, each with spare records to interpolate by."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.orbit.ephemeris import Segment, Segments, blend
from realcov.orbit.numerical.gravity import J2, MU_M3_S2, RADIUS_M
from realcov.orbit.time_scales import to_utc
from realcov.utc import iso

SPARE_RECORDS = 5  # beyond each usable end, as TraCSS requires

_SAME_TIME_S = 1e-3


class Block(NamedTuple):
    """Records, and the times between which they may be used."""

    records: Segment
    first_s: float
    last_s: float


def blocks(segments: Segments) -> list[Block]:
    """Make a block of each segment. Raises `RealcovError` if the ephemeris has a gap.

    The ephemeris's first and last records serve as spares. Beside a burn there are none to be
    had, so the orbit is continued as if the burn had not come.
    """
    segments = tuple(segment for segment in segments if len(segment.times_s) > 1)
    if not segments:
        raise RealcovError("the ephemeris has too few points to interpolate")
    edges_s = [float(segment.times_s[0]) for segment in segments]
    edges_s.append(float(segments[-1].times_s[-1]))
    if len(inside_s := segments[0].times_s[SPARE_RECORDS:]) and inside_s[0] < edges_s[1]:
        edges_s[0] = float(inside_s[0])
    if len(inside_s := segments[-1].times_s[:-SPARE_RECORDS]) and inside_s[-1] > edges_s[-2]:
        edges_s[-1] = float(inside_s[-1])
    return list(map(_block, segments, edges_s, edges_s[1:]))


def _block(segment: Segment, first_s: float, last_s: float) -> Block:
    times_s = segment.times_s
    step_s = float(np.diff(times_s).max())
    if last_s > times_s[-1] + step_s + _SAME_TIME_S:
        raise RealcovError(
            f"the ephemeris has a gap from {iso(to_utc(times_s[-1]))} to {iso(to_utc(last_s))}, "
            "which the TraCSS profile does not allow"
        )
    steps_s = step_s * np.arange(1, SPARE_RECORDS + 2)
    earlier_s, later_s = times_s[0] - steps_s, times_s[-1] + steps_s
    earlier_s = earlier_s[: max(SPARE_RECORDS - np.sum(times_s < first_s - _SAME_TIME_S), 0)]
    beyond = np.cumsum(np.append(times_s, later_s) > last_s + _SAME_TIME_S)
    later_s = later_s[beyond[len(times_s) :] <= SPARE_RECORDS]
    before = _continued(segment.rows(slice(1, None, -1)), earlier_s)[::-1]
    after = _continued(segment.rows(slice(-2, None)), later_s)
    all_s = np.concatenate((earlier_s[::-1], times_s, later_s))
    known = segment.covariances_ric
    covariances = None if known is None else blend(times_s, known, all_s)
    return Block(
        Segment(all_s, np.vstack((before, segment.states, after)), covariances), first_s, last_s
    )


def _continued(last_two: Segment, times_s: Floats) -> Floats:
    """Go on from the second of two records, with the unmodelled force that acted between them."""
    if not len(times_s):
        return np.empty((0, 6))
    (inner_s, end_s), (inner, end) = last_two.times_s, last_two.states
    (modelled,) = _flown(end, np.array([inner_s - end_s]), np.zeros(3))
    return _flown(end, times_s - end_s, (inner - modelled)[3:] / (inner_s - end_s))


def _flown(state: Floats, ages_s: Floats, push_m_s2: Floats) -> Floats:
    def rates(_: float, y: Floats) -> Floats:
        radius_m = math.hypot(*y[:3])
        flattening = np.array([1, 1, 3]) - 5 * (y[2] / radius_m) ** 2
        pull = 1 + 1.5 * J2 * (RADIUS_M / radius_m) ** 2 * flattening
        return np.concatenate((y[3:], push_m_s2 - MU_M3_S2 * y[:3] * pull / radius_m**3))

    flight = scipy.integrate.solve_ivp(
        rates, (0, ages_s[-1]), state, "DOP853", ages_s, rtol=1e-12, atol=1e-6
    )
    states: Floats = flight.y.T
    return states
