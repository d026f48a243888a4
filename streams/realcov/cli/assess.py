from pathlib import Path
from typing import Annotated

import msgspec
import typer

from realcov.cli.options import AsJson, Config, Overrides, load_settings


def assess(
    samples: Annotated[Path, typer.Argument(help="A CSV of errors and covariances.")],
    as_json: AsJson = False,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Test whether covariances describe their errors. Rows are taken to be independent."""
    rules = load_settings(config, overrides).assessment
    from realcov.backtest.samples import read_samples
    from realcov.realism.pooled import pooled_test

    test = pooled_test(read_samples(samples), rules)
    if as_json:
        print(msgspec.json.encode(test).decode())
        return
    print(f"verdict      {test.verdict.replace('_', ' ')}")
    print(f"samples      {test.samples:,}")
    if test.containment is None:
        return
    print(f"p_value      {test.p_value:.3g} (passes at {rules.significance:g} or more)")
    print(f"sigma_scale  {test.sigma_scale:.3g} (above 1, the covariances are too small)")
    print(f"within 3     {test.containment.within_3_percent:.1f}% (ideally 97.1%)")
    print(f"\n{'':12}{'mean':>10}{'deviation':>10}{'skewness':>10}{'kurtosis':>10}{'scale':>10}")
    for axis, *figures in map(msgspec.structs.astuple, test.moments):
        cells = ("-" if figure is None else f"{figure:.3g}" for figure in figures)
        print(f"{axis:12}" + "".join(f"{cell:>10}" for cell in cells))
