"""How collision risks are judged, and what exported files tell a screening service."""

import re
from typing import Annotated, Literal

from msgspec import Meta

from realcov.settings.section import OBJECT_ID, Section

_Probability = Annotated[float, Meta(gt=0, lt=1)]
_Radius = Annotated[float, Meta(ge=0, le=1e5)]
_Text = Annotated[str, Meta(max_length=200)]


class ConjunctionSettings(Section, frozen=True):
    """The default thresholds are NASA CARA's. A radius of 0 means that none is set."""

    act_pc: _Probability = 1e-4
    watch_pc: _Probability = 1e-7
    hard_body_radius_m: _Radius = 0.0
    default_radius_m: _Radius = 0.0
    monte_carlo_trials: Annotated[int, Meta(ge=0, le=100_000_000)] = 250_000
    same_event_minutes: Annotated[float, Meta(gt=0, le=720)] = 15.0
    most_open_events: Annotated[int, Meta(ge=1, le=10_000)] = 1000

    def __post_init__(self) -> None:
        if self.watch_pc > self.act_pc:
            raise ValueError("watch_pc must not be above act_pc")


class ExportSettings(Section, frozen=True):
    """The operator's details, and three tables of `ID=VALUE` with details of each object."""

    originator: _Text = ""
    phone: _Text = ""
    email: _Text = ""
    address: _Text = ""
    operator: _Text = ""
    owner: _Text = ""
    country: _Text = ""
    catalogue_numbers: str = ""
    designators: str = ""
    radii_m: str = ""
    basis: Literal["operational", "candidate"] = "operational"
    step_s: Annotated[int, Meta(ge=1, le=3600)] = 60

    def __post_init__(self) -> None:
        for name, pattern, example in (
            ("catalogue_numbers", r"0*[1-9][0-9]{0,8}", "SAT-1=25544"),
            ("designators", r"[0-9]{4}-[0-9]{3}[A-Z]{1,3}", "25544=1998-067A"),
            ("radii_m", r"[0-9]{1,5}(\.[0-9]+)?", "25544=70"),
        ):
            for entry in filter(str.strip, getattr(self, name).split(",")):
                if not re.fullmatch(rf"\s*{OBJECT_ID}\s*=\s*{pattern}\s*", entry):
                    raise ValueError(f"{name} takes entries like {example}, not {entry.strip()!r}")


def for_object(table: str, object_id: str) -> str | None:
    """Look an object up in a comma-separated table of `ID=VALUE`."""
    entries = (entry.partition("=") for entry in table.split(","))
    return next((value.strip() for name, _, value in entries if name.strip() == object_id), None)
