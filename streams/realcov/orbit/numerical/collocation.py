"""The integrator: Gauss-Legendre collocation of order 24.

A step solves for the accelerations at its 12 nodes by fixed-point iteration. The iteration runs on
the dominant force alone, plus a correction from the full model, which is needed only two or three
times. No step remembers the last, so one can end at a shadow's edge or a burn at no cost.
"""

import math
from typing import NamedTuple

from realcov.arrays import Floats
from realcov.kernels import vectorised_kernel
from realcov.kernels.lanes import filled, loaded, store
from realcov.orbit.numerical import shadow
from realcov.orbit.numerical.atmosphere import height_m
from realcov.orbit.numerical.forces import Model, begin_step, dominant, evaluate, guess_corrections
from realcov.orbit.numerical.gravity import MU_M3_S2
from realcov.orbit.numerical.quadrature import (
    NODES,
    ONCE,
    ONCE_FROM_NODES,
    ORDER,
    TWICE,
    TWICE_FROM_NODES,
    set_weights,
    weighted,
)
from realcov.orbit.numerical.room import ACCELERATION, Nodes, Room
from realcov.orbit.numerical.sky import Sky, body_position_m, to_itrf
from realcov.orbit.numerical.variations import chain, set_local, spread, vary
from realcov.orbit.vectors import Triple, column_at, combined, dot, triple_at

REENTRY_HEIGHT_M = 100e3

_MAX_SWEEPS = 8  # of the fixed point; each gains over two digits
_MAX_CORRECTIONS = 10
_GUESSED_M, _SETTLED_M, _ROUNDING_M = 1.0, 1e-3, 1e-8
_EDGE_S = 0.05  # how closely a step ends on a shadow's edge
_THICK_AIR_M = 150e3


class Flight(NamedTuple):
    """A row for each age. One without partials has no rows of those, nor of noise.

    It has the state, its derivatives by the epoch's state and the parameters, and the covariance
    from white acceleration noise of unit density on each RIC axis.
    """

    states: Floats
    partials: Floats
    noise: Floats

    def rows(self, rows: slice) -> "Flight":
        return Flight(self.states[rows], self.partials[rows], self.noise[rows])


class Leg(NamedTuple):
    """What to fly, and where to write it. The leg runs from the first of `grid_s` to the last."""

    ends: Flight  # two rows, which the steps start and end in by turns. The first is the start.
    thrust_per_delta_v: Floats  # the derivative of the model's thrust by each column of partials
    grid_s: Floats
    track_m: Floats  # the position at each of `grid_s`
    ages_s: Floats
    flight: Flight  # a row for each of `ages_s`


class _Step(NamedTuple):
    start_s: float
    duration_s: float
    position_m: Triple
    velocity_m_s: Triple
    pole: Triple


@vectorised_kernel
def fly(model: Model, leg: Leg, nodes: Nodes, room: Room) -> tuple[int, int, int]:
    """Integrate to the leg's end, or to a re-entry before it.

    It gives the numbers of rows that it wrote in the track and the flight, and the row of the end.
    """
    ends, now_s, tracked, done, last = leg.ends, leg.grid_s[0], 0, 0, 0
    while tracked < len(leg.grid_s):
        r, v = triple_at(ends.states, last, 0), triple_at(ends.states, last, 3)
        pole = to_itrf(model.sky, now_s)[2]
        if not height_m(r, pole) > REENTRY_HEIGHT_M:
            break
        end_s = min(now_s + _step_s(model.gravity.wave_number, r, v, pole), leg.grid_s[-1])
        end_s = _solve(
            model,
            nodes,
            room,
            _Step(now_s, end_s - now_s, r, v, pole),
            end_s,
            len(ends.partials) > 0,
        )
        step = _Step(now_s, end_s - now_s, r, v, pole)
        while tracked < len(leg.grid_s) and leg.grid_s[tracked] <= end_s:
            position_m = _position_m(room, step, _fraction(step, leg.grid_s[tracked]))
            leg.track_m[tracked, 0], leg.track_m[tracked, 1], leg.track_m[tracked, 2] = position_m
            tracked += 1
        while done < len(leg.ages_s) and leg.ages_s[done] <= end_s:
            _write(leg.flight, done, leg, last, room, step, _fraction(step, leg.ages_s[done]))
            done += 1
        _write(ends, 1 - last, leg, last, room, step, 1.0)
        now_s, last = end_s, 1 - last
    return tracked, done, last


@vectorised_kernel
def _step_s(wave_number: float, r: Triple, v: Triple, pole: Triple) -> float:
    """Short enough for the turn of the orbit, the field's shortest wave, and the climb or fall."""
    radius_m = math.sqrt(dot(r, r))
    radian_s = radius_m * math.sqrt(min(radius_m / MU_M3_S2, 1 / dot(v, v)))
    step_s = min(radian_s * min(0.5, 18 / wave_number), 0.15 * dot(r, r) / (abs(dot(r, v)) + 1))
    return min(step_s, 20.0 if height_m(r, pole) < _THICK_AIR_M else 3600.0)


