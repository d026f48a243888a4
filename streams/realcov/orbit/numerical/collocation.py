"""The integrator: Gauss-Legendre collocation of order 24.

A step solves for the accelerations at its 12 nodes by fixed-point iteration. The iteration runs on
the dominant force alone, plus a correction from the full model, which is needed only two or three
times. No step remembers the last, so one can end at a shadow's edge or a burn at no cost.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from realcov.arrays import Floats, kernel
from realcov.orbit.numerical import shadow
from realcov.orbit.numerical.atmosphere import height_m
from realcov.orbit.numerical.forces import ACCELERATION, STEADY, Model, dominant, evaluate
from realcov.orbit.numerical.gravity import MU_M3_S2
from realcov.orbit.numerical.sky import body_position_m, to_itrf

REENTRY_HEIGHT_M = 100e3

_ORDER = 12
_ROOTS = legendre.leggauss(_ORDER)[0]
_NODES = (_ROOTS + 1) / 2
# Legendre series for the first and second integrals of each node's Lagrange polynomial.
_LAGRANGE = np.linalg.inv(legendre.legvander(_ROOTS, _ORDER - 1))
_ONCE = np.vstack((legendre.legint(_LAGRANGE, 1, lbnd=-1, scl=0.5), np.zeros(_ORDER)))
_TWICE = np.ascontiguousarray(legendre.legint(_LAGRANGE, 2, lbnd=-1, scl=0.5))
_ONCE_AT_NODES = legendre.legvander(_ROOTS, _ORDER + 1) @ _ONCE
_TWICE_AT_NODES = legendre.legvander(_ROOTS, _ORDER + 1) @ _TWICE

_SWEEPS = 8  # of the fixed point; each gains about two digits
_MAX_CORRECTIONS = 10
_SETTLED_M = 1e-3
_EDGE_S = 0.05  # how closely a step ends on a shadow's edge
_THICK_AIR_M = 150e3


class Flight(NamedTuple):
    """At each age reached: the state, its derivatives by the first state and the parameters, and
    the covariance from white acceleration noise of unit density on each RIC axis."""

    states: Floats
    partials: Floats
    noise: Floats


@kernel
def fly(model: Model, state: Floats, start_s: float, ages_s: Floats, partials: bool) -> Flight:
    """Integrate to the last of `ages_s`. After a re-entry the result is shorter than they are."""
    wanted = len(ages_s) if partials else 0
    states = np.empty((len(ages_s), 6))
    all_partials, all_noise = np.empty((wanted, 6, ACCELERATION)), np.empty((wanted, 3, 6, 6))
    so_far, noise = np.eye(6, ACCELERATION), np.zeros((3, 6, 6))
    now_s, done = start_s, 0
    while done < len(ages_s):
        pole = to_itrf(model.sky, now_s)[2]
        if not height_m(state, pole) > REENTRY_HEIGHT_M:
            break
        end_s = min(now_s + _step_s(model, state, pole), ages_s[-1])
        end_s, blocks, accelerations = _solve(model, state, now_s, end_s, pole, partials)
        step_s, count = end_s - now_s, int(np.searchsorted(ages_s, end_s, "right")) - done
        fractions = np.append((ages_s[done : done + count] - now_s) / max(step_s, 1e-300), 1.0)
        once, twice = _weights(fractions)
        reached = _advance(state.reshape(6, 1), accelerations, step_s, fractions, once, twice)
        states[done : done + count], state = reached[:-1, :, 0], reached[-1, :, 0].copy()
        if partials:
            chained, spread = _vary(blocks, so_far, noise, step_s, fractions, once, twice)
            all_partials[done : done + count], so_far = chained[:-1], chained[-1]
            all_noise[done : done + count], noise = spread[:-1], spread[-1]
        now_s, done = end_s, done + count
    return Flight(states[:done], all_partials[:done], all_noise[:done])


@kernel
def _step_s(model: Model, state: Floats, pole: Floats) -> float:
    """Short enough for the turn of the orbit, the field's shortest wave, and the climb or fall."""
    r, v = state[:3], state[3:]
    radius_m, degree = np.sqrt(r @ r), np.sqrt(model.gravity.shape[1]) - 3
    radian_s = min(np.sqrt(radius_m**3 / MU_M3_S2), radius_m / np.sqrt(v @ v))
    step_s = min(radian_s * min(0.5, 18 / degree), 0.15 * (r @ r) / (abs(r @ v) + 1), 3600.0)
    return float(min(step_s, 20.0) if height_m(r, pole) < _THICK_AIR_M else step_s)


@kernel
def _solve(
    model: Model, state: Floats, now_s: float, end_s: float, pole: Floats, partials: bool
) -> tuple[float, Floats, Floats]:
    """The step's end, which a shadow may bring forward, and the forces at its nodes."""
    correction = np.zeros((_ORDER, 3))
    accelerations = _settle(state, end_s - now_s, correction, correction, pole)
    if model.radiation_m2_kg:
        edge_s = _shadow_edge_s(model, state, now_s, end_s - now_s, accelerations)
        if now_s + edge_s < end_s - _EDGE_S:
            end_s = now_s + edge_s
            accelerations = _settle(state, edge_s, accelerations, correction, pole)
    step_s = end_s - now_s
    for attempt in range(_MAX_CORRECTIONS):
        positions_m = _positions_m(state, step_s, accelerations)
        velocities_m_s = state[3:] + step_s * (_ONCE_AT_NODES @ accelerations)
        ages_s = now_s + step_s * _NODES
        blocks = evaluate(model, ages_s, positions_m, velocities_m_s, partials and attempt > 0)
        before, correction = correction, blocks[:, :, ACCELERATION] - dominant(positions_m, pole)
        accelerations = _settle(state, step_s, accelerations, correction, pole)
        if attempt > 0 and np.abs(correction - before).max() * step_s**2 < _SETTLED_M:
            break
    return end_s, blocks, accelerations


