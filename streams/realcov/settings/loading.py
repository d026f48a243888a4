"""Settings from a file, the environment or a program, checked against their valid ranges."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from realcov.errors import RealcovError
from realcov.settings.section import Section

Given = dict[str, tuple[object, str]]  # by `section.key`: a value, and where it came from

_Settings = TypeVar("_Settings", bound=Section)


def checked(given: Given, kind: type[_Settings]) -> _Settings:
    """The defaults with these values. Raises `RealcovError` for an unknown name or a bad value."""
    defaults = msgspec.to_builtins(kind())
    names = [f"{section}.{key}" for section, values in defaults.items() for key in values]
    sections: dict[str, dict[str, Any]] = {}
    for name, (value, source) in given.items():
        if name not in names:
            close = difflib.get_close_matches(name, names, n=1)
            hint = f"; did you mean {close[0]}?" if close else ""
            raise RealcovError(f"{source}: there is no setting {name}{hint}")
        section, key = name.split(".")
        sections.setdefault(section, {})[key] = value
    try:
        return msgspec.convert(sections, kind, strict=False)
    except msgspec.ValidationError as error:
        cause, _, path = str(error).rpartition(" - at `$.")
        name = path.rstrip("`")
        place = f"{name} = {given[name][0]!r} from {given[name][1]}" if name in given else name
        raise RealcovError(f"setting {place}: {cause}") from error


def from_file(path: Path) -> Given:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise RealcovError(f"{path}: not valid TOML: {error}") from error
    given: Given = {}
    for section, values in document.items():
        if isinstance(values, dict):
            given |= {f"{section}.{k}": (flat(value), str(path)) for k, value in values.items()}
        else:
            given[section] = values, str(path)
    return given


def flat(value: object) -> object:
    """A TOML array or table, as the comma-separated text that a variable or `--set` would give."""
    if isinstance(value, dict):
        value = [f"{key}={entry}" for key, entry in value.items()]
    return ",".join(map(str, value)) if isinstance(value, list) else value


def from_environment(environment: Mapping[str, str], kind: type[Section]) -> Given:
    given: Given = {}
    for variable, value in environment.items():
        product, _, rest = variable.lower().partition("_")
        section, _, key = rest.partition("_")
        if product == "realcov" and section in kind.__struct_fields__:
            given[f"{section}.{key}"] = value, variable
    return given
