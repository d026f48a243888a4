"""TLS and SASL, under the option names that kafka-python and aiokafka share."""

import os
import ssl
from typing import Any

from realcov.clients.secrets import required_secret, secret
from realcov.errors import RealcovError
from realcov.settings import KafkaSettings


def security_options(kafka: KafkaSettings) -> dict[str, Any]:
    options: dict[str, Any] = {"security_protocol": kafka.security_protocol}
    if kafka.security_protocol.endswith("SSL"):
        options["ssl_context"] = _tls(kafka)
    if kafka.security_protocol.startswith("SASL"):
        options["sasl_mechanism"] = kafka.sasl_mechanism
        options["sasl_plain_username"] = kafka.username
        options["sasl_plain_password"] = required_secret("KAFKA_PASSWORD", os.environ, "SASL")
    return options


def _tls(kafka: KafkaSettings) -> ssl.SSLContext:
    """The broker's certificate and its name are always checked."""
    try:
        context = ssl.create_default_context(cafile=kafka.ca_file or None)
    except OSError as error:
        raise RealcovError(f"kafka.ca_file {kafka.ca_file}: {error.strerror}") from error
    if kafka.cert_file:
        # With no password at all, OpenSSL would ask for one on the terminal.
        password = secret("KAFKA_KEY_PASSWORD", os.environ) or ""
        try:
            context.load_cert_chain(kafka.cert_file, kafka.key_file or None, password)
        except OSError as error:
            cause = f"it or its key cannot be loaded: {error.strerror}"
            raise RealcovError(f"kafka.cert_file {kafka.cert_file}: {cause}") from error
    return context