@kernel
def _settle(
    state: Floats, step_s: float, guess: Floats, correction: Floats, pole: Floats
) -> Floats:
    for _ in range(_SWEEPS):
        guess = dominant(_positions_m(state, step_s, guess), pole)
        guess += correction
    return guess


@kernel
def _positions_m(state: Floats, step_s: float, accelerations: Floats) -> Floats:
    positions_m: Floats = _TWICE_AT_NODES @ accelerations
    for k, i in np.ndindex(_ORDER, 3):
        positions_m[k, i] = state[i] + step_s * (
            _NODES[k] * state[3 + i] + step_s * positions_m[k, i]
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
        probes_s = np.linspace(before, after, _ORDER)
        fractions = probes_s / step_s
        once, twice = _weights(fractions)
        probes = _advance(state.reshape(6, 1), accelerations, step_s, fractions, once, twice)
        zones = np.empty(_ORDER)
        for k in range(_ORDER):
            sun_m = body_position_m(model.sky, model.sky.sun, now_s + probes_s[k])
            zones[k] = shadow.zone(probes[k, :3, 0], sun_m)
        changed = np.argmax(zones != zones[0])
        if not changed:
            break
        before, after = probes_s[changed - 1], probes_s[changed]
        edge_s = after
    return edge_s


@kernel
def _weights(fractions: Floats) -> tuple[Floats, Floats]:
    """The weights that integrate values at the nodes, once and twice, up to each fraction."""
    series = np.ones((len(fractions), _ORDER + 2))
    for k in range(len(fractions)):
        x = series[k, 1] = 2 * fractions[k] - 1
        for n in range(2, _ORDER + 2):
            series[k, n] = ((2 * n - 1) * x * series[k, n - 1] - (n - 1) * series[k, n - 2]) / n
    return series @ _ONCE, series @ _TWICE


@kernel
def _advance(
    start: Floats, forcing: Floats, step_s: float, fractions: Floats, once: Floats, twice: Floats
) -> Floats:
    """Columns of position and velocity at each fraction, from their accelerations at the nodes."""
    columns = start.shape[1]
    gained, moved = once @ forcing, twice @ forcing
    reached = np.empty((len(fractions), 6, columns))
    for k in range(len(fractions)):
        for i in range(3):
            for j in range(columns):
                drift = fractions[k] * start[3 + i, j] + step_s * moved[k, i * columns + j]
                reached[k, i, j] = start[i, j] + step_s * drift
                reached[k, 3 + i, j] = start[3 + i, j] + step_s * gained[k, i * columns + j]
    return reached


@kernel
def _vary(
    blocks: Floats,
    so_far: Floats,
    noise: Floats,
    step_s: float,
    fractions: Floats,
    once: Floats,
    twice: Floats,
) -> tuple[Floats, Floats]:
    """Solve the variational equations over the step, and carry the partials and noise through."""
    start, forcing = np.eye(6, ACCELERATION), np.zeros((_ORDER, 3 * ACCELERATION))
    for _ in range(_SWEEPS):
        at_nodes = _advance(start, forcing, step_s, _NODES, _ONCE_AT_NODES, _TWICE_AT_NODES)
        for k, i in np.ndindex(_ORDER, 3):
            for j in range(ACCELERATION):
                total = blocks[k, i, j] if j >= 6 else 0.0
                for a in range(6):
                    total += blocks[k, i, a] * at_nodes[k, a, j]
                forcing[k, i * ACCELERATION + j] = total
    local = _advance(start, forcing, step_s, fractions, once, twice)
    added = (step_s * once @ _noise_rates(blocks, at_nodes)).reshape(-1, 3, 6, 6)
    for k in range(len(fractions)):
        transition = local[k, :, :6].copy()
        local[k, :, :6] = 0.0
        local[k] += transition @ so_far
        for axis in range(3):
            added[k, axis] = transition @ (noise[axis] + added[k, axis]) @ transition.T
    return local, added


@kernel
def _noise_rates(blocks: Floats, at_nodes: Floats) -> Floats:
    """Φ⁻¹ Γ Γᵀ Φ⁻ᵀ for each axis. Within one step Φ is symplectic, which gives its inverse."""
    rates, kick = np.empty((_ORDER, 3, 6, 6)), np.empty(6)
    for k, axis in np.ndindex(_ORDER, 3):
        kick[:] = 0.0
        for i, a in np.ndindex(3, 3):
            kick[i] -= at_nodes[k, a, 3 + i] * blocks[k, a, STEADY + axis]
            kick[3 + i] += at_nodes[k, a, i] * blocks[k, a, STEADY + axis]
        for i, j in np.ndindex(6, 6):
            rates[k, axis, i, j] = kick[i] * kick[j]
    return rates.reshape(_ORDER, -1)
