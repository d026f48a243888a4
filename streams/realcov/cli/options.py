"""Options that several commands share, and the settings that they add up to."""

import difflib
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import msgspec
import typer

from realcov.errors import RealcovError
from realcov.settings import Settings, TleMethod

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

_DEFAULTS = msgspec.to_builtins(Settings())
_NAMES = [f"{section}.{key}" for section, values in _DEFAULTS.items() for key in values]


def load_settings(
    config: Path | None,
    overrides: Sequence[str] | None,
    flags: Mapping[str, object] | None = None,
    environment: Mapping[str, str] = os.environ,
) -> Settings:
    """Flags win over the environment, and the environment over the file."""
    given = {
        **(_from_file(config) if config else {}),
        **_from_environment(environment),
        **dict(_from_override(override) for override in overrides or ()),
        **{
            name: (value, "the flags") for name, value in (flags or {}).items() if value is not None
        },
    }
    sections: dict[str, dict[str, Any]] = {}
    for name, (value, source) in given.items():
        if name not in _NAMES:
            close = difflib.get_close_matches(name, _NAMES, n=1)
            hint = f"; did you mean {close[0]}?" if close else ""
            raise RealcovError(f"{source}: there is no setting {name}{hint}")
        section, key = name.split(".")
        sections.setdefault(section, {})[key] = value
    try:
        return msgspec.convert(sections, Settings, strict=False)
    except msgspec.ValidationError as error:
        cause, _, path = str(error).rpartition(" - at `$.")
        name = path.rstrip("`")
        place = f"{name} = {given[name][0]!r} from {given[name][1]}" if name in given else name
        raise RealcovError(f"setting {place}: {cause}") from error


def _from_file(path: Path) -> dict[str, tuple[object, str]]:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise RealcovError(f"{path}: not valid TOML: {error}") from error
    given: dict[str, tuple[object, str]] = {}
    for section, values in document.items():
        if isinstance(values, dict):
            given |= {f"{section}.{k}": (_flat(value), str(path)) for k, value in values.items()}
        else:
            given[section] = values, str(path)
    return given


def _flat(value: object) -> object:
    """A TOML array or table, as the comma-separated text that a variable or `--set` would give."""
    if isinstance(value, dict):
        value = [f"{key}={entry}" for key, entry in value.items()]
    return ",".join(map(str, value)) if isinstance(value, list) else value


def _from_environment(environment: Mapping[str, str]) -> dict[str, tuple[object, str]]:
    given: dict[str, tuple[object, str]] = {}
    for variable, value in environment.items():
        product, _, rest = variable.lower().partition("_")
        section, _, key = rest.partition("_")
        if product == "realcov" and section in _DEFAULTS:
            given[f"{section}.{key}"] = value, variable
    return given


def _from_override(override: str) -> tuple[str, tuple[object, str]]:
    name, equals, value = override.partition("=")
    if not equals:
        raise RealcovError(f"--set needs SECTION.KEY=VALUE, not {override!r}")
    return name.strip(), (value.strip(), "--set")
