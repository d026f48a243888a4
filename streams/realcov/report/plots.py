"""The report's plots, as SVG."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from realcov.messages.alert import Alert
from realcov.realism.growth import Growth
from realcov.realism.residuals import AXES
from realcov.report.fleet import ObjectHistory
from realcov.settings import AssessmentSettings

_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "date.converter": "concise",
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "realcov",  # the same input gives the same file
}


def pass_percent_svg(
    history: ObjectHistory, alerts: Sequence[Alert], rules: AssessmentSettings
) -> str:
    """Each set's pass percentage over time, shaded while an alert stood."""
    epochs = np.array([epoch for epoch, _ in history.pass_percents])
    percents = np.array([row for _, row in history.pass_percents], dtype=float)
    with rc_context(_STYLE):
        figure = Figure(figsize=(9, 2.4), layout="constrained")
        axes = figure.subplots()
        for number, column in enumerate(percents.T, 1):
            axes.step(epochs, column, where="post", linewidth=1.3, label=f"Set {number}")
        axes.axhline(rules.required_percent, color="firebrick", linewidth=0.8, linestyle="--")
        axes.axhline(rules.good_percent, color="grey", linewidth=0.8, linestyle=":")
        ends = {alert.alert_id: alert.epoch for alert in alerts if alert.status == "resolved"}
        for alert in alerts:
            if alert.status == "firing":
                span = np.array([alert.epoch, ends.get(alert.alert_id, epochs[-1])])
                axes.fill_between(span, -4, 104, color="firebrick", alpha=0.08, linewidth=0)
        axes.set(ylim=(-4, 104), ylabel="Bins passed, %")
        figure.legend(loc="outside right upper", frameon=False)
        return _svg(figure)


def growth_svg(growth: Sequence[Growth]) -> str:
    """Each set's RMS error against age, and dashed, the sigma that was published for it."""
    with rc_context(_STYLE):
        figure = Figure(figsize=(9, 2.4), layout="constrained")
        for axis, axes in enumerate(figure.subplots(1, 3)):
            for number in sorted({point.set for point in growth}):
                points = [point for point in growth if point.set == number]
                ages, colour = [point.age_days for point in points], f"C{number - 1}"
                axes.plot(ages, [point.rms_error_ric_m[axis] for point in points], colour)
                axes.plot(ages, [point.rms_sigma_ric_m[axis] for point in points], f"{colour}--")
            axes.set(title=AXES[axis].replace("_", "-"), xlabel="Age, days", ylim=(0, None))
        figure.supylabel("RMS error and sigma (dashed), m", fontsize=9)
        return _svg(figure)


def _svg(figure: Figure) -> str:
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    return "<svg" + svg.getvalue().partition("<svg")[2]
