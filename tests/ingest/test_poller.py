"""The poller, on local mocks that answer as the services are documented to."""

import sys
from urllib.parse import parse_qs

import pytest

from builders import feed, of_type, omm_json, tle_text
from realcov.errors import RealcovError
from realcov.formats.files import read_feed
from realcov.ingest.memory import Store
from realcov.ingest.poller import Poller
from realcov.ingest.services import services
from realcov.messages.alert import SilenceAlert
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.element_set import ElementSet
from realcov.settings import PollSettings

HOUR_S = 3600
SETS = feed(5)
LOGIN = {"SPACETRACK_IDENTITY": "ops", "SPACETRACK_PASSWORD": "p&ss word"}
COOKIE = 200, '""', {"Set-Cookie": "chocolatechip=1; path=/"}
OUTLOOK = """:Product: 27-day Space Weather Outlook Table
:Issued: 2024 Mar 04 0100 UTC
2024 Mar 04     150           8          3
"""


class Room:
    """A clock that the test moves. Each wait starts with a restart, unless it is told not to."""

    def __init__(self, folder, url):
        self.folder, self.url, self.now_s, self.sent, self.broker_down = (
            folder,
            url,
            1.7e9,
            [],
            False,
        )
        (folder / "state").mkdir()
        (folder / "inbox").mkdir()

    def start(self, **asked):
        urls = {f"{name}_url": self.url for name in ("celestrak", "spacetrack", "swpc")}
        self.settings = PollSettings(**urls, **asked)
        self.restart()

    def restart(self):
        store, asked = Store(self.folder / "state", "topics"), services(self.settings, LOGIN)
        self.poller = Poller(self.settings, asked, store, read_feed, self._send, lambda: self.now_s)

    def wait(self, seconds, step_s=60, restart=True):
        if restart:
            self.restart()
        for _ in range(round(seconds / step_s)):
            self.poller.turn()
            self.now_s += step_s

    @property
    def epochs(self):
        return [round(s.elements.epoch.timestamp()) for s in of_type(ElementSet, self.sent)]

    def _send(self, messages):
        if self.broker_down:
            raise RealcovError("no broker")
        self.sent += messages


@pytest.fixture
def room(tmp_path, mock):
    return Room(tmp_path, mock.url)


def epochs(sets):
    return [round(s.elements.epoch.timestamp()) for s in sets]


def test_celestrak_is_asked_every_two_hours_and_only_news_is_published(room, mock):
    mock.replies = [(200, omm_json(SETS[:1]))] * 2 + [(200, omm_json(SETS[:2]))]
    room.start(celestrak="101")
    room.wait(HOUR_S)
    room.wait(HOUR_S)
    assert [r.path for r in mock.requests] == ["/NORAD/elements/gp.php?CATNR=101&FORMAT=JSON"]
    room.wait(2.5 * HOUR_S)
    assert (len(mock.requests), room.epochs) == (3, epochs(SETS[:2]))


@pytest.mark.parametrize("reply", [(403, "no"), (500, ""), (301, ""), (200, "<html>Sorry</html>")])
def test_after_any_error_celestrak_is_left_alone_for_two_hours_and_then_four(room, mock, reply):
    mock.usual = reply
    room.start(celestrak="active,101,102")
    counts = []
    for hours in (1.9, 3.9, 0.5):
        room.wait(hours * HOUR_S)
        counts.append(len(mock.requests))
    assert (counts, room.sent) == ([1, 2, 3], [])


@pytest.mark.parametrize("body", ["No GP data found", "[]", ""])
def test_an_empty_reply_does_not_stop_the_other_queries(room, mock, body):
    mock.replies = [(200, body), (200, omm_json(SETS[:1]))]
    room.start(celestrak="7,101")
    room.wait(300)
    assert (room.epochs, room.poller.failures) == (epochs(SETS[:1]), 0)


def test_a_reply_is_kept_until_the_broker_takes_it_and_is_not_asked_for_again(room, mock):
    mock.usual, room.broker_down = (200, omm_json(SETS[:1])), True
    room.start(celestrak="active")
    with pytest.raises(RealcovError, match="no broker"):
        room.wait(60)
    room.broker_down = False
    room.wait(300)
    assert (len(mock.requests), room.epochs) == (1, epochs(SETS[:1]))


