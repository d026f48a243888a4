"""Where Kafka is, and how a worker runs."""

from typing import Annotated, Literal

from msgspec import Meta

from realcov.settings.section import Section


class KafkaSettings(Section, frozen=True):
    brokers: str = "127.0.0.1:9092"
    prefix: Annotated[str, Meta(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*\Z", max_length=100)] = (
        "realcov"
    )
    partitions: Annotated[int, Meta(ge=1, le=1024)] = 12
    replication: Annotated[int, Meta(ge=0, le=10)] = 0
    retention_days: Annotated[int, Meta(ge=1, le=36_500)] = 30
    security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    ca_file: str = ""
    cert_file: str = ""
    key_file: str = ""
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-512"
    username: str = ""

    def __post_init__(self) -> None:
        # Neither may be ignored in silence, or a user would believe the connection protected.
        if self.security_protocol.startswith("SASL") != bool(self.username):
            raise ValueError("username goes with a security_protocol of SASL_SSL or SASL_PLAINTEXT")
        if (self.ca_file or self.cert_file) and not self.security_protocol.endswith("SSL"):
            raise ValueError("ca_file and cert_file need a security_protocol of SSL or SASL_SSL")
        for address in self.addresses:
            host, _, port = address.rpartition(":")
            if not (host and "/" not in host and port.isdecimal() and 0 < int(port) < 65_536):
                raise ValueError(f"brokers must be host:port, comma-separated, not {address!r}")

    @property
    def addresses(self) -> list[str]:
        return [address.strip() for address in self.brokers.split(",")]


class WorkerSettings(Section, frozen=True):
    data_dir: Annotated[str, Meta(min_length=1)] = "realcov-data"
    host: Annotated[str, Meta(min_length=1)] = "127.0.0.1"
    port: Annotated[int, Meta(ge=1, le=65_535)] = 9464
    session_timeout_s: Annotated[float, Meta(ge=6, le=300)] = 30.0
    broker_wait_s: Annotated[float, Meta(ge=0)] = 300.0
    stall_s: Annotated[float, Meta(ge=1, le=86_400)] = 600.0
    tick_s: Annotated[float, Meta(ge=0.1, le=3600)] = 60.0
