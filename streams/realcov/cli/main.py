"""The `realcov` command."""

import gc
import logging
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from realcov.cli import (
    assess,
    backtest,
    dead_letters,
    demo,
    drop,
    export,
    inspect,
    pc,
    poll,
    publish,
    replay,
    reset,
    status,
    subscribe,
    tune,
    worker,
)
from realcov.cli.compile import compile_kernels
from realcov.errors import RealcovError

_LARGEST_REUSED_BYTES = 30 * 2**20
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    demo.demo,
    worker.worker,
    publish.publish,
    poll.poll,
    subscribe.subscribe,
    status.status,
    export.export,
    pc.pc,
    tune.tune,
    reset.reset,
    drop.drop,
    replay.replay,
    backtest.backtest,
    assess.assess,
    inspect.inspect,
):
    app.command()(command)
app.command("compile")(compile_kernels)
app.add_typer(dead_letters.app, name="dead-letters")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"realcov {version('realcov')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Log tracebacks, and what Faust and Kafka do.")
    ] = False,
) -> None:
    """Keep satellite orbit covariances honest."""
    logging.basicConfig(
        format="%(asctime)s %(levelname)s %(name)s: %(message)s",
        level=logging.INFO if debug else logging.WARNING,
    )
    logging.getLogger("realcov").setLevel(logging.DEBUG if debug else logging.INFO)
    if not debug:
        # These log every retry. What they give up on reaches us as an exception.
        for name in ("kafka", "aiokafka"):
            logging.getLogger(name).setLevel(logging.CRITICAL)


def main() -> None:
    # The matrices are small, so a pool of BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run makes a great many objects and few cycles, so the collector need seldom look.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Once glibc has freed a block this large, it reuses arrays' memory and does not map it afresh.
    bytes(_LARGEST_REUSED_BYTES)
    try:
        app(prog_name="realcov")
    except RealcovError as error:
        sys.exit(f"realcov: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"realcov: {place}{error.strerror or error}")
