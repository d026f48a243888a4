"""When the storm alert is raised and resolved, and what it says."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from realcov.messages.alert import AffectedObject, Firing, StormAlert
from realcov.messages.common import Status, digest
from realcov.settings import WeatherSettings
from realcov.tracking.weather.outlook import STORM_DAYS, Weather

_MOST_LISTED, _MOST_NAMED = 20, 3


class StormTransition(NamedTuple):
    """A forecast that begins a storm, makes it severe, or ends it."""

    status: Status
    firing: Firing
    forecast_id: str
    issued: datetime
    peak_ap: float
    simulated: bool


class StormImpact(Struct, frozen=True):
    """What one forecast did to some objects."""

    republished: int = 0
    most_affected: tuple[AffectedObject, ...] = ()


def transition(
    before: StormTransition | None, weather: Weather, rules: WeatherSettings
) -> StormTransition | None:
    """How the newest forecast changes the storm alert, whose last change was `before`."""
    if (newest := weather.newest) is None:
        return None
    used = weather.outlook(newest.issued, rules).used
    if used.peak_ap is None:
        return None
    news = newest.id, newest.issued, used.peak_ap, used.simulated
    severe = used.peak_ap >= rules.severe_storm_ap
    if before is None or before.status == "resolved":
        if used.peak_ap < rules.storm_ap:
            return None
        alert_id = digest("storm", newest.id, str(weather.seen))
        firing = Firing(alert_id, newest.issued, "critical" if severe else "warning")
        return StormTransition("firing", firing, *news)
    if used.peak_ap < rules.storm_ap:
        return StormTransition("resolved", before.firing, *news)
    if severe and before.firing.severity == "warning":
        return StormTransition("firing", replace(before.firing, severity="critical"), *news)
    return None


def combined(impacts: Iterable[StormImpact]) -> StormImpact:
    """The sum of several impacts, in any order. An object that is listed twice counts once."""
    impacts = list(impacts)
    objects = {affected for impact in impacts for affected in impact.most_affected}
    ranked = sorted(objects, key=lambda e: (-e.in_track_sigma_m, e.object_id, e.source))
    return StormImpact(sum(impact.republished for impact in impacts), tuple(ranked[:_MOST_LISTED]))


def merged(alerts: Sequence[StormAlert]) -> StormAlert:
    """One alert for the whole fleet, from those that the same forecast gave for parts of it."""
    first, simulated = alerts[0], all(part.simulated for part in alerts)
    firing = Firing(first.alert_id, first.raised_at, first.severity)
    news = first.forecast_id, first.epoch, first.peak_ap, simulated
    impact = combined(StormImpact(part.affected, part.most_affected) for part in alerts)
    return alert(StormTransition(first.status, firing, *news), impact)


def alert(transition: StormTransition, impact: StormImpact) -> StormAlert:
    listed = impact.most_affected if transition.status == "firing" else ()
    summary = f"Daily Ap is forecast to reach {transition.peak_ap:.0f} within {STORM_DAYS} days."
    if transition.status == "resolved":
        summary = f"No storm is forecast now. {summary}"
    summary += f" Covariances published again: {impact.republished:,}."
    if listed:
        names = (affected.name or affected.object_id for affected in listed[:_MOST_NAMED])
        summary += f" Most affected: {', '.join(names)}."
    return StormAlert(
        **transition.firing.header(
            transition.status, transition.issued, transition.firing.severity
        ),
        simulated=transition.simulated or any(affected.simulated for affected in listed),
        summary=summary,
        forecast_id=transition.forecast_id,
        peak_ap=transition.peak_ap,
        affected=impact.republished,
        most_affected=listed,
    )
