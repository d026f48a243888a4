"""Conjunctions for tests: the published cases, and small made-up ones."""

import csv
from datetime import UTC, datetime, timedelta
from functools import cache

from encounters import covariance_ric, crossing_states
from realcov.arrays import upper_triangle
from realcov.formats import cdm
from realcov.formats.reading import Options, Reading
from realcov.messages.conjunction import Conjunction, ConjunctionObject
from realcov.settings import ConjunctionSettings
from realcov.tracking.conjunction.encounters import encounter_of

TCA = datetime(2024, 3, 4, 12, tzinfo=UTC)


def expected(shared, folder):
    """The rows of expected.csv for one folder, with their numbers parsed and blanks left out."""
    with (shared / "data/conjunctions/expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(f"{folder}/")]
    texts = "file", "source", "note"
    return [{k: v if k in texts else float(v) for k, v in row.items() if v} for row in rows]


def read(text):
    """The reading of a file with this text."""
    reading = Reading("a file", text, Options())
    cdm.read(text, reading)
    return reading


@cache
def published(shared, name):
    (conjunction,) = read((shared / "data/conjunctions" / name).read_text()).items
    return conjunction


def published_encounter(shared, row):
    rules = ConjunctionSettings(hard_body_radius_m=row["hbr_m"])
    return encounter_of(published(shared, row["file"]), rules)


def body(designator, state, sigmas_m=(20, 20, 20)):
    triangle = tuple(upper_triangle(covariance_ric(*sigmas_m)).tolist())
    return ConjunctionObject(
        designator=designator, state_si=tuple(state.tolist()), covariance_rtn_si=triangle
    )


def conjunction(radial_miss_m, notice_hours=48, secondary="99", tca=TCA, **fields):
    """Isotropic sigmas of 28 m together and a radius of 10 m: 0 m is 6e-2, and 300 m is nothing."""
    first, second = crossing_states((radial_miss_m, 0, 0))
    usual = {
        "object_id": "7",
        "message_id": f"{secondary} at {notice_hours} h",
        "created": tca - timedelta(hours=notice_hours),
        "tca": tca,
        "frame": "EME2000",
        "primary": body("7", first),
        "secondary": body(secondary, second),
        "hard_body_radius_m": 10.0,
    }
    return Conjunction(**usual | fields)
