"""The public services: what is asked of each, and how often its rules allow."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from realcov.clients import web
from realcov.ingest import spacetrack
from realcov.settings.operations import PollSettings, listed

HOUR_S = 3600
NO_DATA = b"no gp data found"  # CelesTrak's words, in lower case, with status 404 or 200

# CelesTrak blocks an address that takes 100 MB in a day.
_CELESTRAK_DAILY_BYTES = 80e6

_SWPC_PRODUCTS = (
    "/text/3-day-forecast.txt",
    "/text/3-day-geomag-forecast.txt",
    "/text/27-day-outlook.txt",
    "/text/45-day-forecast.txt",
    "/products/noaa-planetary-k-index-forecast.json",
    "/products/10cm-flux-30-day.json",  # the only one with the observed F10.7
)


class Query(NamedTuple):
    feed: str
    path: str
    every_s: float
    only: frozenset[str] = frozenset()  # the objects to keep of its reply; without any, all

    @property
    def key(self) -> str:
        """Its name in the stored state, which is the same whatever format it asks for."""
        return self.path.replace("FORMAT=CSV", "FORMAT=JSON")

    def __str__(self) -> str:
        return f"{self.feed} {self.path:.100}"


class Service(NamedTuple):
    name: str
    queries: list[Query]
    fetch: Callable[[str], bytes]  # from a path; raises `WebError`
    gap_s: float  # between any two fetches
    back_off_s: float  # after a failure, doubled for each further one
    daily_bytes: float = math.inf  # its queries are spaced out to stay within this


def services(settings: PollSettings, environment: Mapping[str, str]) -> list[Service]:
    """Those that the settings ask something of."""
    every = _celestrak(settings), _spacetrack(settings, environment), _swpc(settings)
    return [service for service in every if service]


def _celestrak(settings: PollSettings) -> Service | None:
    """It blocks an address that repeats a download or an error, so a failure stops every query."""
    selectors = (("CATNR=" if e.isdecimal() else "GROUP=") + e for e in listed(settings.celestrak))
    # CSV is a third of JSON's size, and the TLE form leaves out catalogue numbers from 100000 up.
    queries = [
        Query("celestrak", f"/NORAD/elements/gp.php?{selector}&FORMAT=CSV", 2 * HOUR_S)
        for selector in selectors
    ]
    if "celestrak" in listed(settings.weather):
        queries.append(Query("celestrak-weather", "/SpaceData/SW-Last5Years.csv", 3 * HOUR_S))
    fetch = _getter(settings.celestrak_url, "poll.celestrak_url")
    service = Service("celestrak", queries, fetch, 1, 2 * HOUR_S, _CELESTRAK_DAILY_BYTES)
    return service if queries else None


def _spacetrack(settings: PollSettings, environment: Mapping[str, str]) -> Service | None:
    """Its guideline is one query for element sets an hour, whatever the query is."""
    if not (entries := listed(settings.spacetrack)):
        return None
    only = frozenset(() if "all" in entries else entries)
    query = Query("spacetrack", spacetrack.path(entries), HOUR_S, only)
    session = spacetrack.Session(settings.spacetrack_url, environment)
    return Service("spacetrack", [query], session.fetch, HOUR_S, HOUR_S)


def _swpc(settings: PollSettings) -> Service | None:
    if "swpc" not in listed(settings.weather):
        return None
    queries = [Query("swpc", path, HOUR_S / 4) for path in _SWPC_PRODUCTS]
    return Service("swpc", queries, _getter(settings.swpc_url, "poll.swpc_url"), 0, 60)


def _getter(url: str, setting: str) -> Callable[[str], bytes]:
    root = web.checked_url(url, setting).rstrip("/")

    def fetch(path: str) -> bytes:
        reply = web.request(root + path)
        no_data = reply.status == 404 and reply.body.strip().lower() == NO_DATA
        if reply.status != 200 and not no_data:
            raise reply.error()
        return reply.body

    return fetch
