"""Collision risks in words. The text is plain: whoever shows it must escape it."""

from collections.abc import Iterator

from realcov.messages.collision_risk import CollisionAlert, CollisionRisk, Explanation, Judged
from realcov.report.fleet import printable

_EXPLANATIONS: dict[Explanation, str] = {
    "square": "which is the integral over the square round the disc, as Space-Track takes it",
    "radius": "which is for another hard-body radius",
    "shared_density": "which includes the shared density error",
    "curved": "which is the best estimate rather than the 2D probability",
    "zero": "as screeners do for a tiny probability",
    "unknown": "for a reason that is not known",
}


def pair(about: CollisionRisk | CollisionAlert) -> str:
    """Name the two objects."""
    primary = f"{about.object_id} {about.name}".strip()
    secondary = f"{about.secondary_id} {about.secondary_name}".strip() or "an unnamed object"
    return printable(f"{primary} and {secondary}")


def probability(pc: float | None) -> str:
    """Write a probability to two figures, or a dash for none."""
    return "-" if pc is None else f"{pc:.1e}"


def best(judged: Judged | None) -> str:
    """Write a best estimate, with a question mark if it is unreliable."""
    found = judged and judged.probability
    return probability(found.pc) + "?" * (not found.reliable) if found else "-"


def decision(risk: CollisionRisk) -> str:
    """Write the decision, after the one that it replaces if realcov's covariance changed it."""
    return f"{risk.as_received.decision} -> " * risk.decision_changed + risk.decision


def cautions(risk: CollisionRisk) -> Iterator[str]:
    """Say why a probability is missing or cannot be trusted."""
    received, tuned = risk.as_received, risk.tuned
    said = received.probability.doubts if received.probability else (received.why_not or "",)
    yield from said
    if tuned:
        reasons = tuned.probability.doubts if tuned.probability else (tuned.why_not or "",)
        yield from (f"With realcov's ephemeris: {r}" for r in reasons if r not in said)
        if tuned.reservations:
            yield f"{' '.join(tuned.reservations)} So it can raise the decision, but not lower it."


def stated(risk: CollisionRisk) -> str | None:
    """Explain the CDM's own probability, if it differs from the 2D one."""
    given = risk.as_received.stated
    if given is None or given.explanation == "same":
        return None
    reason = f", {_EXPLANATIONS[given.explanation]}" if risk.as_received.probability else ""
    return f"The CDM states {given.pc:.2g}{reason}."


def findings(risk: CollisionRisk) -> Iterator[str]:
    """Give the other results, beyond the two best estimates."""
    received, tuned = risk.as_received, risk.tuned
    if (found := received.probability) and found.pc_2d is not None and not found.pc_2d_valid:
        yield f"The 2D probability, {found.pc_2d:.1e}, does not hold for this encounter."
    if words := stated(risk):
        yield words
    if density := received.shared_density:
        doubt = "" if density.reliable else ", which is unreliable"
        yield f"With the shared density error it is {density.pc:.1e}{doubt}."
    if found and (most := found.maximum) and most.diluted:
        yield f"As received it is diluted: smaller covariances could give {most.pc:.1e}."
    if tuned and tuned.probability:
        if tuned.verdict in ("good", "pass"):  # any other is among the cautions
            yield f"The verdict on realcov's covariance is {tuned.verdict}."
        if tuned.pc_with_tail is not None:
            yield f"With realcov's published tail the probability is {tuned.pc_with_tail:.1e}."
