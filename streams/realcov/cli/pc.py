from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import AsJson, Config, Overrides, load_settings


def _positive(radius_m: float | None) -> float | None:
    if radius_m is not None and not radius_m > 0:
        raise typer.BadParameter("a radius must be above 0")
    return radius_m


def pc(
    files: Annotated[
        list[Path], typer.Argument(help="Conjunction data messages: files or folders.")
    ],
    radius_m: Annotated[
        float | None,
        typer.Option(
            "--hard-body-radius",
            metavar="M",
            callback=_positive,
            help="The radius of both objects together, in place of any that a CDM gives.",
        ),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option("--from", help="The folder that `replay` wrote, for tuned covariances."),
    ] = None,
    as_json: AsJson = False,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Work out the collision probability of each CDM, with no broker."""
    settings = load_settings(config, overrides, {"conjunctions.hard_body_radius_m": radius_m})
    from realcov.report import conjunction_table
    from realcov.report.conjunction_files import screened
    from realcov.report.console import stdout

    rows = screened(files, folder, settings)
    if as_json:
        print(conjunction_table.as_json(rows))
    else:
        conjunction_table.show(rows, stdout)
    if not any(row.risk for row in rows):
        raise typer.Exit(1)
