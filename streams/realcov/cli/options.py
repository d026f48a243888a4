"""Options that several commands share, and the settings that they add up to."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from realcov.errors import RealcovError
from realcov.settings import Settings, TleMethod
from realcov.settings.loading import checked, from_environment, from_file

_METHODS = ", ".join(get_args(TleMethod))


def _checked_id(object_id: str | None) -> str | None:
    if object_id is not None and not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}", object_id):
        raise typer.BadParameter("an id is up to 64 letters, digits, dots, dashes or underscores")
    return object_id


Files = Annotated[
    list[Path], typer.Argument(help="Element sets, solutions or ephemerides: files or folders.")
]
Config = Annotated[
    Path | None, typer.Option("--config", envvar="REALCOV_CONFIG", help="A TOML file of settings.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="One setting. Can be repeated."),
]
Brokers = Annotated[str | None, typer.Option(metavar="HOST:PORT,...", help="The Kafka brokers.")]
Method = Annotated[str | None, typer.Option(help=f"How TLE covariances are made: {_METHODS}.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
As = Annotated[
    Literal["definitive", "predicted"] | None,
    typer.Option("--as", help="What the ephemerides are, in place of what the files suggest."),
]
Object = Annotated[
    str | None,
    typer.Option(
        "--object", callback=_checked_id, help="The id to give every solution and ephemeris."
    ),
]
Plotted = Annotated[
    list[str] | None,
    typer.Option("--plot", metavar="OBJECT", help="Plot this object too. Can be repeated."),
]
ObjectArgument = Annotated[
    str, typer.Argument(metavar="OBJECT", callback=_checked_id, help="The object's id.")
]


def load_settings(
    config: Path | None,
    overrides: Sequence[str] | None,
    flags: Mapping[str, object] | None = None,
    environment: Mapping[str, str] = os.environ,
    defaults: Mapping[str, object] | None = None,
) -> Settings:
    """Flags win over the environment, the environment over the file, and all over `defaults`."""
    given = {
        **{name: (value, "the defaults") for name, value in (defaults or {}).items()},
        **(from_file(config) if config else {}),
        **from_environment(environment, Settings),
        **dict(_from_override(override) for override in overrides or ()),
        **{
            name: (value, "the flags") for name, value in (flags or {}).items() if value is not None
        },
    }
    return checked(given, Settings)


def _from_override(override: str) -> tuple[str, tuple[object, str]]:
    name, equals, value = override.partition("=")
    if not equals:
        raise RealcovError(f"--set needs SECTION.KEY=VALUE, not {override!r}")
    return name.strip(), (value.strip(), "--set")
