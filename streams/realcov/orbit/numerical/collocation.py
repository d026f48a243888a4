"""The integrator: Gauss-Legendre collocation of order 24.

A step solves for the accelerations at its 12 nodes by fixed-point iteration. The iteration runs on
the dominant force alone, plus a correction from the full model, which is needed only two or three
times. No step remembers the last, so one can end at a shadow's edge or a burn at no cost.
"""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.orbit.numerical import shadow
from realcov.orbit.numerical.atmosphere import height_m
from realcov.orbit.numerical.forces import (
    ACCELERATION,
    Model,
    dominant,
    evaluate,
)
from realcov.orbit.numerical.gravity import MU_M3_S2
from realcov.orbit.numerical.quadrature import (
    NODES,
    ONCE_AT_NODES,
    ORDER,
    SWEEPS,
    TWICE_AT_NODES,
    advance,
    weights,
)
from realcov.orbit.numerical.sky import body_position_m, to_itrf
from realcov.orbit.numerical.variations import chain, spread, vary
from realcov.orbit.vectors import dot

REENTRY_HEIGHT_M = 100e3

_MAX_CORRECTIONS = 10
_SETTLED_M = 1e-3
_EDGE_S = 0.05  # how closely a step ends on a shadow's edge
_THICK_AIR_M = 150e3


class Flight(NamedTuple):
    """A row for each age reached.

    It has the state, its derivatives by the epoch's state and the parameters, and the covariance
    from white acceleration noise of unit density on each RIC axis.
    """

    states: Floats
    partials: Floats
    noise: Floats


@kernel
def fly(
    model: Model, start: Flight, thrust_per_delta_v: Floats, start_s: float, ages_s: Floats
) -> Flight:
    """Integrate from the one row of `start` to the last of `ages_s`, or to a re-entry before it.

    Partials and noise are carried on from those of `start`, if it has any. `thrust_per_delta_v` is
    the derivative of the model's thrust by each of their columns.
    """
    wanted, columns = len(ages_s) * len(start.partials), start.partials.shape[2]
    # A row more than is wanted, since a step writes its own end after the ages within it.
    flight = Flight(
        np.empty((len(ages_s) + 1, 6)),
        np.empty((wanted + 1, 6, columns)),
        np.empty((wanted + 1, 3, 6, 6)),
    )
    last, now_s, done = start, start_s, 0
    while done < len(ages_s):
        state, pole = last.states[0], to_itrf(model.sky, now_s)[2]
        if not height_m(state, pole) > REENTRY_HEIGHT_M:
            break
        end_s = min(now_s + _step_s(model, state, pole), ages_s[-1])
        end_s, blocks, accelerations = _solve(model, state, now_s, end_s, pole, wanted > 0)
        step_s, stop = end_s - now_s, done
        while stop < len(ages_s) and ages_s[stop] <= end_s:
            stop += 1
        fractions = np.ones(stop - done + 1)
        for k in range(stop - done):
            fractions[k] = (ages_s[done + k] - now_s) / max(step_s, 1e-300)
        once, twice = weights(fractions)
        reached = advance(state.reshape(6, 1), accelerations, step_s, fractions, once, twice)
        for k, i in np.ndindex(len(fractions), 6):
            flight.states[done + k, i] = reached[k, i, 0]
        if wanted:
            local, added = vary(blocks, step_s, fractions, once, twice)
            chain(local, last.partials[0], thrust_per_delta_v, flight.partials[done:])
            spread(local, last.noise[0], added, flight.noise[done:])
        ends = slice(stop, stop + 1) if wanted else slice(0, 0)
        last = Flight(
            flight.states[stop : stop + 1].copy(),
            flight.partials[ends].copy(),
            flight.noise[ends].copy(),
        )
        now_s, done = end_s, stop
    rows = min(done, wanted)
    return Flight(flight.states[:done], flight.partials[:rows], flight.noise[:rows])


