"""The plots of one object's assessments over time, its weather and its budget."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import zip_longest
from typing import Any

import numpy as np

from realcov.messages.assessment import Assessment
from realcov.messages.weather import InTrackVariance
from realcov.report.canvas import COLOURS, FAIL, FAINT, GOOD, INK, legend
from realcov.report.fleet import History
from realcov.settings import AssessmentSettings

Indices = Mapping[date, tuple[float | None, float | None]]  # F10.7 and Ap

_LEAST_P = 1e-4
_BUDGET = {
    "initial_state_m2": "Initial",
    "process_noise_m2": "Noise",
    "drivers_m2": "Drivers",
    "density_model_m2": "Density",
}


def pass_percent(axes: Any, history: History, rules: AssessmentSettings) -> None:
    epochs, published, since_tuning, in_sample = zip(*history.pass_percents, strict=True)
    for number, column in enumerate(zip_longest(*published), 1):  # `assessment.sets` can change
        axes.plot(epochs, np.array(column, dtype=float), label=f"Set {number}")
    for name, style, percents in (
        ("Since tuned", "-", since_tuning),
        ("In sample", "--", in_sample),
    ):
        if np.isfinite(values := np.array(percents, dtype=float)).any():
            axes.plot(epochs, values, style, color=INK, label=name)
    axes.axhline(rules.required_percent, color=FAIL, linewidth=0.8, linestyle=":")
    axes.axhline(rules.good_percent, color=GOOD, linewidth=0.8, linestyle=":")
    ends = {alert.alert_id: alert.epoch for alert in history.alerts if alert.status == "resolved"}
    for alert_id, raised_at in {a.alert_id: a.raised_at for a in history.alerts}.items():
        if (end := ends.get(alert_id, epochs[-1])) >= epochs[0]:
            axes.axvspan(max(raised_at, epochs[0]), end, color=FAIL, alpha=0.08, linewidth=0)
    axes.set(ylim=(-4, 104), ylabel="Bins passed, %")
    legend(axes)


def p_values(axes: Any, latest: Assessment, rules: AssessmentSettings) -> None:
    """Each set is a line. A bin passes above the dotted one."""
    tuned = latest.operator.since_tuning if latest.operator else None
    for name, realism, colour in (("Published", latest.realism, 0), ("Since tuned", tuned, 1)):
        for result in realism.sets if realism else ():
            assert realism
            width_days = realism.bin_days * realism.listed_every
            ages_days = width_days * np.arange(1, len(result.p_values) + 1)
            p = np.maximum(np.array(result.p_values, dtype=float), _LEAST_P)
            shown = name if result.set == 1 else None
            axes.plot(ages_days, p, color=COLOURS[colour], linewidth=0.9, label=shown)
    axes.axhline(rules.significance, color=FAIL, linewidth=0.8, linestyle=":")
    axes.set(yscale="log", ylim=(0.7 * _LEAST_P, 1.4), xlabel="Age, days", ylabel="p-value")
    axes.set_yticks([_LEAST_P, 0.001, 0.01, 0.1, 1], ["≤0.0001", "0.001", "0.01", "0.1", "1"])
    axes.minorticks_off()
    legend(axes)


def weather(axes: Any, latest: Assessment, indices: Indices) -> None:
    days = days_of(latest)
    flux, ap = np.array([indices.get(day, (None, None)) for day in days], dtype=float).T
    axes.fill_between(days, ap, step="mid", color=FAINT, linewidth=0, alpha=0.7, label="Daily Ap")
    axes.plot(days, flux, color=COLOURS[1], label="F10.7, sfu")
    outliers = sorted(latest.realism.outlier_days)
    top = axes.get_xaxis_transform()
    marks = {"color": FAIL, "markersize": 4, "transform": top, "label": "Outlier prediction"}
    axes.plot(outliers, [0.96] * len(outliers), "v", **marks)
    axes.set(xlim=(days[0], days[-1]), ylim=(0, 1.2 * np.nanmax([*flux, *ap, 50])))
    legend(axes)


def budget(axes: Any, rows: Sequence[InTrackVariance]) -> None:
    ages = [f"{row.age_days:.3g} d\n{row.total_m2**0.5:,.0f} m" for row in rows]
    below = np.zeros(len(rows))
    for field, name in _BUDGET.items():
        shares = np.array([100 * getattr(row, field) / row.total_m2 for row in rows])
        axes.bar(ages, shares, 0.6, below, label=name)
        below += shares
    axes.set(ylabel="Share of variance, %", ylim=(0, 100))
    axes.grid(axis="x", visible=False)
    legend(axes)


def days_of(latest: Assessment) -> list[date]:
    count = (latest.last_day - latest.first_day).days + 2
    return [latest.first_day + timedelta(number) for number in range(count)]
