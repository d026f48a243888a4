"""A service's reply, cut down to what its last reply did not hold."""

import re
from collections.abc import Set
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from realcov.clients.web import WebError
from realcov.errors import RealcovError
from realcov.formats.files import Feed, read_feed
from realcov.ingest.services import NO_DATA, Query
from realcov.messages.common import digest

_EMPTY_REPLIES = (b"", b"[]", NO_DATA)
_NUMBER = re.compile(r'"NORAD_CAT_ID"\s*:\s*"?0*(\d+)')


class News(NamedTuple):
    feed: Feed
    digests: set[str]  # of all that the reply held, to be given as `known` with the next


def news(reply: Path, query: Query, known: Set[str]) -> News | None:
    """None for an empty reply. Raises `WebError` for one that is not data, like an error page."""
    body = reply.read_bytes()
    if body.strip().lower() in _EMPTY_REPLIES:
        return None
    digests: set[str] = set()

    def is_new(*item: object) -> bool:
        digests.add(short := digest(msgspec.json.encode(item))[:16])
        return short not in known

    if not is_new(digest(body)):
        # Not read again: a product that gives no time of issue would seem a new forecast.
        return News(Feed([], [], [], [], []), set(known))
    feed = _asked_for(_read(reply, body), query)
    bulletins = []
    for bulletin in feed.weather:
        # Five years of history come each time, and every worker reads all that the topic holds.
        observed = tuple(day for day in bulletin.observed if is_new(day))
        forecast = bulletin.forecast if is_new(bulletin.issued, bulletin.forecast) else ()
        if observed or forecast:
            bulletins.append(replace(bulletin, observed=observed, forecast=forecast))
    fresh = feed._replace(
        element_sets=[element_set for element_set in feed.element_sets if is_new(element_set)],
        weather=bulletins,
        rejections=[
            rejection._replace(origin=rejection.origin.replace(str(reply), str(query)))
            for rejection in feed.rejections
            if is_new(digest(rejection.text))
        ],
    )
    return News(fresh, digests)


def _asked_for(feed: Feed, query: Query) -> Feed:
    """Without the objects that came only because the query had to be for everything."""
    if not query.only:
        return feed
    numbered = ((r, _NUMBER.search(r.text)) for r in feed.rejections)
    return feed._replace(
        element_sets=[found for found in feed.element_sets if found.object_id in query.only],
        rejections=[r for r, number in numbered if not number or number[1] in query.only],
    )


def _read(reply: Path, body: bytes) -> Feed:
    start = f"It begins {body[:120].decode(errors='replace')!r}"
    try:
        feed = read_feed([reply])
    except RealcovError as error:
        cause = str(error).removeprefix(f"{reply}: ")
        raise WebError(f"its reply cannot be read: {cause}. {start}") from error
    if not (feed.element_sets or feed.weather):
        cause = feed.rejections[0].cause if feed.rejections else "it has no records"
        raise WebError(f"nothing in its reply is usable: {cause}. {start}")
    return feed