@kernel
def _step_s(model: Model, state: Floats, pole: Floats) -> float:
    """Short enough for the turn of the orbit, the field's shortest wave, and the climb or fall."""
    r, v = state[:3], state[3:]
    radius_m, degree = np.sqrt(dot(r, r)), np.sqrt(model.gravity.shape[1]) - 3
    radian_s = min(np.sqrt(radius_m**3 / MU_M3_S2), radius_m / np.sqrt(dot(v, v)))
    step_s = min(radian_s * min(0.5, 18 / degree), 0.15 * dot(r, r) / (abs(dot(r, v)) + 1), 3600.0)
    return float(min(step_s, 20.0) if height_m(r, pole) < _THICK_AIR_M else step_s)


@kernel
def _solve(
    model: Model, state: Floats, now_s: float, end_s: float, pole: Floats, partials: bool
) -> tuple[float, Floats, Floats]:
    """The step's end, which a shadow may bring forward, and the forces at its nodes."""
    correction = np.zeros((ORDER, 3))
    accelerations = _settle(state, end_s - now_s, correction, correction, pole)
    if model.radiation_m2_kg:
        edge_s = _shadow_edge_s(model, state, now_s, end_s - now_s, accelerations)
        if now_s + edge_s < end_s - _EDGE_S:
            end_s = now_s + edge_s
            accelerations = _settle(state, edge_s, accelerations, correction, pole)
    step_s, ages_s = end_s - now_s, np.empty(ORDER)
    for k in range(ORDER):
        ages_s[k] = now_s + step_s * NODES[k]
    for attempt in range(_MAX_CORRECTIONS):
        positions_m = _positions_m(state, step_s, accelerations)
        velocities_m_s = ONCE_AT_NODES @ accelerations
        for k, i in np.ndindex(ORDER, 3):
            velocities_m_s[k, i] = state[3 + i] + step_s * velocities_m_s[k, i]
        blocks = evaluate(model, ages_s, positions_m, velocities_m_s, partials and attempt > 0)
        simple, change_m_s2 = dominant(positions_m, pole), 0.0
        for k, i in np.ndindex(ORDER, 3):
            rest_m_s2 = blocks[k, i, ACCELERATION] - simple[k, i]
            change_m_s2 = max(change_m_s2, abs(rest_m_s2 - correction[k, i]))
            correction[k, i] = rest_m_s2
        accelerations = _settle(state, step_s, accelerations, correction, pole)
        if attempt > 0 and change_m_s2 * step_s**2 < _SETTLED_M:
            break
    return end_s, blocks, accelerations


@kernel
def _settle(
    state: Floats, step_s: float, guess: Floats, correction: Floats, pole: Floats
) -> Floats:
    for _ in range(SWEEPS):
        guess = dominant(_positions_m(state, step_s, guess), pole)
        for k, i in np.ndindex(ORDER, 3):
            guess[k, i] += correction[k, i]
    return guess


@kernel
def _positions_m(state: Floats, step_s: float, accelerations: Floats) -> Floats:
    positions_m: Floats = TWICE_AT_NODES @ accelerations
    for k, i in np.ndindex(ORDER, 3):
        positions_m[k, i] = state[i] + step_s * (
            NODES[k] * state[3 + i] + step_s * positions_m[k, i]
        )
    return positions_m


@kernel
def _shadow_edge_s(
    model: Model, state: Floats, now_s: float, step_s: float, accelerations: Floats
) -> float:
    """How far into the step the first edge of a shadow is passed, or else the whole step."""
    if step_s < 2 * _EDGE_S:
        return step_s
    before, after, edge_s = _EDGE_S, step_s, step_s
    while after - before > _EDGE_S / 2:
        fractions = np.empty(ORDER)
        for k in range(ORDER):
            fractions[k] = (before + (after - before) * k / (ORDER - 1)) / step_s
        once, twice = weights(fractions)
        probes = advance(state.reshape(6, 1), accelerations, step_s, fractions, once, twice)
        zones = np.empty(ORDER)
        for k in range(ORDER):
            sun_m = body_position_m(model.sky, model.sky.sun, now_s + step_s * fractions[k])
            zones[k] = shadow.zone(probes[k].reshape(6), sun_m)
            if zones[k] != zones[0]:
                before, after = step_s * fractions[k - 1], step_s * fractions[k]
                edge_s = after
                break
        else:
            break
    return edge_s
