"""An object with several tracks, whose agents work side by side. Inputs are simulated."""

import json
from datetime import UTC, datetime, timedelta

from msgspec.structs import replace

import mixed_feed
from builders import of_type
from conjunctions import conjunction
from realcov.clients.publisher import publish, record_of
from realcov.messages.collision_risk import CollisionRisk
from realcov.messages.conjunction import Conjunction
from realcov.messages.ephemeris import EphemerisPart
from realcov.settings import WorkerSettings
from servers import eventually, get

# Once asked to, the operator's agent dwells between a step and its commit.
OVERTAKEN = """
import asyncio, os
from realcov.service.transaction import Transaction

async def commit(self, original=Transaction.commit):
    if self._span.events and self._topic.stem == "od-solutions" and os.path.exists(HOLD):
        print("holding", flush=True)
        while os.path.exists(HOLD):
            await asyncio.sleep(0.02)
    await original(self)

Transaction.commit = commit
"""


def test_each_track_sees_the_others_as_replay_does_whichever_agent_is_ahead(cluster, tmp_path):
    events, hold = mixed_feed.inputs(0, days=0, operator_days=6), tmp_path / "hold"
    last = max(n for n, e in enumerate(events) if getattr(e, "role", "") == "predicted")
    prediction, (*_, cdm) = events[last], of_type(Conjunction, events[last:])
    assert isinstance(prediction, EphemerisPart)
    settings = replace(mixed_feed.SETTINGS, worker=WorkerSettings(tick_s=0.2))
    publish(events[:last], cluster.kafka)
    with cluster.worker(settings=settings, patch=f"HOLD = {str(hold)!r}{OVERTAKEN}") as worker:
        cluster.wait_for_backlog(worker)
        expected = mixed_feed.replayed(events[:last])
        assert any(
            risk.tuned and risk.tuned.probability for risk in of_type(CollisionRisk, expected)
        )
        assert cluster.outputs() == {output.id: output for output in expected}

        # A producer whose clock is behind sends a CDM while a prediction is being stepped.
        hold.touch()
        publish([prediction], cluster.kafka)
        eventually(lambda: "holding" in worker.log.read_text(), True)
        behind_ms = int((datetime.now(UTC) - timedelta(minutes=1)).timestamp() * 1000)
        record = record_of(cdm)
        cluster.send(
            "conjunctions", [{"key": record.key, "value": record.value, "timestamp_ms": behind_ms}]
        )
        cluster.wait_for_backlog(worker, at_most=1)
        hold.unlink()
        cluster.wait_for_backlog(worker)
        expected = mixed_feed.replayed([*events[:last], cdm, prediction])
        assert cluster.outputs() == {output.id: output for output in expected}

        # An event's alert ends when the event has passed, although no input comes.
        def statuses():
            alerts = (json.loads(r.value) for r in cluster.records("alerts") if r.key == b"7")
            return [alert["status"] for alert in alerts]

        publish([conjunction(0, tca=datetime.now(UTC) + timedelta(seconds=1))], cluster.kafka)
        eventually(statuses, ["firing", "resolved"])
        assert 'realcov_conjunction_probability{covariance="tuned"' in get(worker.port, "/metrics")
