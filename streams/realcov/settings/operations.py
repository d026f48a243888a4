"""Polling feeds, delivering alerts and exposing metrics.

A list is one comma-separated string, so that it is written the same way in every place.
"""

import re
from typing import Annotated

from msgspec import Meta

from realcov.settings.section import OBJECT_ID, Section

_NUMBER = r"0*[1-9][0-9]{0,8}"

_Text = Annotated[str, Meta(min_length=1)]
_Port = Annotated[int, Meta(ge=0, le=65_535)]
_Hours = Annotated[float, Meta(gt=0, le=8760)]


def listed(text: str) -> list[str]:
    """The entries of a list, each once, with catalogue numbers in their plain form."""
    entries = text.replace(",", " ").split()
    return list(dict.fromkeys(e.lstrip("0") if re.fullmatch(_NUMBER, e) else e for e in entries))


def _check_list(name: str, text: str, pattern: str, expected: str) -> None:
    for entry in listed(text):
        if not re.fullmatch(pattern, entry):
            raise ValueError(f"{name} takes {expected}, comma-separated, not {entry!r}")


class PollSettings(Section, frozen=True):
    folder: str = ""
    celestrak: str = ""
    spacetrack: str = ""
    weather: str = ""
    watch: str = ""
    state_dir: _Text = "realcov-poll"
    settle_s: Annotated[float, Meta(ge=0.1, le=3600)] = 10.0
    backfill_days: Annotated[int, Meta(ge=1, le=36_500)] = 90
    feed_quiet_hours: _Hours = 36.0
    object_quiet_hours: _Hours = 72.0
    celestrak_url: _Text = "https://celestrak.org"
    spacetrack_url: _Text = "https://www.space-track.org"
    swpc_url: _Text = "https://services.swpc.noaa.gov"
    host: _Text = "127.0.0.1"
    port: _Port = 9465

    def __post_init__(self) -> None:
        group = rf"{_NUMBER}|[A-Za-z][A-Za-z0-9-]*"
        _check_list("celestrak", self.celestrak, group, "catalogue numbers and group names")
        _check_list("spacetrack", self.spacetrack, f"{_NUMBER}|all", "catalogue numbers or `all`")
        _check_list("weather", self.weather, "swpc|celestrak", "`swpc` and `celestrak`")
        _check_list("watch", self.watch, OBJECT_ID, "object ids")


class SubscribeSettings(Section, frozen=True):
    jsonl: str = ""
    webhook: str = ""
    slack: str = ""
    alertmanager: str = ""
    name: Annotated[str, Meta(pattern=r"^[A-Za-z0-9_-]*\Z", max_length=100)] = ""
    burst: Annotated[int, Meta(ge=1, le=10_000)] = 5
    window_s: Annotated[float, Meta(ge=0, le=86_400)] = 900.0
    most_standing: Annotated[int, Meta(ge=1, le=100_000)] = 20
    host: _Text = "127.0.0.1"
    port: _Port = 0


class MetricsSettings(Section, frozen=True):
    watch: str = ""
    most_objects: Annotated[int, Meta(ge=0, le=100_000)] = 500

    def __post_init__(self) -> None:
        _check_list("watch", self.watch, OBJECT_ID, "object ids")
