"""Servers on loopback: a scripted mock, and a real Prometheus and Alertmanager."""

import json
import threading
import time
import urllib.error
import urllib.parse
import urllib.request
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from realcov.demo.processes import child, free_ports

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Request(NamedTuple):
    path: str
    headers: dict
    body: bytes


class Mock:
    """It gives each of `replies` once, as (status, body, headers), and then `usual`."""

    def __init__(self):
        self.requests, self.replies, self.usual = [], [], (200, "")

    @contextmanager
    def running(self):
        mock = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                mock.requests.append(Request(self.path, dict(self.headers), body))
                status, text, *headers = mock.replies.pop(0) if mock.replies else mock.usual
                self.send_response(status)
                for name, value in (headers[0] if headers else {}).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(text.encode())

            do_POST = do_GET

            def log_message(self, *_):
                pass

        with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
            self.url = f"http://127.0.0.1:{server.server_port}"
            threading.Thread(target=server.serve_forever, args=[0.02]).start()
            try:
                yield self
            finally:
                server.shutdown()

    @property
    def documents(self):
        return [json.loads(request.body) for request in self.requests]


def eventually(observe, expected, timeout_s=120, every_s=0.1):
    """For whatever another process brings about in its own time."""
    deadline = time.monotonic() + timeout_s
    while (found := observe()) != expected:
        assert time.monotonic() < deadline, f"after {timeout_s} s, {found!r} is not {expected!r}"
        time.sleep(every_s)


def get(port, path):
    with _DIRECT.open(f"http://127.0.0.1:{port}{path}", timeout=10) as response:
        return response.read().decode()


def health(port):
    """The status and the text of a worker's `/healthz`."""
    try:
        return 200, get(port, "/healthz")
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def query(port, expression):
    reply = get(port, "/api/v1/query?" + urllib.parse.urlencode({"query": expression}))
    return [(row["metric"], float(row["value"][1])) for row in json.loads(reply)["data"]["result"]]


@contextmanager
def prometheus(folder, ports):
    jobs = [
        {"job_name": f"realcov-{job}", "static_configs": [{"targets": [f"127.0.0.1:{port}"]}]}
        for job, port in ports.items()
    ]
    config = {"global": {"scrape_interval": "1s"}, "scrape_configs": jobs}
    with _serving("prometheus", folder, config, f"--storage.tsdb.path={folder}/tsdb") as server:
        yield server


@contextmanager
def alertmanager(folder, webhook_url):
    route = {"receiver": "test", "group_by": ["..."], "group_wait": "0s", "group_interval": "1s"}
    receiver = {"name": "test", "webhook_configs": [{"url": webhook_url, "send_resolved": True}]}
    config = {"route": route, "receivers": [receiver]}
    flags = f"--storage.path={folder}/alertmanager", "--cluster.listen-address="
    with _serving("prometheus-alertmanager", folder, config, *flags) as server:
        yield server


@contextmanager
def _serving(program, folder, config, *flags):
    (port,), path = free_ports(1), folder / f"{program}.yml"
    path.write_text(json.dumps(config))
    command = [program, f"--config.file={path}", f"--web.listen-address=127.0.0.1:{port}", *flags]

    def is_ready():
        try:
            return get(port, "/-/ready")
        except OSError:
            return False

    with child(program, command, folder / f"{program}.log") as server:
        server.wait_until(is_ready, timeout_s=60)
        server.port = port
        yield server
