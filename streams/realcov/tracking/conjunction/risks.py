"""The message that gives one event's risk."""

from collections.abc import Iterator
from contextlib import contextmanager

import msgspec
import numpy as np

from realcov.errors import RealcovError
from realcov.messages.collision_risk import AsReceived, CollisionRisk, Judged
from realcov.messages.common import digest
from realcov.messages.conjunction import Conjunction
from realcov.settings.screening import ConjunctionSettings
from realcov.tracking.conjunction.decisions import tuned_governs
from realcov.tracking.conjunction.primary import Primary
from realcov.tracking.conjunction.received import as_received
from realcov.tracking.conjunction.tuned import with_tuned
from realcov.utc import iso


def risk_of(
    conjunction: Conjunction,
    primary: Primary | None,
    rules: ConjunctionSettings,
    before: CollisionRisk | None = None,
    received: AsReceived | None = None,
) -> CollisionRisk:
    """Judge a CDM, with realcov's own ephemeris of the primary if there is one.

    `before` is the event's previous message. `received` saves working out the CDM's own risk again.
    """
    with _plain_errors():
        received = received or as_received(conjunction, rules)
        tuned = with_tuned(conjunction, primary, rules) if primary else None
    deciding: Judged = tuned if tuned and tuned_governs(received, tuned) else received
    found, secondary = deciding.probability, conjunction.secondary
    tail_pc = tuned.pc_with_tail if tuned and deciding is tuned else None
    secondary_id = secondary.designator if secondary else ""
    event_id = digest("event", conjunction.object_id, secondary_id, iso(conjunction.tca))
    epochs = [dated.epoch for dated in (primary.about if primary else None, before) if dated]
    supersedes, ephemeris_id = before.id if before else None, tuned.ephemeris_id if tuned else ""
    return CollisionRisk(
        id=digest("risk", supersedes or "", fingerprint(conjunction), ephemeris_id),
        event_id=before.event_id if before else event_id,
        object_id=conjunction.object_id,
        name=conjunction.primary.name,
        secondary_id=secondary_id,
        secondary_name=secondary.name if secondary else "",
        simulated=conjunction.simulated or bool(primary and primary.about.simulated),
        epoch=max([conjunction.created, *epochs]),
        tca=conjunction.tca,
        message_id=conjunction.message_id,
        status="open",
        supersedes=supersedes,
        as_received=received,
        tuned=tuned,
        decision=deciding.decision,
        decided_by="as_received" if deciding is received else "tuned",
        pc=max(found.pc, tail_pc or 0.0) if found else None,
        reliable=bool(found and found.reliable),
        decision_changed=deciding.decision != received.decision
        and "unknown" not in (deciding.decision, received.decision),
        act_pc=rules.act_pc,
        watch_pc=rules.watch_pc,
    )


def fingerprint(conjunction: Conjunction) -> str:
    """An id that depends on the CDM's content alone."""
    return digest(msgspec.json.encode(conjunction))


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Turn an overflow from absurd inputs into a `RealcovError`."""
    try:
        with np.errstate(over="raise", divide="raise"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise RealcovError(f"its numbers give no probability: {error}") from error