def test_space_track_keeps_its_cookie_and_logs_in_again_when_that_expires(room, mock):
    data = [(200, omm_json(SETS[n : n + 1])) for n in range(3)]
    mock.replies = [COOKIE, *data[:2], (401, ""), COOKIE, data[2]]
    room.start(spacetrack="101,102")
    room.wait(2.5 * HOUR_S)
    login, query = (
        "/ajaxauth/login",
        "/basicspacedata/query/class/gp/NORAD_CAT_ID/101,102/format/json",
    )
    assert [r.path for r in mock.requests] == [login, query, query, query, login, query]
    assert parse_qs(mock.requests[0].body) == {b"identity": [b"ops"], b"password": [b"p&ss word"]}
    assert mock.requests[1].headers["Cookie"] == "chocolatechip=1"
    assert room.epochs == epochs(SETS[:3])


def test_a_failed_login_is_not_tried_again_for_two_hours_and_is_logged_plainly(room, mock, caplog):
    mock.usual = 200, '{"Login":"Failed"}'
    room.start(spacetrack="all")
    room.wait(1.9 * HOUR_S)
    assert len(mock.requests) == 1
    assert "refused the login" in caplog.text
    assert "p&ss" not in caplog.text + (room.folder / "state/state.json").read_text()


def test_a_very_long_list_keeps_under_space_tracks_300_requests_an_hour(room, mock):
    mock.usual = 200, "[]"
    room.start(spacetrack=",".join(map(str, range(1, 60_000))))
    room.wait(HOUR_S, step_s=10)
    assert 60 < len(mock.requests) <= 300


def test_a_forecast_is_published_once_and_retry_after_is_heeded(room, mock):
    mock.replies, mock.usual = [(429, "", {"Retry-After": "1800"})], (200, "")
    room.start(weather="swpc")
    room.wait(1700)
    assert len(mock.requests) == 1
    mock.usual = 200, OUTLOOK
    room.wait(HOUR_S)
    assert len(room.sent) == len({request.path for request in mock.requests}) == 5
    assert room.sent[0].forecast[0].f107_sfu == 150


def test_a_file_is_taken_once_it_has_settled_and_not_again_after_a_restart(room):
    inbox, text = room.folder / "inbox", tle_text(SETS)
    room.start(folder=str(inbox))
    (inbox / "more.tle.part").write_text(tle_text(feed(2, "102")))
    for end in (100, 500, 900, len(text)):
        (inbox / "sets.tle").write_text(text[:end])
        room.wait(5, step_s=5, restart=False)
    assert room.sent == []
    room.wait(20, step_s=5, restart=False)
    room.wait(60, step_s=5)
    assert (len(room.sent), room.epochs) == (len(SETS), epochs(SETS))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a file open")
def test_a_file_that_its_writer_still_has_open_is_left_however_long_it_stalls(room):
    room.start(folder=str(room.folder / "inbox"))
    with (room.folder / "inbox/sets.tle").open("w") as file:
        print(tle_text(SETS[:2]), file=file, flush=True)
        room.wait(HOUR_S)
        assert room.sent == []
    room.wait(120)
    assert room.epochs == epochs(SETS[:2])


def test_a_bad_file_is_dead_lettered_once_and_its_neighbour_goes_on(room):
    (room.folder / "inbox/notes.txt").write_text("hello")
    (room.folder / "inbox/sets.tle").write_text(tle_text(SETS))
    room.start(folder=str(room.folder / "inbox"))
    room.wait(300)
    room.wait(300)
    (letter,) = of_type(DeadLetter, room.sent)
    assert letter.origin.endswith("notes.txt")
    assert room.epochs == epochs(SETS)


def test_a_backfill_publishes_the_last_90_days_once(room):
    (room.folder / "old.tle").write_text(tle_text(feed(120)))
    room.start()
    for _ in range(2):
        room.restart()
        room.poller.backfill([room.folder / "old.tle"])
    every = epochs(feed(120))
    assert room.epochs == [epoch for epoch in every if epoch >= every[-1] - 90 * 86_400]


def test_a_quiet_feed_and_a_quiet_object_each_raise_one_alert_that_news_resolves(room, mock):
    mock.usual = 200, omm_json(SETS[:1])
    room.start(celestrak="101", watch="101")
    for _ in range(4):
        room.wait(24 * HOUR_S, step_s=HOUR_S)
    mock.usual = 200, omm_json(SETS[1:2])
    room.wait(4 * HOUR_S, step_s=HOUR_S)
    alerts = of_type(SilenceAlert, room.sent)
    assert [(a.feed or a.object_id, a.status) for a in alerts] == [
        (subject, status) for status in ("firing", "resolved") for subject in ("celestrak", "101")
    ]
    assert [a.alert_id for a in alerts[:2]] == [a.alert_id for a in alerts[2:]]
