"""Conjunctions through real Kafka and a real worker. All of the data is simulated."""

import json
import re
from pathlib import Path

import jsonschema

from builders import of_type
from orbits import events, history, quick
from realcov.clients.publisher import publish
from realcov.demo.simulated_conjunction import kvn, simulated_conjunction
from realcov.messages.collision_risk import CollisionAlert, CollisionRisk
from servers import eventually, get

SCHEMAS = Path(__file__).parents[2] / "schemas"


def test_the_tuned_covariance_raises_an_alert_where_the_operator_s_does_not(cluster, tmp_path):
    settings, orbits = quick(), history(36, 0.25)[:-1]
    (tmp_path / "a.cdm").write_text(kvn(simulated_conjunction(events(orbits[-1]), settings, 0.75)))
    publish(events(*orbits[:-1]), cluster.kafka)
    assert cluster.run("publish", tmp_path / "a.cdm").exit_code == 0
    publish(events(orbits[-1]), cluster.kafka)

    def events_to_act_on():
        return re.findall(r'conjunction_events{decision="act"} (.*)', get(worker.port, "/metrics"))

    with cluster.worker(settings=settings) as worker:
        cluster.wait_for_backlog(worker)
        eventually(events_to_act_on, ["1.0"])
    outputs = cluster.outputs().values()
    (before, risk), (alert,) = of_type(CollisionRisk, outputs), of_type(CollisionAlert, outputs)
    assert (before.decision, risk.decision, risk.supersedes) == ("clear", "act", before.id)
    assert (alert.status, alert.severity, alert.risk_id) == ("firing", "critical", risk.id)
    assert risk.as_received.probability.pc < 1e-7 < 1e-4 < risk.tuned.probability.pc
    assert risk.tuned.tuning_method == "joint"

    stems = "conjunctions", "collision-risks", "alerts"
    values = [json.loads(record.value) for stem in stems for record in cluster.records(stem)]
    assert {value["kind"] for value in values} >= {"conjunction", "collision_risk", "collision"}
    for value in values:
        jsonschema.validate(
            value, json.loads((SCHEMAS / f"{value['kind']}.schema.json").read_text())
        )
