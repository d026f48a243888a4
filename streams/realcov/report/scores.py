"""A backtest's scores, in words."""

from realcov.backtest.scorecard import WARM_UP_DAYS, Scorecard


def show_scores(scorecard: Scorecard) -> None:
    for score in scorecard.scores():
        start = f"after a {WARM_UP_DAYS}-day warm-up" if score.warmed_up else "with no warm-up"
        passed = score.pass_percent
        errors = (f"{metres:,.0f} m at {days} d" for days, metres in score.median_errors_m.items())
        print(
            f"{score.object_id}: {score.days} days, out of sample, {start}. "
            f"Bins passed: {'too few days to test' if passed is None else f'{passed:.1f}%'}. "
            f"Within distance 3: {score.within_3_percent:.1f}%. "
            f"Median error: {', '.join(errors) or 'no sample at a whole day'}."
        )
