"""When a collision alert is raised and resolved, and what it says."""

from datetime import UTC

from realcov.messages.collision_risk import CollisionAlert, CollisionRisk
from realcov.messages.common import Status, digest
from realcov.tracking.conjunction.track import Standing

_ENDINGS = {
    "passed": "The closest approach has passed.",
    "dropped": "The risk did not fall: the event is no longer followed.",
}


def review(
    standing: Standing | None, risk: CollisionRisk
) -> tuple[Standing | None, CollisionAlert | None]:
    """Give the alert that stands after a new risk, and any message about it.

    An alert is critical while the decision is to act, and a warning while realcov's covariance
    changes any other decision.
    """
    last = standing.alert if standing else None
    if risk.status != "open":
        return None, last and _alert(last, "resolved", _ENDINGS[risk.status], risk)
    if standing and risk.decision != "act" and not _can_lower(standing, risk):
        return standing, None
    if not (risk.decision == "act" or risk.decision_changed):
        return None, last and _alert(last, "resolved", summary(risk), risk)
    by_tuned = risk.decided_by == "tuned"
    if last and last.decision == risk.decision:
        return Standing(last, by_tuned), None
    alert = _alert(last, "firing", summary(risk), risk)
    return Standing(alert, by_tuned), alert


def _can_lower(standing: Standing, risk: CollisionRisk) -> bool:
    """A risk has not fallen just because it is now unreliable, or lacks the tuned covariance."""
    tuned = risk.tuned.probability if risk.tuned else None
    return risk.reliable and (not standing.by_tuned or (tuned is not None and tuned.reliable))


def summary(risk: CollisionRisk) -> str:
    """Say what the decision is and what it rests on."""
    received, tuned = risk.as_received, risk.tuned
    given = f"{received.probability.pc:.1e}" if received.probability else "none"
    words = f"The probability is {given} as received ({received.decision})"
    if tuned and tuned.probability:
        kind = "untuned" if tuned.tuning_method == "untuned" else "tuned"
        pc = max(tuned.probability.pc, tuned.pc_with_tail or 0.0)
        words += f" and {pc:.1e} with realcov's {kind} covariance ({tuned.decision})"
    doubt = "" if risk.reliable else " It is unreliable."
    when = f"{risk.tca.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    return f"{risk.decision.capitalize()}: closest approach is at {when}. {words}.{doubt}"


def _alert(
    last: CollisionAlert | None,
    status: Status,
    words: str,
    risk: CollisionRisk,
) -> CollisionAlert:
    alert_id = last.alert_id if last else digest("alert", risk.id)
    # A resolution keeps the severity of the alert that it ends.
    decision = last.decision if last and status == "resolved" else risk.decision
    return CollisionAlert(
        id=digest(status, alert_id, risk.id),
        alert_id=alert_id,
        event_id=risk.event_id,
        object_id=risk.object_id,
        name=risk.name,
        secondary_id=risk.secondary_id,
        secondary_name=risk.secondary_name,
        simulated=risk.simulated,
        status=status,
        severity="critical" if decision == "act" else "warning",
        epoch=risk.epoch,
        raised_at=last.raised_at if last else risk.epoch,
        summary=words,
        tca=risk.tca,
        decision=risk.decision,
        pc=risk.pc,
        risk_id=risk.id,
    )
