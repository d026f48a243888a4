"""The upgrade of docs/operations.md, from a worker of the last release, on simulated inputs."""

import io
import json
import os
import subprocess
import sys
import tarfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from kafka import KafkaProducer
from msgspec.structs import replace

import orbits
from builders import feed, of_type
from conjunctions import conjunction
from realcov.clients import fleet
from realcov.clients.cluster import admin_client
from realcov.clients.publisher import publish, record_of
from realcov.demo.local_worker import is_ready
from realcov.demo.processes import child, free_ports
from realcov.messages.alert import Alert
from realcov.messages.collision_risk import CollisionRisk
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.settings import AssessmentSettings, WorkerSettings

RELEASE = "8d65b33"
SETTINGS = replace(orbits.quick(), assessment=AssessmentSettings(span_days=1, significance=0.49))
FLAGS = "assessment.span_days=1 assessment.significance=0.49 operator.span_days=1"
FLAGS += " operator.gravity_degree=4 operator.step_s=240"
# Its kernels would take minutes to compile. Like compiled ones, these return Python's own numbers.
INTERPRETED = """
import numpy as np
from realcov import arrays

def plain(value):
    if type(value) is tuple:
        return tuple(map(plain, value))
    return value.item() if isinstance(value, np.generic) else value

arrays.kernel = lambda function: lambda *given, **named: plain(function(*given, **named))
"""


@contextmanager
def released_worker(cluster, store):
    archive = ["git", "-C", Path(__file__).parents[2], "archive", RELEASE, "streams"]
    if (source := subprocess.run(archive, capture_output=True)).returncode:
        pytest.skip(f"this copy has no git history with the release {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(source.stdout)) as files:
        files.extractall(cluster.folder / "release", filter="data")
    own = {"PYTHONPATH": str(cluster.folder / "release/streams"), "NUMBA_DISABLE_JIT": "1"}
    (port,), flags = free_ports(1), [word for flag in FLAGS.split() for word in ("--set", flag)]
    script = f"{INTERPRETED}\nfrom realcov.cli.main import main\nmain()"
    command = [sys.executable, "-P", "-c", script, "worker", *cluster.flags, *flags]
    command += ["--port", str(port), "--data-dir", str(cluster.folder / store)]
    with child("The old worker", command, cluster.folder / "old.log", os.environ | own) as worker:
        worker.wait_until(lambda: is_ready(WorkerSettings(port=port)), timeout_s=180)
        yield worker


def send(cluster, records):
    """As a producer that knows nothing of the new release, and makes none of its topics."""
    with closing(KafkaProducer(bootstrap_servers=cluster.kafka.brokers)) as producer:
        for topic, key, value in records:
            producer.send(topic.name(cluster.kafka.prefix), key=key, value=value).get()


def values(cluster, stem):
    return [json.loads(record.value) for record in cluster.each(stem)]


def test_a_running_fleet_keeps_its_tracks_its_alert_and_its_offsets_through_an_upgrade(cluster):
    sets, orbit = feed(50), orbits.events(*orbits.history(5, 1))
    junk = record_of(sets[0])._replace(value=b"junk")
    with released_worker(cluster, "kept") as old:
        send(cluster, [junk, *map(record_of, [*sets[:-8], *orbit[:6]])])
        old.wait_until(lambda: len(values(cluster, "covariances")) == len(sets) - 8 + 3, 300)
        old.wait_until(lambda: len(values(cluster, "assessments")) > 40, 300)
    assert old.process.returncode == 0
    (raised,) = values(cluster, "alerts")
    with admin_client(cluster.kafka) as admin:
        assert f"{cluster.kafka.prefix}.conjunctions" not in admin.list_topics()

    # Producers go on while no worker runs, and repeat themselves.
    send(cluster, map(record_of, [*sets[-10:], *orbit[4:]]))
    with cluster.worker("kept", SETTINGS) as worker:
        publish([conjunction(0)], cluster.kafka)
        cluster.wait_for_backlog(worker)
        outputs = list(cluster.outputs().values())
        assert len(values(cluster, "covariances")) == len(sets) + 5
        assert len(of_type(EphemerisCovariance, outputs)) == 5
        assert len(values(cluster, "dead-letters")) == len(of_type(DeadLetter, outputs)) == 1
        assert len(of_type(CollisionRisk, outputs)) == 1

        # Each window still starts where the old worker began it.
        tracks = fleet.tracks([("101", "tle"), ("SAT-1", "operator")], cluster.kafka)
        assert tracks["101", "tle"].window.closed[0].day < sets[10].elements.epoch.date()
        (series,) = tracks["SAT-1", "operator"].series
        days = [day.day for day in series.window]
        assert days == [part.epoch.date() for part in orbit if part.role == "predicted"]
        assert {(a.alert_id, a.status) for a in of_type(Alert, outputs)} == {
            (raised["alert_id"], "firing")
        }
        standing = {status.key: status.alert for status in fleet.statuses(cluster.kafka)}
        assert standing == {("101", "tle"): "firing", ("SAT-1", "operator"): ""}

        cluster.run("drop", "101")
        cluster.wait_for_backlog(worker)
    *_, ended = (a for a in values(cluster, "alerts") if a["kind"] == "tuning_required")
    assert (ended["alert_id"], ended["status"]) == (raised["alert_id"], "resolved")