@vectorised_kernel
def _solve(
    model: Model, nodes: Nodes, room: Room, step: _Step, end_s: float, partials: bool
) -> float:
    """Find the forces at the nodes, and give the step's end, which a shadow may bring forward."""
    for i in range(3):
        store(room.accelerations[i], filled(0.0, ORDER))
        store(room.corrections[i], filled(0.0, ORDER))
    _settle(room, step, _GUESSED_M)
    if model.radiation_m2_kg:
        edge_s = _shadow_edge_s(model.sky, room, step)
        if step.start_s + edge_s < end_s - _EDGE_S:
            end_s = step.start_s + edge_s
            step = _Step(
                step.start_s, end_s - step.start_s, step.position_m, step.velocity_m_s, step.pole
            )
            _settle(room, step, _GUESSED_M)
    begin_step(model, nodes, step.start_s, step.duration_s)
    if model.gravity.size > model.rough_gravity.size:
        guess_corrections(model, nodes, room)
        _settle(room, step, _GUESSED_M)
    for attempt in range(_MAX_CORRECTIONS):
        evaluate(model, nodes, room, partials and attempt > 0)
        change_m_s2 = _correct(room, step.pole)
        settled = attempt > 0 and change_m_s2 * step.duration_s * step.duration_s < _SETTLED_M
        _settle(room, step, _ROUNDING_M if settled else _SETTLED_M)
        if settled:
            break
    if partials:
        vary(room, step.duration_s)
    return end_s


@vectorised_kernel
def _correct(room: Room, pole: Triple) -> float:
    """Take the corrections from the blocks, and give the largest change in any."""
    change_m_s2 = 0.0
    for k in range(ORDER):
        simple = dominant(column_at(room.states, 0, k), pole)
        for i in range(3):
            rest_m_s2 = room.blocks[k, i, ACCELERATION] - simple[i]
            change_m_s2 = max(change_m_s2, abs(rest_m_s2 - room.corrections[i, k]))
            room.corrections[i, k] = rest_m_s2
    return change_m_s2


@vectorised_kernel
def _settle(room: Room, step: _Step, tolerance_m: float) -> None:
    """Iterate until the states at the nodes are those that their accelerations give."""
    _set_states(room, step)
    for _ in range(_MAX_SWEEPS):
        before_m = column_at(room.states, 0, ORDER - 1)
        for k in range(ORDER):
            simple = dominant(column_at(room.states, 0, k), step.pole)
            for i in range(3):
                room.accelerations[i, k] = simple[i] + room.corrections[i, k]
        _set_states(room, step)
        moved_m = combined(1.0, column_at(room.states, 0, ORDER - 1), -1.0, before_m)
        if dot(moved_m, moved_m) < tolerance_m * tolerance_m:
            break


@vectorised_kernel
def _set_states(room: Room, step: _Step) -> None:
    """At the nodes, from the accelerations there."""
    zero, step_s = filled(0.0, ORDER), step.duration_s
    for i in range(3):
        moved = step_s * weighted(zero, room.accelerations[i], TWICE_FROM_NODES)
        drift = loaded(NODES, ORDER) * step.velocity_m_s[i] + moved
        store(room.states[i], step.position_m[i] + step_s * drift)
        gained = step_s * weighted(zero, room.accelerations[i], ONCE_FROM_NODES)
        store(room.states[3 + i], step.velocity_m_s[i] + gained)


@vectorised_kernel
def _shadow_edge_s(sky: Sky, room: Room, step: _Step) -> float:
    """How far into the step the first edge of a shadow is passed, or else the whole step."""
    step_s = step.duration_s
    before, after, edge_s, found = _EDGE_S, step_s, step_s, step_s >= 2 * _EDGE_S
    while found and after - before > _EDGE_S / 2:
        first, start_s, gap_s, found = 0, before, (after - before) / (ORDER - 1), False
        for k in range(ORDER):
            probe_s = start_s + gap_s * k
            sun_m = body_position_m(sky, sky.sun, step.start_s + probe_s)
            zone = shadow.zone(_position_m(room, step, probe_s / step_s), sun_m)
            first = zone if k == 0 else first
            if zone != first:
                before, after, edge_s, found = probe_s - gap_s, probe_s, probe_s, True
                break
    return edge_s


@vectorised_kernel
def _write(
    flight: Flight, row: int, leg: Leg, last: int, room: Room, step: _Step, fraction: float
) -> None:
    """Write a row for a fraction of the step, which began at row `last` of the leg's ends."""
    position_m = _position_m(room, step, fraction)
    velocity_m_s = combined(1.0, step.velocity_m_s, step.duration_s, _integral(room, ONCE))
    for i in range(3):
        flight.states[row, i], flight.states[row, 3 + i] = position_m[i], velocity_m_s[i]
    if len(leg.ends.partials):
        set_local(room, step.duration_s, fraction)
        chain(flight.partials[row], room.local, leg.ends.partials[last], leg.thrust_per_delta_v)
        spread(flight.noise[row], room, leg.ends.noise[last])


@vectorised_kernel
def _position_m(room: Room, step: _Step, fraction: float) -> Triple:
    """It leaves the room's weights set for this fraction."""
    set_weights(room.weights, fraction)
    drift = combined(fraction, step.velocity_m_s, step.duration_s, _integral(room, TWICE))
    return combined(1.0, step.position_m, step.duration_s, drift)


@vectorised_kernel
def _integral(room: Room, times: int) -> Triple:
    total = 0.0, 0.0, 0.0
    for k in range(ORDER):
        total = combined(1.0, total, room.weights[times, k], column_at(room.accelerations, 0, k))
    return total


@vectorised_kernel
def _fraction(step: _Step, age_s: float) -> float:
    return (age_s - step.start_s) / max(step.duration_s, 1e-300)
