"""Space-Track's login and queries. The password and the cookie are never logged or stored."""

import re
from collections.abc import Mapping, Sequence
from urllib.parse import urlencode, urlsplit

from realcov.clients import web
from realcov.clients.secrets import required_secret
from realcov.errors import RealcovError

_MOST_IDS = 500
_AFTER_A_FAILED_LOGIN_S = 2 * 3600
_QUERY = "/basicspacedata/query/class/gp/{}/format/json"
_ON_ORBIT = "decay_date/null-val/epoch/%3Enow-10"
_FAILED_LOGIN = re.compile(rb'"Login"\s*:\s*"Failed"', re.IGNORECASE)
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


def path(entries: Sequence[str]) -> str:
    """One query for these ids. If they do not fit in an address, it is for everything on orbit."""
    if "all" in entries or len(entries) > _MOST_IDS:
        return _QUERY.format(_ON_ORBIT)
    return _QUERY.format("NORAD_CAT_ID/" + ",".join(entries))


class Session:
    def __init__(self, url: str, environment: Mapping[str, str]) -> None:
        self._root = web.checked_url(url, "poll.spacetrack_url").rstrip("/")
        if urlsplit(url).scheme != "https" and urlsplit(url).hostname not in _THIS_MACHINE:
            raise RealcovError("setting poll.spacetrack_url: the password is only sent by https")
        self._form = urlencode(
            {
                name: required_secret(f"SPACETRACK_{name.upper()}", environment, "Space-Track")
                for name in ("identity", "password")
            }
        )
        self._cookie = ""

    def fetch(self, path: str) -> bytes:
        """Keeps a cookie for as long as the service takes it."""
        reply = self._get(path) if self._cookie else None
        if reply is None or reply.status == 401:
            self._log_in()
            reply = self._get(path)
        if reply.status not in (200, 204):
            raise reply.error()
        return reply.body

    def _get(self, path: str) -> web.Reply:
        return self._with_cookie_kept(
            web.request(self._root + path, None, {"Cookie": self._cookie})
        )

    def _log_in(self) -> None:
        self._cookie = ""
        reply = web.request(self._root + "/ajaxauth/login", self._form.encode())
        if reply.status == 401 or _FAILED_LOGIN.search(reply.body):
            cause = "it refused the login; check SPACETRACK_IDENTITY and SPACETRACK_PASSWORD"
            raise web.WebError(cause, _AFTER_A_FAILED_LOGIN_S)
        if reply.status != 200:
            raise reply.error()
        self._with_cookie_kept(reply)

    def _with_cookie_kept(self, reply: web.Reply) -> web.Reply:
        given = [line.partition(";")[0] for line in reply.headers.get_all("Set-Cookie", [])]
        pairs = (cookie.strip().partition("=") for cookie in [*self._cookie.split(";"), *given])
        jar = {name: value for name, _, value in pairs if name}
        self._cookie = "; ".join(f"{name}={value}" for name, value in jar.items())
        return reply
