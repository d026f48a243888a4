"""A backtest's scores, in words."""

from realcov.backtest.scorecard import WARM_UP_DAYS, Scorecard
from realcov.messages.assessment import in_words


def show_scores(scorecard: Scorecard) -> None:
    omissions = scorecard.omissions()
    for score in scorecard.scores():
        start = f"after a {WARM_UP_DAYS}-day warm-up" if score.warmed_up else "with no warm-up"
        passed = score.pass_percent
        errors = (
            f"{metres:,.{0 if metres >= 10 else 1}f} m at {days} d"
            for days, metres in score.median_errors_m.items()
        )
        print(
            f"{score.object_id}: {score.days} days, out of sample, {start}. "
            f"Bins passed: {'too few days to test' if passed is None else f'{passed:.1f}%'}. "
            f"Within distance 3: {score.within_3_percent:.1f}%. "
            f"Median error: {', '.join(errors) or 'no sample at a whole day'}."
        )
        if left_out := omissions.pop(score.object_id, ()):
            print(f"{score.object_id}: predictions left out: {in_words(left_out)}.")
    for object_id, left_out in omissions.items():
        print(f"{object_id}: nothing could be scored. Predictions left out: {in_words(left_out)}.")
