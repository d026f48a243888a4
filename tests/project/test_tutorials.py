"""The tutorials, and the examples of the public names, run as they are written."""

import fcntl
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import realcov
from builders import realcov as run_realcov
from realcov.demo.processes import child, free_ports
from servers import eventually
from transcripts import agree, commands, python_failures

DOCS = Path(__file__).parents[2] / "docs"
WRITE_SAMPLES = "realcov demo --write-inputs samples"


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_samples(tmp_path, tmp_path_factory, monkeypatch):
    """Every page starts with the same command, which runs once for all the test processes."""
    base = tmp_path_factory.getbasetemp()
    common = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (common / "samples.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (common / "samples").exists():
            result = run_realcov(*WRITE_SAMPLES.split()[1:], cwd=common)
            assert result.returncode == 0, result.stderr
    (tmp_path / "samples").symlink_to(common / "samples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("COLUMNS", "80")


def steps_of(name):
    first, *rest = commands(DOCS / name)
    assert first == (WRITE_SAMPLES, "")
    return rest


def printed(command):
    result = subprocess.run(["bash", "-c", command], capture_output=True, text=True, timeout=600)
    return result.stdout if result.returncode == 0 else f"failed: {result.stderr}"


def test_the_operator_tutorial_reaches_a_tuned_oem_and_a_changed_decision():
    for command, shown in steps_of("tutorial-operator.md"):
        assert agree(shown, found := printed(command)), f"$ {command}\n{found}"
    assert "clear -> act" in found
    assert "COVARIANCE_START" in Path("aqua.oem").read_text()
    example, names = (
        re.findall(r"(?s)```python(.*?)```", (DOCS / "covariances.md").read_text())[0],
        {},
    )
    exec(example, names)
    assert names["result"].epoch == names["at"]


def test_the_python_tutorial_works():
    assert steps_of("tutorial-python.md") == []
    assert python_failures((DOCS / "tutorial-python.md").read_text(), "the tutorial") == ""
    assert Path("90001.png").read_bytes().startswith(b"\x89PNG")


def test_the_live_tutorial_reaches_an_alert_and_its_metric(cluster, tmp_path, monkeypatch):
    worker_port, poll_port = map(str, free_ports(2))
    own = {"KAFKA_BROKERS": cluster.kafka.brokers, "KAFKA_PREFIX": cluster.kafka.prefix}
    own |= {"KAFKA_PARTITIONS": "1", "WORKER_PORT": worker_port, "POLL_PORT": poll_port}
    for name, value in (own | {"POLL_SETTLE_S": "1"}).items():
        monkeypatch.setenv(f"REALCOV_{name}", value)
    with ExitStack() as stack:
        for number, (written, shown) in enumerate(steps_of("tutorial-live.md")):
            command = written.replace(":9464", f":{worker_port}")
            if command.endswith("&"):
                words = shlex.split(command)[:-1]
                stack.enter_context(child(command, words, tmp_path / f"{number}.log"))
            else:

                def output(command=command, shown=shown):
                    return shown if agree(shown, found := printed(command)) else found

                eventually(output, shown, timeout_s=300, every_s=2)


@pytest.mark.parametrize("name", realcov.__all__)
def test_each_public_name_has_an_example_that_works(name):
    assert python_failures(getattr(realcov, name).__doc__, name) == ""


def test_the_comparison_tells_a_wrong_number_date_or_word():
    shown = "2024-03-01 pass 89% 5.2e-03"
    assert agree(shown, "2024-03-01  pass  91%  5.3e-03")
    for wrong in ("-02 pass 89% 5.2e-03", "-01 fail 89% 5.2e-03", "-01 pass 89% 5.2e-04"):
        assert not agree(shown, f"2024-03{wrong}")
