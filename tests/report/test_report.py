"""The report and the fleet table, on simulated histories."""

import csv
import io
from datetime import date, timedelta
from html.parser import HTMLParser

import pytest
from msgspec.structs import replace
from rich.console import Console

from builders import EPOCH, HOSTILE, feed, forecast
from realcov.messages.scope import VerdictScope
from realcov.messages.status import ObjectStatus, Score, as_of
from realcov.report.fleet import Fleet
from realcov.report.page import render
from realcov.report.rows import row_of, write_csv
from realcov.report.table import verdict_of
from realcov.report.terminal import show_fleet
from realcov.settings import AssessmentSettings, Settings
from realcov.tracking.replay import replay

HARSH = Settings(assessment=AssessmentSettings(significance=0.49))  # so that it alerts


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def run():
    fleet, tracks, sets = Fleet(), {}, feed(60)
    weather = [forecast(sets[-1].elements.epoch)]
    events = [*feed(3, "7"), *(replace(s, name=HOSTILE) for s in sets), *weather]
    for output in replay(events, HARSH, tracks):
        fleet.add(output)
    return fleet, Page(render(fleet, lambda _: tracks, weather, HARSH))


def test_it_opens_with_the_verdict_lists_the_worst_first_and_needs_no_other_file(run):
    text = run[1].text
    places = [text.index(words) for words in ("1 of 1 object has unrealistic", "101 =1", "7 SIMUL")]
    assert places == sorted(places)
    assert "simulated data" in text
    assert run[1].tags.count("svg") == 8
    assert {link[0] for link in run[1].links} == {"#"}


def test_a_name_stays_text_in_the_report_the_terminal_and_a_spreadsheet(run):
    fleet, page = run
    shown = HOSTILE.replace("\n\x1b", "  ")
    assert "script" not in page.tags
    assert shown in page.text
    console, file = Console(record=True, width=200), io.StringIO()
    show_fleet(fleet, console)
    assert shown in console.export_text()
    write_csv(fleet.worst_first(), file)
    assert next(csv.DictReader(file.getvalue().splitlines()))["name"] == f"'{shown}"


def test_a_history_that_spans_a_change_in_the_number_of_sets_is_plotted():
    fleet, tracks, sets = Fleet(), {}, feed(50)
    for part, count in ((sets[:80], 4), (sets[80:], 2)):
        settings = Settings(assessment=AssessmentSettings(sets=count))
        for output in replay(part, settings, tracks):
            fleet.add(output)
    assert "Set 4" in Page(render(fleet, lambda _: tracks, [], settings)).text


def test_an_empty_fleet_gets_no_verdict():
    assert "too little data for a verdict" in render(Fleet(), dict, [], Settings())


def test_the_table_keeps_each_object_on_one_line_of_80_columns(run):
    score = Score(91.0, (90.0, 92.0), 95.0)
    scope = VerdictScope("later_element_sets", 38.0, regime_checked=False)
    full = replace(run[0].worst_first()[0], name="A" * 60, since_tuning=score, retuned=score)
    console = Console(record=True, width=80)
    show_fleet(Fleet([replace(full, scope=scope, alert="resolved")]), console)
    (line,) = (line for line in console.export_text().splitlines() if "AAA" in line)
    assert len(line) <= 80
    assert line.split()[-4:] == ["TLEs", "38%*", "fail", "resolved"]


def test_a_named_object_is_plotted_without_a_verdict_and_no_panel_is_empty():
    fleet, tracks = Fleet(), {}
    for output in replay(feed(6), Settings(), tracks):
        fleet.add(output)
    assert "svg" not in Page(render(fleet, lambda _: tracks, [], Settings())).tags
    page = Page(render(fleet, lambda _: tracks, [], Settings(), {"101"}))
    assert page.tags.count("svg") == page.tags.count("figure") > 0
    assert "Pass percentage." not in page.text


@pytest.mark.parametrize(("days", "verdict"), [(13, "good"), (14, "expired")])
def test_a_silent_object_stops_being_good(days, verdict):
    good = ObjectStatus("1", "tle", assessed=EPOCH, verdict="good")
    (status,) = as_of([good], EPOCH.date() + timedelta(days))
    assert verdict_of(status) == verdict
    assert (row_of(status)["verdict"] == "good") == (verdict == "good")


def test_a_simulated_verdict_expires_by_the_calendar_of_its_simulation():
    old = ObjectStatus("1", "tle", simulated=True, assessed=EPOCH, verdict="good")
    new = replace(old, object_id="2", assessed=EPOCH + timedelta(30))
    assert [*map(verdict_of, as_of([old, new], date.max))] == ["expired", "good"]
