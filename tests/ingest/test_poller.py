"""The poller, on local mocks that answer as the services are documented to."""

import csv
import io
import json
import sys
from collections import Counter
from urllib.parse import parse_qs

import pytest

from builders import feed, of_type, omm_json, tle_text
from realcov.errors import RealcovError
from realcov.formats.files import read_feed
from realcov.ingest.memory import Memory, Store
from realcov.ingest.poller import Poller
from realcov.ingest.schedule import Schedule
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


def omm_csv(sets):
    records, text = json.loads(omm_json(sets)), io.StringIO()
    writer = csv.DictWriter(text, records[0])
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def test_celestrak_is_asked_every_two_hours_and_only_news_is_published(room, mock):
    mock.replies = [(200, omm_csv(SETS[:1]))] * 2 + [(200, omm_csv(SETS[:2]))]
    room.start(celestrak="101")
    room.wait(HOUR_S)
    room.wait(HOUR_S)
    assert [r.path for r in mock.requests] == ["/NORAD/elements/gp.php?CATNR=101&FORMAT=CSV"]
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


@pytest.mark.parametrize("status", [404, 200])
def test_five_decayed_ids_are_asked_for_once_and_slow_no_other_query(room, mock, status):
    mock.replies, mock.usual = [(status, "No GP data found")] * 5, (200, omm_csv(SETS[:1]))
    room.start(celestrak="1,2,3,4,5,101")
    room.wait(600)
    for _ in range(7):
        room.wait(24 * HOUR_S - 600 / 7, step_s=600)
    asked = Counter(request.path.partition("=")[2].partition("&")[0] for request in mock.requests)
    assert (asked, room.poller.failures) == (dict.fromkeys("12345", 1) | {"101": 84}, 0)


def test_large_replies_are_asked_for_less_often_to_stay_under_100_mb_a_day(room):
    room.start(celestrak="active,starlink")
    (service,), memory, taken = services(room.settings, LOGIN), Memory(), 0
    schedule = Schedule(service, memory)
    for now_s in range(0, 24 * HOUR_S, 60):
        if query := schedule.pending(now_s):
            schedule.succeeded(query, now_s, 6_000_000)
            taken += 6_000_000
    assert 70e6 < taken < 100e6


def test_the_waits_that_the_last_release_stored_still_hold(room, mock):
    wait = {"until_s": room.now_s + HOUR_S, "failures": 0}
    stored = {"version": 1, "queries": {"/NORAD/elements/gp.php?GROUP=active&FORMAT=JSON": wait}}
    (room.folder / "state/state.json").write_text(json.dumps(stored))
    room.start(celestrak="active")
    room.wait(0.9 * HOUR_S)
    assert mock.requests == []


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


def test_5000_ids_make_one_query_an_hour_even_if_the_list_is_changed(room, mock):
    mock.replies, mock.usual = [COOKIE], (200, omm_json([SETS[0], feed(1, "9001")[0]]))
    room.start(spacetrack=",".join(map(str, range(1, 5001))))
    room.wait(2.5 * HOUR_S)
    assert [s.object_id for s in room.sent] == ["101"]
    room.start(spacetrack="101")
    room.wait(0.4 * HOUR_S)
    assert sum("/class/gp/" in request.path for request in mock.requests) == 3


def test_a_forecast_is_published_once_and_retry_after_is_heeded(room, mock):
    mock.replies, mock.usual = [(429, "", {"Retry-After": "1800"})], (200, "")
    room.start(weather="swpc")
    room.wait(1700)
    assert len(mock.requests) == 1
    mock.usual = 200, OUTLOOK
    room.wait(HOUR_S)
    assert len(room.sent) == len({request.path for request in mock.requests}) == 6
    assert room.sent[0].forecast[0].f107_sfu == 150


def test_swpc_alone_gives_the_observed_flux(room, mock, shared):
    text = (shared / "data/space-weather/swpc/10cm-flux-30-day_2026-10-15.json").read_text()
    mock.replies = [(200, "")] * 5 + [(200, text)]
    room.start(weather="swpc")
    room.wait(600)
    assert mock.requests[-1].path == "/products/10cm-flux-30-day.json"
    fluxes = [day.f107_sfu for bulletin in room.sent for day in bulletin.observed]
    assert fluxes == [entry["flux"] for entry in json.loads(text)]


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
