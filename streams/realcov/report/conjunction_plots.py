"""The two plots of one close approach: its encounter plane, and its probability against scale."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from realcov.arrays import Floats
from realcov.conjunction.plane import disc_probability
from realcov.messages.collision_probability import CollisionProbability, Plane
from realcov.messages.collision_risk import CollisionRisk
from realcov.report.canvas import COLOURS, FAIL, FAINT, INK, Plot, legend

_SCALES = np.geomspace(0.05, 50, 91)
_TURN = np.linspace(0, math.tau, 121)
_CIRCLE = np.array((np.cos(_TURN), np.sin(_TURN)))
_BELOW_WATCH = 1e-3  # how far down the probability's axis goes


def plots_of(risk: CollisionRisk) -> list[Plot]:
    """Give both plots, or none if no plane describes the encounter."""
    if not any(_drawable(risk)):
        return []
    hint = "Both objects' error about the miss, at one and three sigmas. The axes' scales differ."
    return [
        Plot("Encounter plane", hint, _encounter_plane, (risk,), columns=2),
        Plot("Against scale", "A dot past its peak is diluted.", _against_scale, (risk,)),
    ]


def _drawable(risk: CollisionRisk) -> Iterator[tuple[str, str, CollisionProbability, Plane]]:
    """The label, colour, probability and plane of each covariance that a plane can describe."""
    for label, colour, judged in (
        ("as received", COLOURS[0], risk.as_received),
        ("tuned", COLOURS[1], risk.tuned),
    ):
        if judged and (found := judged.probability) and found.plane and found.method == "curved":
            untuned = label == "tuned" and risk.tuned and risk.tuned.tuning_method == "untuned"
            yield "realcov, untuned" if untuned else label, colour, found, found.plane


def _encounter_plane(axes: Any, risk: CollisionRisk) -> None:
    """Draw the hard body at the origin, and each combined error about its own miss."""
    cases = list(_drawable(risk))
    _, _, first, reference = cases[0]
    for label, colour, _, plane in cases:
        turn = _rotation(plane.angle_rad - reference.angle_rad)
        miss_m = turn @ np.array(plane.miss_m)[:, None]
        ellipse_m = turn @ (np.array(plane.sigmas_m)[:, None] * _CIRCLE)
        axes.fill(*miss_m + ellipse_m, color=colour, alpha=0.25, linewidth=0)
        axes.plot(*miss_m + 3 * ellipse_m, color=colour, label=label)
        axes.plot(*miss_m, "+", color=colour)
    axes.fill(*first.hard_body_radius_m * _CIRCLE, color=FAIL)
    axes.plot(0, 0, ".", color=FAIL, label="hard body")
    axes.set(xlabel="along the major axis, m", ylabel="along the minor axis, m")
    legend(axes)


def _against_scale(axes: Any, risk: CollisionRisk) -> None:
    """Draw each probability as both objects' sigmas are multiplied by one factor."""
    lowest = risk.watch_pc * _BELOW_WATCH
    for label, colour, found, plane in _drawable(risk):
        values = [disc_probability(plane, found.hard_body_radius_m, scale) for scale in _SCALES]
        axes.plot(_SCALES, np.maximum(values, lowest / 10), color=colour, label=label)
        axes.plot(1, max(found.pc, lowest), "o", color=colour, markersize=4, clip_on=False)
    for name, threshold, colour in (("act", risk.act_pc, FAIL), ("watch", risk.watch_pc, FAINT)):
        axes.axhline(threshold, color=colour, linestyle=":", linewidth=1)
        axes.annotate(name, (_SCALES[0], threshold), color=INK, va="bottom")
    axes.set(xscale="log", yscale="log", ylim=(lowest, 1))
    axes.set(xlabel="factor on every sigma", ylabel="probability")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:.0e}")
    legend(axes)


def _rotation(angle_rad: float) -> Floats:
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return np.array([[cos, -sin], [sin, cos]])
