"""Secrets come from the environment or from files. They are not settings, so nothing shows them."""

from collections.abc import Mapping
from pathlib import Path

from realcov.errors import RealcovError


def secret(variable: str, environment: Mapping[str, str]) -> str | None:
    """The content of the file that `<variable>_FILE` names, or else the variable's value."""
    if file := environment.get(f"{variable}_FILE"):
        return Path(file).read_text(encoding="utf-8-sig", errors="replace").strip("\r\n")
    return environment.get(variable) or None


def required_secret(variable: str, environment: Mapping[str, str], needed_by: str) -> str:
    if value := secret(variable, environment):
        return value
    raise RealcovError(f"{needed_by} needs {variable} or {variable}_FILE in the environment")
