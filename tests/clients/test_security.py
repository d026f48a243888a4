"""TLS with a client certificate, and SASL over TLS, against a real broker."""

import logging
import os

import pytest
import trustme
from cryptography.hazmat.primitives import serialization
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ResourcePattern,
    ResourceType,
    ScramMechanism,
    UserScramCredentialUpsertion,
)
from kafka.errors import KafkaConnectionError, KafkaTimeoutError, RequestTimedOutError

from builders import alert, feed, realcov, tle_text
from cluster import Cluster, hurried
from realcov.clients.cluster import UnreachableError, admin_client, plain_errors
from realcov.clients.publisher import publish
from realcov.demo.local_broker import LocalBroker
from realcov.demo.processes import free_ports
from realcov.settings import KafkaSettings
from servers import eventually

PASSWORD = "correct-horse"


@pytest.fixture(scope="module")
def secured(java, tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("secured"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name in ("broker", "client"):
        issued = authority.issue_cert("127.0.0.1", key_type=trustme.KeyType.RSA)
        key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None)
        form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
        pem = key.private_bytes(*form, serialization.NoEncryption())
        (folder / f"{name}.pem").write_bytes(pem + issued.cert_chain_pems[0].bytes())
    tls, sasl = (f"127.0.0.1:{port}" for port in free_ports(2))
    login = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    broker = LocalBroker(
        folder,
        {
            "listeners": f"SSL://{tls},SASL_SSL://{sasl}",
            "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,"
            + ",".join(f"{name}:{name}" for name in ("PLAINTEXT", "SSL", "SASL_SSL")),
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": folder / "broker.pem",
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": folder / "ca.pem",
            "ssl.client.auth": "required",
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "ssl.principal.mapping.rules": "RULE:^.*$/ops/",
            "super.users": "User:ANONYMOUS;User:ops",
            "sasl.enabled.mechanisms": "SCRAM-SHA-512",
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": login,
        },
    )
    with broker.running():
        with admin_client(KafkaSettings(brokers=broker.address)) as admin:
            for name in ("ops", "reader"):
                user = UserScramCredentialUpsertion(name, ScramMechanism.SCRAM_SHA_512, PASSWORD)
                admin.alter_user_scram_credentials([user])
        (folder / "password").write_text(PASSWORD + "\n")
        common = {"REALCOV_KAFKA_CA_FILE": str(folder / "ca.pem")}
        yield (
            broker,
            {
                "SSL": common
                | {
                    "REALCOV_KAFKA_BROKERS": tls,
                    "REALCOV_KAFKA_CERT_FILE": str(folder / "client.pem"),
                },
                "SASL_SSL": common
                | {
                    "REALCOV_KAFKA_BROKERS": sasl,
                    "REALCOV_KAFKA_USERNAME": "ops",
                    "KAFKA_PASSWORD_FILE": str(folder / "password"),
                },
            },
        )


def environment_of(secured, protocol, **changes):
    return (
        os.environ | secured[1][protocol] | {"REALCOV_KAFKA_SECURITY_PROTOCOL": protocol} | changes
    )


@pytest.mark.parametrize("protocol", ["SSL", "SASL_SSL"])
def test_the_worker_and_the_commands_connect_and_log_no_secret(secured, protocol, tmp_path):
    cluster, environment = (
        Cluster(secured[0].address, protocol, tmp_path),
        environment_of(secured, protocol),
    )
    cluster.flags = cluster.flags[2:]  # without the plain address
    (tmp_path / "sets.tle").write_text(tle_text(feed(3)))

    def run(*arguments):
        result = realcov("--debug", *arguments, *cluster.flags, env=environment, cwd=tmp_path)
        assert PASSWORD not in result.stderr
        return result

    own = "--data-dir", tmp_path / "store", "--port", free_ports(1)[0]
    with cluster.command("--debug", "worker", *own, environment=environment) as worker:
        assert run("publish", "sets.tle").returncode == 0
        cluster.wait_for_backlog(worker)
        if protocol == "SASL_SSL":
            assert run("poll", "--backfill", "sets.tle").returncode == 0
            assert run("subscribe", "--once").returncode == 0
            assert "no solution or ephemeris" in run("tune", "101").stderr
            assert run("export", "101").returncode == 0
            assert "1 object" in run("status").stdout
    assert len(cluster.records("covariances")) == len(feed(3))
    assert PASSWORD not in worker.log.read_text()


def test_a_user_who_may_only_read_the_alerts_can_subscribe(secured):
    kafka = KafkaSettings(brokers=secured[0].address, prefix="guarded", partitions=1)
    publish([alert()], kafka)
    alerts = ResourcePattern(ResourceType.TOPIC, "guarded.alerts")
    with admin_client(kafka) as admin:
        admin.create_acls(
            [ACL("User:reader", "*", ACLOperation.READ, ACLPermissionType.ALLOW, alerts)]
        )
    own = {"REALCOV_KAFKA_USERNAME": "reader", "REALCOV_KAFKA_PREFIX": "guarded"}
    environment = environment_of(secured, "SASL_SSL", **own)
    eventually(lambda: "FIRING" in realcov("subscribe", "--once", env=environment).stdout, True, 30)
    (line,) = realcov("subscribe", "--once", "--name", "desk", env=environment).stderr.splitlines()
    assert "not allowed" in line
    assert "guarded.subscriber.desk.terminal" in line


def test_a_wrong_password_or_an_unknown_authority_is_refused_in_one_line(secured):
    wrong = {"KAFKA_PASSWORD_FILE": "", "KAFKA_PASSWORD": "wrong-horse"}
    for changes, cause in (
        (wrong, "credentials"),
        ({"REALCOV_KAFKA_CA_FILE": ""}, "certificate"),
    ):
        result = hurried("status", env=environment_of(secured, "SASL_SSL", **changes))
        (line,) = result.stderr.splitlines()
        assert cause in line
        assert "horse" not in line


def test_a_last_attempt_that_the_deadline_cuts_short_does_not_hide_the_cause():
    def bootstrap():
        for cause in KafkaConnectionError("socket disconnected"), RequestTimedOutError("169 ms"):
            log = logging.getLogger("kafka.net.manager")
            log.warning("Bootstrap connection to %s failed: %s", "bootstrap-0", cause)
        raise KafkaTimeoutError("Unable to bootstrap")

    with pytest.raises(UnreachableError, match="credentials"), plain_errors(KafkaSettings()):
        bootstrap()
