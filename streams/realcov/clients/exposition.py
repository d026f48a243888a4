"""The metrics endpoint of the poller and of a subscriber."""

from collections.abc import Iterator
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, start_http_server

from realcov.errors import RealcovError


@contextmanager
def exposing(registry: CollectorRegistry, host: str, port: int, setting: str) -> Iterator[None]:
    """Port 0 serves nothing."""
    if not port:
        yield
        return
    try:
        server, _ = start_http_server(port, host, registry)
    except OSError as error:
        raise RealcovError(
            f"cannot serve on {host}:{port}: {error.strerror}. Choose another {setting}"
        ) from error
    with server:
        try:
            yield
        finally:
            server.shutdown()
