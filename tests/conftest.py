import os
import shutil
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from cluster import Cluster
from realcov.demo.local_broker import LocalBroker, missing_tools
from servers import Mock

_UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("seeded", derandomize=True, max_examples=60, database=None, **_UNTIMED)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real data in ../shared is not here")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_the_environment():
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("REALCOV_")]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def prometheus_tools():
    names = "prometheus", "promtool", "prometheus-alertmanager", "amtool"
    if missing := [name for name in names if shutil.which(name) is None]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{missing} are not installed")


@pytest.fixture
def mock():
    with Mock().running() as server:
        yield server


@pytest.fixture(scope="session")
def java():
    if missing := missing_tools():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Kafka needs {missing}")


@pytest.fixture(scope="session")
def broker(java, tmp_path_factory):
    local = LocalBroker(tmp_path_factory.mktemp("kafka"))
    with local.running():
        yield local
        local.stop(kill=True)  # an orderly stop writes out every test's topics


@pytest.fixture
def cluster(broker, tmp_path):
    return Cluster(broker.address, f"test-{uuid.uuid4().hex[:8]}", tmp_path)
