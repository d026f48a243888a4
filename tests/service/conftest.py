import os
import uuid

import pytest

from cluster import Cluster
from realcov.service.local_broker import LocalBroker, missing_tools


@pytest.fixture(scope="session")
def java():
    if missing := missing_tools():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Kafka needs {missing}")


@pytest.fixture(scope="session")
def broker(java, tmp_path_factory):
    local = LocalBroker(tmp_path_factory.mktemp("kafka"))
    with local.running():
        yield local


@pytest.fixture
def cluster(broker, tmp_path):
    return Cluster(broker.address, f"test-{uuid.uuid4().hex[:8]}", tmp_path)
