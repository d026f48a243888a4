"""A tuning, in words."""

from msgspec.structs import asdict

from realcov.messages.tuning import MIN_DAYS, Tuning


def summary(tuning: Tuning) -> str:
    if tuning.status == "insufficient_data":
        return f"Not tuned: it takes {MIN_DAYS} predictions with errors over half the span."
    what = f"Tuning {tuning.status} ({tuning.method} method, {tuning.days} days)"
    if (held := tuning.held_back) is None:
        return f"{what}: a routine refit."
    return (
        f"{what}: the misfit on "
        f"{held.days} held-back days went from {held.misfit_before:.2f} to {held.misfit_after:.2f}."
    )


def comparison(tuning: Tuning) -> str:
    """The summary, and each value before and after."""
    lines = [summary(tuning)]
    if tuning.after:
        after = asdict(tuning.after)
        for name, before in asdict(tuning.before).items():
            lines.append(f"{name:34}{_numbers(before):>30}  ->  {_numbers(after[name])}")
    return "\n".join(lines)


def _numbers(value: float | tuple[float, ...]) -> str:
    return " ".join(f"{number:.3g}" for number in (value if isinstance(value, tuple) else (value,)))
