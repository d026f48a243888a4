import json
from datetime import UTC, datetime
from pathlib import Path

import jsonschema
import numpy as np
from msgspec.structs import replace
from oem import OrbitEphemerisMessage

from builders import feed, of_type, realcov
from orbits import events, flown, history, prediction, quick
from realcov.clients.publisher import publish
from realcov.formats.exports import oem
from realcov.messages.dead_letter import DeadLetter
from realcov.orbit.ephemeris import Segment, states_at
from realcov.tracking.replay import replay

SCHEMAS = Path(__file__).parents[2] / "schemas"


def test_a_seven_day_ephemeris_with_covariance_goes_in_and_comes_out_whole(cluster, tmp_path):
    coarse = prediction(flown(7), 0, np.random.default_rng(0), days=7)
    times_s = coarse.segments[0].times_s[0] + 60.0 * np.arange(10_081)
    covariances = (
        np.diag([1, 100, 4, 1e-4, 1e-6, 4e-6]) * np.linspace(1, 9e3, 10_081)[:, None, None]
    )
    minutes = Segment(times_s, states_at(coarse.segments, times_s), covariances)
    given = replace(coarse, segments=(minutes,))
    (tmp_path / "in.oem").write_text(oem.write(given, datetime(2024, 3, 1, tzinfo=UTC), [], "kvn"))
    assert realcov("publish", tmp_path / "in.oem", *cluster.flags).returncode == 0
    with cluster.worker() as worker:
        cluster.wait_for_backlog(worker)
    exported = realcov("export", "SAT-1", "--out", tmp_path / "out.oem", *cluster.flags)
    assert exported.returncode == 0, exported.stderr
    sent, back = (OrbitEphemerisMessage.open(tmp_path / name) for name in ("in.oem", "out.oem"))
    assert len(back.states) == len(back.covariances) == 10_081
    assert np.allclose(*([s.vector for s in m.states] for m in (sent, back)), rtol=0, atol=1e-9)
    assert np.allclose(*([c.matrix for c in m.covariances] for m in (sent, back)), 1e-9, 2e-12)


def test_both_paths_survive_a_kill_and_a_lost_store_and_a_proposal_is_approved(cluster):
    settings, inputs = quick(tuning="proposed"), [*events(*history(36, 0.25)), *feed(10)]
    publish(inputs, cluster.kafka)
    with cluster.worker("first", settings) as worker:
        cluster.wait_for_backlog(worker, at_most=50)
        worker.process.kill()
    with cluster.worker("second", settings) as worker:
        cluster.wait_for_backlog(worker)
        assert cluster.outputs() == {output.id: output for output in replay(inputs, settings)}

        approved = realcov("tune", "SAT-1", *cluster.flags)
        assert approved.stdout.startswith("Tuning applied"), approved.stderr
        unknown = realcov("tune", "SAT-2", *cluster.flags)
        assert unknown.returncode == 1
        assert "no solution or ephemeris" in unknown.stderr
        cluster.send("od-solutions", [{"key": b"SAT-1", "value": b'{"kind": "od_solution"}'}])
        cluster.wait_for_backlog(worker)
    assert "Covariance tuned" in realcov("export", "SAT-1", *cluster.flags).stdout
    assert any("object_id" in d.cause for d in of_type(DeadLetter, cluster.outputs().values()))

    stems = "od-solutions", "covariances", "assessments", "tunings", "alerts"
    values = (json.loads(record.value) for stem in stems for record in cluster.records(stem))
    latest = {message["kind"]: message for message in values if "object_id" in message}
    assert latest.keys() >= {"ephemeris", "tune", "ephemeris_covariance", "tuning"}
    for kind, message in latest.items():
        jsonschema.validate(message, json.loads((SCHEMAS / f"{kind}.schema.json").read_text()))
