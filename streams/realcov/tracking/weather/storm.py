"""When the storm alert is raised and resolved, and what it says."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal, NamedTuple

from msgspec import Struct

from realcov.messages.alert import Exposure, StormAlert
from realcov.messages.common import digest
from realcov.settings import WeatherSettings
from realcov.tracking.weather.outlook import STORM_DAYS, Weather

_MOST_LISTED, _MOST_NAMED = 20, 3


class Turn(NamedTuple):
    """A forecast that begins a storm, makes it severe, or ends it."""

    status: Literal["firing", "resolved"]
    severity: Literal["critical", "warning"]
    alert_id: str
    raised_at: datetime
    forecast_id: str
    issued: datetime
    peak_ap: float
    simulated: bool


class Toll(Struct, frozen=True):
    """What one forecast did to some objects."""

    republished: int = 0
    most_affected: tuple[Exposure, ...] = ()


def turn(before: Turn | None, weather: Weather, rules: WeatherSettings) -> Turn | None:
    """`before` is the last turn. The result depends on the bulletins alone, not on any object."""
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
        return Turn("firing", "critical" if severe else "warning", alert_id, newest.issued, *news)
    if used.peak_ap < rules.storm_ap:
        return Turn("resolved", before.severity, before.alert_id, before.raised_at, *news)
    if severe and before.severity == "warning":
        return Turn("firing", "critical", before.alert_id, before.raised_at, *news)
    return None


def combined(tolls: Iterable[Toll]) -> Toll:
    """The order does not matter, and an object that is listed twice counts once."""
    tolls = list(tolls)
    exposures = {exposure for toll in tolls for exposure in toll.most_affected}
    ranked = sorted(exposures, key=lambda e: (-e.in_track_sigma_m, e.object_id, e.source))
    return Toll(sum(toll.republished for toll in tolls), tuple(ranked[:_MOST_LISTED]))


def alert(turn: Turn, toll: Toll) -> StormAlert:
    listed = toll.most_affected if turn.status == "firing" else ()
    summary = f"Daily Ap is forecast to reach {turn.peak_ap:.0f} within {STORM_DAYS} days."
    if turn.status == "resolved":
        summary = f"No storm is forecast now. {summary}"
    summary += f" Covariances published again: {toll.republished:,}."
    if listed:
        names = (exposure.name or exposure.object_id for exposure in listed[:_MOST_NAMED])
        summary += f" Most affected: {', '.join(names)}."
    return StormAlert(
        id=digest(turn.status, turn.severity, turn.alert_id),
        alert_id=turn.alert_id,
        simulated=turn.simulated or any(exposure.simulated for exposure in listed),
        status=turn.status,
        severity=turn.severity,
        epoch=turn.issued,
        raised_at=turn.raised_at,
        summary=summary,
        forecast_id=turn.forecast_id,
        peak_ap=turn.peak_ap,
        affected=toll.republished,
        most_affected=listed,
    )
