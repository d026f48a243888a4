"""The alerts for inputs that keep a track's covariances from a proper test."""

from collections import Counter
from datetime import date, datetime, timedelta

from msgspec.structs import replace

from realcov.messages.alert import Firing, InputAlert, InputFault
from realcov.messages.assessment import ORIGIN_WORDS, Assessment, in_words
from realcov.messages.common import Status, digest
from realcov.messages.topics import Output
from realcov.orbit.time_scales import to_utc
from realcov.settings import AssessmentSettings, OperatorSettings
from realcov.tracking.operator.table import Table
from realcov.tracking.operator.track import SOURCE, Track
from realcov.utc import iso, utc_date

LATE_RUN = 3

_UNASSESSED_DAYS = 14
_FIRST_ERRORS_DAYS = 5  # that a prediction may wait for enough of its reference


def on_reference(track: Track, rules: OperatorSettings) -> tuple[Track, list[Output]]:
    """Alert while a definitive orbit is so far behind that later predictions stand in for it."""
    if not track.definitive:
        ended = "No definitive arc is left in the window, so later predictions stay the reference."
        return _resolved(track, "stale_reference", ended)
    end = iso(to_utc(track.definitive_end_s))
    if track.reference(rules) == "definitive":
        return _resolved(track, "stale_reference", f"The definitive orbit now reaches {end}.")
    summary = (
        f"The definitive orbit ends at {end}, over {rules.stale_reference_days:g} days before the "
        "newest prediction. Later predictions are the reference now, and they understate errors."
    )
    return _raised(track, "stale_reference", summary)


def on_lateness(track: Track) -> tuple[Track, list[Output]]:
    """Alert while one kind of input keeps coming dated before the newest."""
    worst = max(track.series, key=lambda series: series.late_run, default=None)
    if worst is None or worst.late_run < LATE_RUN:
        return _resolved(track, "late_inputs", "Its inputs are being used again.")
    blocking = to_utc(worst.latest.epoch_s) if worst.latest else track.now
    summary = (
        f"The last {worst.late_run} {ORIGIN_WORDS[worst.kind.origin]} were dropped as late: they "
        f"are dated before the input of {iso(blocking)}. If that was misdated, rebuild the object."
    )
    return _raised(track, "late_inputs", summary)


def on_assessment(
    track: Track, assessment: Assessment, table: Table, rules: AssessmentSettings
) -> tuple[Track, list[Output]]:
    """Alert once the kind in force has gone two weeks with no verdict, and none in sight."""
    today, realism = utc_date(assessment.epoch), assessment.realism
    expired = realism.expires_on is not None and realism.expires_on <= today
    usable = _usable_days(table, rules)
    if realism.verdict != "insufficient_data" or (
        not expired and _on_course(usable, table, today, rules)
    ):
        track = replace(track, assessable_on=today)
        return _resolved(track, "not_assessed", "Enough of its predictions are being tested again.")
    since = track.assessable_on or today
    track = replace(track, assessable_on=since)
    if not expired and (today - since).days < _UNASSESSED_DAYS:
        return track, []
    return _raised(track, "not_assessed", _why_unassessed(assessment, table, len(usable), rules))


def on_expiry(track: Track, silent_days: float) -> list[Output]:
    """The resolutions for a track that is dropped, so that its alerts do not stand on."""
    summary = f"Nothing has come for {silent_days:g} days, so the object is dropped."
    return [
        _alert(track, cause, firing, "resolved", summary, track.now + timedelta(silent_days))
        for cause, firing in track.input_alerts.items()
    ]


def _usable_days(table: Table, rules: AssessmentSettings) -> list[date]:
    """The predictions with errors in as many of the required bins as a verdict needs."""
    shares = table.scored[:, table.required(rules)].mean(axis=1) if table.days else ()
    pairs = zip(table.dates, shares, strict=True)
    return [day for day, share in pairs if 100 * share >= rules.min_tested_percent]


def _on_course(usable: list[date], table: Table, today: date, rules: AssessmentSettings) -> bool:
    """Whether every set is filling fast enough to have its samples when the window is full."""
    days = (today - min(table.dates, default=today)).days - _FIRST_ERRORS_DAYS
    needed = max(rules.min_samples * days / rules.window_days, 1)
    counts = Counter(day.toordinal() % rules.sets for day in usable)
    return all(counts[phase] >= needed for phase in range(rules.sets))


def _why_unassessed(
    assessment: Assessment, table: Table, usable: int, rules: AssessmentSettings
) -> str:
    left_out = assessment.operator.left_out if assessment.operator else ()
    first_days, last_days = rules.required_days
    needed_days = (last_days - first_days) * rules.min_tested_percent / 100
    summary = (
        f"It has had no fresh test for two weeks. Of {len(table.days)} days' predictions since "
        f"{assessment.first_day}, {usable} have errors over {needed_days:.2g} days or more. A "
        f"verdict needs {rules.sets * rules.min_samples} such days in {rules.window_days}, "
        f"one of them in the last {rules.verdict_days}."
    )
    if left_out:
        return f"{summary} Left out: {in_words(left_out)}."
    if 2 * usable < len(table.days):
        return f"{summary} The predictions overlap their reference too little."
    return f"{summary} Predictions come on too few days."


def _raised(track: Track, cause: InputFault, summary: str) -> tuple[Track, list[Output]]:
    if cause in track.input_alerts:
        return track, []
    firing = Firing(digest(cause, track.lineage), track.now, "warning")
    track = replace(track, input_alerts=track.input_alerts | {cause: firing})
    return track, [_alert(track, cause, firing, "firing", summary, track.now)]


def _resolved(track: Track, cause: InputFault, summary: str) -> tuple[Track, list[Output]]:
    standing = dict(track.input_alerts)
    if (firing := standing.pop(cause, None)) is None:
        return track, []
    resolution = _alert(track, cause, firing, "resolved", summary, track.now)
    return replace(track, input_alerts=standing), [resolution]


def _alert(
    track: Track, cause: InputFault, firing: Firing, status: Status, summary: str, epoch: datetime
) -> InputAlert:
    return InputAlert(
        **firing.header(status, epoch),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated,
        cause=cause,
        summary=summary,
    )
