from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from realcov.cli.options import AsJson, Config, Overrides, load_settings

_FEW_ROWS = 3_000


def assess(
    samples: Annotated[Path, typer.Argument(help="A CSV of errors and covariances.")],
    as_json: AsJson = False,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Test whether covariances describe their errors. Rows are taken to be independent."""
    rules = load_settings(config, overrides).assessment
    from realcov.backtest.samples import read_samples
    from realcov.kernels import interpreted
    from realcov.realism.pooled import pooled_test
    from realcov.report.pooled import describe

    residuals = read_samples(samples)
    with interpreted() if len(residuals.squared_distances) < _FEW_ROWS else nullcontext():
        test = pooled_test(residuals, rules)
    print(msgspec.json.encode(test).decode() if as_json else describe(test, rules.significance))
