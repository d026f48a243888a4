"""The report and the fleet table, on simulated histories."""

import csv
import io
from html.parser import HTMLParser

import pytest
from msgspec.structs import replace
from rich.console import Console

from builders import HOSTILE, feed, forecast
from realcov.report.fleet import Fleet
from realcov.report.page import render
from realcov.report.rows import write_csv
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
