import gzip
import re
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from builders import changed, feed, tle_text
from realcov.errors import RealcovError
from realcov.formats.contents import read_file
from realcov.formats.files import read_feed
from realcov.messages.identity import catalogue_number
from realcov.orbit.trajectory import Trajectory

FIRST = fix_checksum("1 00123U 24001A   24061.25000000  .00000100  00000-0  12345-3 0  999")
SECOND = fix_checksum("2 00123  51.6400  40.0000 0003466  70.0000 200.0000 15.50000000 1234")
CLEAN = f"{FIRST}\n{SECOND}\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tle") / "sets.txt"

    def read(contents):
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_file(path)

    return read


def edited(old, new):
    assert old in CLEAN
    return "\n".join(fix_checksum(line) for line in CLEAN.replace(old, new).splitlines())


def test_the_fields_are_read(read):
    (element_set,) = read(f"0 A NAME\n{CLEAN}").element_sets
    assert (element_set.object_id, element_set.name) == ("123", "A NAME")
    assert element_set.elements.epoch == datetime(2024, 3, 1, 6, tzinfo=UTC)
    assert element_set.elements.bstar_per_earth_radius == 0.12345e-3
    assert element_set.elements.eccentricity == 0.0003466


@pytest.mark.parametrize(
    "contents",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "  \n\n"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        gzip.compress(CLEAN.encode(), mtime=0),
        re.sub(" +", "\t", CLEAN),
        re.sub(" +", " ", CLEAN),
        f"# a comment\n{CLEAN}",
        edited("00123", "  123"),
        edited("24001A", "      "),
        edited("0003466", "   3466"),
        edited(" 51.6400", "051.6400"),
        edited(" 12345-3", "+12345-3"),
        edited(" 12345-3", "12345-03"),
    ],
    ids=range(16),
)
def test_forms_that_real_files_take_read_as_the_clean_one(read, contents):
    assert read(contents) == read(CLEAN)


@pytest.mark.parametrize(
    ("field", "value"), [("87000-10", 8.7e-11), ("-12345 0", -0.12345), (" " * 8, 0)]
)
def test_unusual_exponents_of_bstar(read, field, value):
    (element_set,) = read(edited(" 12345-3", field)).element_sets
    assert element_set.elements.bstar_per_earth_radius == value


@pytest.mark.parametrize(("written", "number"), [("A0000", "100000"), ("Z9999", "339999")])
def test_alpha_5_numbers_become_decimal(read, written, number):
    assert read(edited("00123", written)).element_sets[0].object_id == number


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (CLEAN.replace("51.64", "51.65"), "line 2 has checksum"),
        (FIRST, "line 2 of the element set is missing"),
        (SECOND, "line 1 of the element set is missing"),
        (f"{FIRST}\n{SECOND[:60]}", "line 2 has 60 characters"),
        (edited("2 00123", "2 00124"), "different objects"),
        (edited("-3 0 ", "-3 4 "), "SGP4-XP"),
        (edited("70.0000", "7x.0000"), "argument of perigee"),
        (edited(" 51.6400", "251.6400"), "inclination"),
        (edited("24061", "24400"), "no such day"),
        (edited("24061", "56061"), "more than 10 days after"),
        (edited("15.5000", "17.9000"), "SGP4 fails"),
    ],
    ids=range(11),
)
def test_a_bad_record_is_reported_with_its_line_and_the_rest_go_on(read, bad, cause):
    contents = read(f"{CLEAN}{bad.strip()}\n{CLEAN}")
    (rejection,) = contents.rejections
    assert len(contents.element_sets) == 2
    assert rejection.origin.endswith("sets.txt, line 3")
    assert cause in rejection.cause
    assert rejection.text == bad.strip()


@given(st.integers(0, len(CLEAN) - 1), st.characters(codec="utf-8"))
def test_no_single_damaged_character_loses_a_record_silently(read, at, character):
    contents = read(CLEAN + CLEAN[:at] + character + CLEAN[at + 1 :])
    assert len(contents.element_sets) + len(contents.rejections) >= 2


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("", "empty"),
        ("hello", "not a TLE"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:30], "cut short"),
    ],
    ids=range(3),
)
def test_an_unusable_file_is_named_with_its_cause(read, contents, cause):
    with pytest.raises(RealcovError, match=f"sets.txt: .*{cause}"):
        read(contents)


def test_a_newest_first_history_keeps_a_reissue_after_its_original(tmp_path):
    first, second, third = feed(3)[:3]
    events = [first, second, changed(second, eccentricity=0.0025), third]
    (tmp_path / "forward").write_text(tle_text(events))
    (tmp_path / "backward").write_text(tle_text(events[::-1]))
    assert read_feed([tmp_path / "backward"]) == read_feed([tmp_path / "forward"])


def test_a_folder_may_hold_other_files_which_are_listed(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "sets").write_text(CLEAN)
    (tmp_path / "notes.txt").write_text("hello")
    element_sets, _, (skipped,), *_ = read_feed([tmp_path])
    assert len(element_sets) == 1
    assert "notes.txt" in skipped


def test_a_real_catalogue_propagates_as_it_does_through_the_parser_of_sgp4(shared):
    path = shared / "data/tle/catalogue/2023-09.3le.gz"
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    contents = read_file(path)
    element_sets, rejections = contents.element_sets, contents.rejections
    assert (len(element_sets), rejections) == (25_587, [])
    expected = [
        Satrec.twoline2rv(*pair).sgp4_tsince(60)[1]
        for pair in zip(lines[1::3], lines[2::3], strict=True)
    ]
    found = [Trajectory(message.elements).state(3600)[:3] for message in element_sets]
    assert_allclose(found, 1e3 * np.array(expected), rtol=0, atol=0.01)


def test_a_real_history_with_tabs_for_columns_is_read_whole(shared):
    contents = read_file(shared / "data/tle/raw/27386_ENVISAT.txt.gz")
    element_sets, rejections = contents.element_sets, contents.rejections
    assert (len(element_sets), rejections) == (16_527, [])
    assert element_sets[0].elements.mean_motion_rev_per_day == 14.34878788


def test_a_control_character_that_pads_a_number_is_taken_as_a_space(tmp_path):
    first, second = tle_text(feed(1)[:1]).splitlines()
    assert second[8] == " "
    (path := tmp_path / "padded.tle").write_text(f"{first}\n{second[:8]}\x1f{second[9:]}\n")
    (found,) = read_feed([path]).element_sets
    assert found.elements.inclination_deg == float(second[8:16])


def test_a_catalogue_number_of_thousands_of_digits_is_refused_in_plain_words():
    assert catalogue_number("0" * 5_000 + "25544") == "25544"
    with pytest.raises(ValueError, match=r"^'9{39} is not a catalogue number$"):
        catalogue_number("9" * 5_000)
