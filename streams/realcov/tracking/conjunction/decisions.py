"""From probabilities to a decision: act, watch or clear."""

from realcov.messages.collision_risk import AsReceived, Decision, WithTuned
from realcov.settings.screening import ConjunctionSettings

# An unknown risk is graver than none, so that nothing doubtful can clear an event.
GRAVITY: dict[Decision, int] = {"clear": 0, "unknown": 1, "watch": 2, "act": 3}


def decide(pc: float, reliable: bool, rules: ConjunctionSettings) -> Decision:
    """Compare a probability with the thresholds. An unreliable one never clears an event."""
    if pc >= rules.act_pc:
        return "act"
    if pc >= rules.watch_pc:
        return "watch"
    return "clear" if reliable else "unknown"


def tuned_governs(received: AsReceived, tuned: WithTuned) -> bool:
    """Whether the event's decision is the one with realcov's covariance.

    That covariance may always raise the decision. It may lower it only if there is no
    reservation about it.
    """
    if tuned.probability is None:
        return False
    return not tuned.reservations or GRAVITY[tuned.decision] > GRAVITY[received.decision]
