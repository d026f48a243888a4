"""HTTP for the pollers and the alert sinks. An address may be a secret, so no error repeats one."""

import base64
import http.client
import urllib.error
import urllib.request
from collections.abc import Mapping
from email.message import Message
from importlib.metadata import version
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from realcov.errors import RealcovError

_TIMEOUT_S = 60
_MAX_BODY_BYTES = 256 << 20  # the whole catalogue from Space-Track is about 40 MB
_MAX_RETRY_AFTER_S = 86_400


class WebError(RealcovError):
    """A request that failed, and may succeed later."""

    def __init__(self, cause: str, retry_after_s: float = 0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


class Reply(NamedTuple):
    status: int
    headers: Message
    body: bytes

    def error(self) -> WebError:
        asked = self.headers.get("Retry-After", "").strip()
        wait_s = min(float(asked), _MAX_RETRY_AFTER_S) if asked.isdecimal() else 0
        reason = http.client.responses.get(self.status, "")
        return WebError(f"it answered {self.status} {reason}".strip(), wait_s)


def checked_url(url: str, setting: str) -> str:
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not (valid and url.isascii() and url.isprintable() and " " not in url):
        raise RealcovError(f"setting {setting}: expected an http:// or https:// address")
    return url


def request(url: str, body: bytes | None = None, headers: Mapping[str, str] = {}) -> Reply:
    """A GET, or with a body a POST. A user and password in the address go as basic auth."""
    parts = urlsplit(url)
    user, _, host = parts.netloc.rpartition("@")
    sent = {"User-Agent": f"realcov/{version('realcov')}", **headers}
    if user:
        sent["Authorization"] = "Basic " + base64.b64encode(unquote(user).encode()).decode()
    asked = urllib.request.Request(parts._replace(netloc=host).geturl(), body, sent)
    try:
        with _opener().open(asked, timeout=_TIMEOUT_S) as response:
            content = response.read(_MAX_BODY_BYTES + 1)
            if len(content) > _MAX_BODY_BYTES:
                raise WebError(f"its reply is over {_MAX_BODY_BYTES >> 20} MiB")
            if response.length:
                raise WebError(f"its reply ended {response.length:,} bytes early")
            return Reply(response.status, response.headers, content)
    except urllib.error.URLError as error:
        raise WebError(f"no answer: {error.reason}") from None
    except (OSError, UnicodeError, http.client.HTTPException) as error:
        raise WebError(f"no whole answer: {type(error).__name__}") from None


def _opener() -> urllib.request.OpenerDirector:
    """It follows no redirect, which would drop a POST's body or take a cookie elsewhere."""
    opener = urllib.request.OpenerDirector()
    opener.add_handler(urllib.request.ProxyHandler())
    opener.add_handler(urllib.request.HTTPHandler())
    opener.add_handler(urllib.request.HTTPSHandler())
    return opener
