"""The test of a pool of samples, as text."""

from msgspec.structs import astuple

from realcov.realism.pooled import PooledTest


def describe(test: PooledTest, significance: float) -> str:
    lines = [f"verdict      {test.verdict.replace('_', ' ')}", f"samples      {test.samples:,}"]
    if test.containment:
        lines += [
            f"p_value      {test.p_value:.3g} (passes at {significance:g} or more)",
            f"sigma_scale  {test.sigma_scale:.3g} (above 1, the covariances are too small)",
            f"within 3     {test.containment.within_3_percent:.1f}% (ideally 97.1%)",
            "",
            f"{'':12}{'mean':>10}{'deviation':>10}{'skewness':>10}{'kurtosis':>10}{'scale':>10}",
        ]
    for axis, *figures in map(astuple, test.moments):
        cells = ("-" if figure is None else f"{figure:.3g}" for figure in figures)
        lines.append(f"{axis:12}" + "".join(f"{cell:>10}" for cell in cells))
    return "\n".join(lines)
