"""The deployment files, against their tools' own checks and published schemas."""

import json
import re
import subprocess
from importlib.metadata import distribution
from pathlib import Path

import jsonschema
import kubernetes_validate
import pytest
import yaml
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.plugins import register_default_plugins
from grafana_foundation_sdk.models.dashboard import Dashboard

from builders import realcov
from realcov.cli.options import load_settings

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


@pytest.mark.usefixtures("prometheus_tools")
@pytest.mark.parametrize(
    "command",
    [
        "promtool check config prometheus.yml",
        "promtool test rules rules.test.yml",
        "amtool check-config alertmanager.yml",
    ],
)
def test_prometheus_and_alertmanager_accept_their_files(command):
    result = subprocess.run(command.split(), cwd=DEPLOY / "prometheus", capture_output=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_rule_has_a_unit_test_and_a_section_in_the_runbook():
    rules = re.findall(r"alert: (\w+)", (DEPLOY / "prometheus/rules.yml").read_text())
    tested = re.findall(r"alertname: (\w+)", (DEPLOY / "prometheus/rules.test.yml").read_text())
    assert set(rules) == set(tested) != set()
    assert set(rules) < set(re.findall(r"## (\w+)", (ROOT / "docs/runbook.md").read_text()))


def test_compose_follows_its_specification_and_exposes_nothing():
    path = "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
    jsonschema.validate(
        COMPOSE, json.loads(distribution("check-jsonschema").locate_file(path).read_text())
    )
    for name, service in COMPOSE["services"].items():
        assert re.search(r":v?\d+\.\d+\.\d+$", service["image"])
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert "healthcheck" in service or name == "demo-feed"
        # Docker makes a folder that is missing, as root, unless it is told not to.
        for volume in service.get("volumes", ()):
            if isinstance(volume, dict):
                assert volume["bind"] == {"create_host_path": False}
            elif volume.startswith("."):
                assert volume.startswith("./deploy")
                assert (ROOT / volume.partition(":")[0]).exists()


def test_the_containers_use_commands_and_settings_that_exist():
    for service in COMPOSE["services"].values():
        if service["image"].startswith("realcov") and "command" in service:
            assert realcov(*service["command"], "--help").returncode == 0
    texts = (path.read_text() for path in (DEPLOY / "Dockerfile", ROOT / "docker-compose.yml"))
    variables = dict(re.findall(r"(REALCOV_\w+)(?:=|: )(\S+)", "".join(texts)))
    assert load_settings(None, [], environment=variables).worker.host == "0.0.0.0"


def test_the_manifests_follow_the_kubernetes_schemas():
    manifests = list(yaml.safe_load_all((DEPLOY / "kubernetes/workers.yaml").read_text()))
    assert len(manifests) == 4
    for manifest in manifests:
        kubernetes_validate.validate(manifest, "1.33", strict=True)
    (workers,) = (manifest for manifest in manifests if manifest["kind"] == "StatefulSet")
    assert workers["spec"]["updateStrategy"] == {"type": "OnDelete"}  # releases must not mix


def is_within(ours, theirs):
    if isinstance(ours, dict):
        return all(is_within(value, (theirs or {}).get(key)) for key, value in ours.items())
    if isinstance(ours, list):
        return len(ours) == len(theirs or ()) and all(map(is_within, ours, theirs or ()))
    return ours == theirs


@pytest.mark.parametrize("name", ["realcov-realism", "realcov-health"])
def test_a_dashboard_survives_grafanas_own_models_which_drop_unknown_fields(name):
    register_default_plugins()
    ours = json.loads((DEPLOY / f"grafana/dashboards/{name}.json").read_text())
    for document, valid in ((ours, True), (ours | {"panel": [1]}, False)):
        theirs = json.loads(JSONEncoder().encode(Dashboard.from_json(document)))
        assert is_within(document, theirs) == valid
