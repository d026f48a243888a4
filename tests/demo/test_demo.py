import os
import signal
import subprocess
from pathlib import Path

import pytest

from builders import COMMAND, feed, jsonl, realcov, tle_text


def processes_mentioning(text):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if text.encode() in (process / "environ").read_bytes():
                found.append(process.name)
        except OSError:
            continue
    return found


@pytest.mark.usefixtures("java")
def test_real_histories_through_kafka_and_a_worker_equal_their_replay_id_for_id(shared, tmp_path):
    files = [shared / f"data/tle/benchmark/{n}.tle" for n in (22, 25544, 27424, 55131, 59773)]
    demo = realcov("demo", *files, "--out", tmp_path / "demo")
    assert demo.returncode == 0, demo.stderr
    assert "Starting a worker" in demo.stderr
    assert "Real data" in demo.stdout
    assert realcov("replay", *files, "--out", tmp_path / "replay").returncode == 0
    counts = {}
    for path in (tmp_path / "replay").glob("*.jsonl"):
        streamed, replayed = (
            sorted(jsonl(file), key=lambda message: message["id"])
            for file in (tmp_path / "demo" / path.name, path)
        )
        assert streamed == replayed
        counts[path.stem] = len(replayed)
    assert counts["covariances"] == 943 + 444 + 211 + 196 + 191
    assert counts["assessments"] > 1000
    assert counts["alerts"] > 0
    assert counts["dead-letters"] == 0


@pytest.mark.usefixtures("java")
@pytest.mark.skipif(not Path("/proc").is_dir(), reason="it finds the children through /proc")
def test_ctrl_c_stops_the_broker_and_the_worker_and_removes_their_data(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    command, environment = [*COMMAND, "demo"], os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True
    ) as demo:
        assert any("FIRING" in line for line in demo.stderr)
        running = processes_mentioning(str(scratch))
        demo.send_signal(signal.SIGINT)
        assert "Traceback" not in demo.stderr.read()
    assert len(running) == 3  # the demo, its broker and its worker
    assert demo.returncode == 130
    assert processes_mentioning(str(scratch)) == []
    assert list(scratch.iterdir()) == []


def test_without_java_the_demo_says_so_and_runs_with_no_broker(tmp_path):
    (tmp_path / "sets.tle").write_text(tle_text(feed(5)))
    result = realcov("demo", "sets.tle", cwd=tmp_path, env=os.environ | {"PATH": ""})
    assert result.returncode == 0, result.stderr
    assert "Kafka needs Java 17" in result.stderr
    assert len(jsonl(tmp_path / "realcov-demo/covariances.jsonl")) == len(feed(5))
