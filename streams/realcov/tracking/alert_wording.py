"""The summary of a tuning-required alert."""

from collections.abc import Iterable, Sequence
from operator import attrgetter

from realcov.messages.assessment import ORIGIN_WORDS, Assessment
from realcov.messages.realism import AgeRange, Finding, Realism, SetRealism

PLAINLY_OFF = 1.5  # a factor on a sigma that is more than the scatter of its estimate

_SCALE = attrgetter("sigma_scale")


def failure(realism: Realism) -> str:
    """What is wrong: in one plain sentence, and then for the early test and each set."""
    sentences = [_headline(realism.findings)] if realism.findings else []
    if realism.early_findings:
        sentences.append(f"The newest predictions failed: {_causes(realism.early_findings)}.")
    return " ".join(sentences + [describe(result) for result in realism.sets if result.findings])


def in_context(summary: str, assessment: Assessment) -> str:
    """A summary, with the reference, kind of input and tuning that its figures are about."""
    detail = assessment.operator
    if detail is None and assessment.reference == "definitive":
        summary = f"Against definitive orbits: {summary}"
    if detail and detail.origin:
        summary += f" This is about the {ORIGIN_WORDS[detail.origin]}."
    if detail and detail.since_tuning:
        summary += (
            f" Since the first tuning, out of sample, {_passing(detail.since_tuning)}; "
            f"over the whole window, {_passing(assessment.realism)}."
        )
    return summary


def describe(result: SetRealism) -> str:
    """Why a set failed, in a sentence."""
    causes = _causes(result.findings)
    return f"Set {result.set} passed {result.pass_percent:.0f}% of its bins: {causes}."


def _headline(findings: Sequence[Finding]) -> str:
    """The gravest finding, in a plain sentence. Too small is graver than too large."""
    small = [found for found in findings if found.covariance == "too_small"]
    worst = max(small, key=_SCALE) if small else min(findings, key=_SCALE)
    if small and worst.sigma_scale < PLAINLY_OFF and len(small) < len(findings):
        return "The covariances are too small at some ages and too large at others."
    return (
        f"The covariances are {worst.covariance.replace('_', ' ')}: "
        f"{worst.axis.replace('_', '-')} errors are about {_factor(worst)} times their sigma."
    )


def _factor(finding: Finding) -> str:
    return (
        f"{finding.sigma_scale:,.0f}" if finding.sigma_scale >= 10 else f"{finding.sigma_scale:.2g}"
    )


def _causes(findings: Iterable[Finding]) -> str:
    return "; ".join(
        f"covariance {finding.covariance.replace('_', ' ')} at {_ages(finding.ages)} days, "
        f"most of all {finding.axis.replace('_', '-')} "
        f"(errors {_factor(finding)} times its sigma)"
        for finding in findings
    )


def _ages(ranges: Iterable[AgeRange]) -> str:
    ends = ((f"{round(ages.from_days, 2):g}", f"{round(ages.to_days, 2):g}") for ages in ranges)
    return " and ".join("-".join(dict.fromkeys(pair)) for pair in ends)


def _passing(realism: Realism) -> str:
    percent = realism.pass_percent
    return "there is too little data" if percent is None else f"{percent:.0f}% pass"
