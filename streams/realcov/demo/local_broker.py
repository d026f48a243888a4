"""One Apache Kafka node on loopback, for the demo and the tests. Maven fetches it once."""

import base64
import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from realcov.demo.processes import LOOPBACK, child, free_ports
from realcov.errors import RealcovError

KAFKA_VERSION = "4.3.1"

_POM = f"""<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>realcov</groupId><artifactId>local-broker</artifactId><version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId>
      <version>{KAFKA_VERSION}</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version>
    </dependency>
  </dependencies>
</project>
"""
_COPY_DEPENDENCIES = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
_SINGLE_NODE = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "group.initial.rebalance.delay.ms": 0,
    "offsets.topic.num.partitions": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "share.coordinator.state.topic.replication.factor": 1,
    "share.coordinator.state.topic.min.isr": 1,
}
_START_TIMEOUT_S = 120


def missing_tools() -> list[str]:
    needed = {"java": "Java 17 or later"} | ({} if _jar_folder().is_dir() else {"mvn": "Maven"})
    return [name for command, name in needed.items() if shutil.which(command) is None]


class Member(NamedTuple):
    """A node's place in a cluster of several. Node `n` is the controller at the `n`th port."""

    node_id: int
    cluster_id: str
    controller_ports: list[int]


def new_cluster_id() -> str:
    return base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")


class LocalBroker:
    """Its data is in `folder`, so it can be stopped and run again."""

    def __init__(
        self, folder: Path, extra: Mapping[str, str] = {}, member: Member | None = None
    ) -> None:
        """`extra` are broker properties. Their `listeners` are added to the usual ones."""
        self._stack, (self._port, controller_port) = ExitStack(), free_ports(2)
        self.address = f"{LOOPBACK}:{self._port}"
        self._log, self._config = folder / "broker.log", folder / "broker.properties"
        quorum = {"controller.quorum.bootstrap.servers": f"{LOOPBACK}:{controller_port}"}
        if member:
            controller_port = member.controller_ports[member.node_id]
            voters = (f"{n}@{LOOPBACK}:{port}" for n, port in enumerate(member.controller_ports))
            quorum = {"node.id": str(member.node_id), "controller.quorum.voters": ",".join(voters)}
        usual = f"PLAINTEXT://{self.address},CONTROLLER://{LOOPBACK}:{controller_port}"
        settings = _SINGLE_NODE | {
            **extra,
            "listeners": ",".join(filter(None, (usual, extra.get("listeners")))),
            **quorum,
            "log.dirs": (folder / "broker-data").as_posix(),
        }
        self._config.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        self._java = [
            *("java", "-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"),
            *("-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-cp", str(_jars() / "*")),
        ]
        cluster_id = member.cluster_id if member else new_cluster_id()
        storage_tool = [*self._java, "kafka.tools.StorageTool", "format"]
        options = [f"--cluster-id={cluster_id}", f"--config={self._config}"]
        options += [] if member else ["--standalone"]
        _run("Preparing Kafka, which needs Java 17 or later,", [*storage_tool, *options])

    @contextmanager
    def running(self, wait: bool = True) -> Iterator[None]:
        with self._stack:
            self.start(wait)
            yield

    def start(self, wait: bool = True) -> None:
        """Start it, within `running`. A member of a cluster cannot be waited for on its own."""
        command = [*self._java, "kafka.Kafka", str(self._config)]
        self._child = self._stack.enter_context(child("Kafka", command, self._log))
        if wait:
            self._child.wait_until(self._is_listening, _START_TIMEOUT_S)

    def stop(self, kill: bool) -> None:
        if kill:
            self._child.process.kill()
        self._stack.close()

    def _is_listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self._port)) == 0


def _jar_folder() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "realcov" / f"kafka-{KAFKA_VERSION}"


def _jars() -> Path:
    folder = _jar_folder()
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            pom, jars = Path(scratch, "pom.xml"), Path(scratch, "jars")
            pom.write_text(_POM)
            maven = ["mvn", "--batch-mode", "--quiet", "--file", str(pom), _COPY_DEPENDENCIES]
            options = ["-DincludeScope=runtime", f"-DoutputDirectory={jars}"]
            _run(f"Fetching Kafka {KAFKA_VERSION} with Maven", [*maven, *options])
            if not folder.is_dir():
                jars.rename(folder)  # all at once, so that an interrupted fetch leaves nothing
    return folder


def _run(what: str, command: list[str]) -> None:
    finished = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if finished.returncode:
        output = (finished.stdout + finished.stderr).strip().splitlines()
        raise RealcovError("\n".join([f"{what} failed:", *output[:10]]))
