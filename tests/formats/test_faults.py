"""Damaged, oversized and plausibly wrong files. All are simulated."""

import gzip
import json
import random
import tracemalloc

import msgspec
import numpy as np
import pytest

import fuzz
import specimens
from builders import feed, tle_text
from realcov.backtest.samples import read_samples
from realcov.errors import RealcovError
from realcov.formats.contents import read_file
from realcov.formats.files import read_feed
from realcov.settings import FileSettings
from specimens import FIELDS, FLIGHT, OPM, SAMPLES, as_xml

SEEDS = specimens.by_parser()
OEM = SEEDS["oem"][0]


def states(contents):
    return np.concatenate([segment.states for segment in contents.orbits[0].segments])


@pytest.mark.parametrize("parser", SEEDS)
def test_damage_gives_a_plain_refusal_or_messages_that_a_worker_takes(parser, tmp_path):
    chance, outcomes = random.Random(0), set()
    for _ in range(150):
        (tmp_path / "file").write_bytes(fuzz.damaged(chance.choice(SEEDS[parser]), chance))
        outcomes.add(fuzz.check(parser, tmp_path / "file"))
    assert outcomes == {True, False}


@pytest.mark.parametrize("junk", ["x", "NaN"])
@pytest.mark.parametrize(
    ("parser", "line"),
    [("oem", 30), ("ocm", 20), ("stk", 20), ("sp3", 30), ("cpf", 17), ("itc", 41)],
)
def test_a_bad_point_is_named_by_its_line_and_the_others_go_on(read, parser, line, junk):
    lines = SEEDS[parser][0].split("\n")
    word = lines[line - 1].split()[-2]
    lines[line - 1] = lines[line - 1].replace(word, junk.rjust(len(word)))
    contents = read("\n".join(lines))
    (rejection,) = contents.rejections
    assert rejection.origin.endswith(f"line {line}")
    assert junk in rejection.text
    misses_m = np.linalg.norm(states(contents)[:, None, :3] - FLIGHT.states[:, :3], axis=2)
    assert misses_m.shape == (29, 30)
    assert misses_m.min(axis=1).max() < 0.05


@pytest.mark.parametrize("parser", ["oem", "ocm", "stk", "eof", "sp3", "cpf", "itc"])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", " \r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\n\n"),
        lambda text: text.lower(),
    ],
    ids=["utf-16 with trailing spaces", "double spaced", "lower case"],
)
def test_an_ephemeris_reads_the_same_however_it_was_saved(read, parser, saved):
    clean = states(read(SEEDS[parser][0]))
    assert (states(read(saved(SEEDS[parser][0]))) == clean).all()


@pytest.mark.parametrize("joint", ["\n", ",\n"])
def test_a_broken_json_record_is_named_by_its_line_and_the_others_go_on(read, joint):
    records = [json.dumps(FIELDS | {"NORAD_CAT_ID": n}) for n in (1, 2, 3)]
    text = joint.join([records[0], records[1].replace(":", "", 1), records[2]])
    contents = read(f"[{text}]" if "," in joint else text)
    assert [element_set.object_id for element_set in contents.element_sets] == ["1", "3"]
    assert [r.origin.partition(", ")[2] for r in contents.rejections] == ["line 2, record 2"]


def test_one_bad_solution_does_not_hide_the_next(read):
    contents = read(OPM.replace("Y = 7000", "Y = 7") + OPM)
    assert (len(contents.orbits), len(contents.rejections)) == (1, 1)


def test_a_misspelt_keyword_is_refused_and_a_foreign_one_is_noted(read):
    (rejection,) = read(OPM.replace("COV_REF_FRAME", "COV_REF_FRAM")).rejections
    assert "is COV_REF_FRAME meant?" in rejection.cause
    assert "VENDOR_ID" in read(OPM + "VENDOR_ID = 7\n").notes[0]


def test_a_covariance_in_metres_is_doubted(read):
    assert not read(OPM).notes
    assert "check the covariance's units" in read(OPM.replace("e-06", "")).notes[0]


def test_a_frame_epoch_is_taken_only_where_it_makes_no_difference(read):
    of_date = OPM.replace("J2000", "TOD")
    assert read(of_date + "REF_FRAME_EPOCH = 2024-03-01T00:00:37").orbits == read(of_date).orbits
    (rejection,) = read(of_date + "REF_FRAME_EPOCH = 2024-01-01T00:00:00").rejections
    assert "may be frozen or of date" in rejection.cause


def test_an_epoch_in_a_leap_second_is_never_a_second_off(read):
    utc = OPM.replace("= TAI", "= UTC").replace("2024-061T00:00:37", "2016-12-31T23:59:60.5")
    assert "within a leap second" in read(utc).rejections[0].cause
    (element_set,) = read(as_xml(FIELDS | {"EPOCH": "2016-12-31T23:59:60.5"})).element_sets
    assert element_set.elements.epoch.isoformat() == "2017-01-01T00:00:00.500000+00:00"


def test_bad_checksums_can_be_accepted(read):
    clean = tle_text(feed(2)[:1])
    wrong = clean[:-2] + str((int(clean[-2]) + 1) % 10)
    assert not read(wrong).element_sets
    assert read(wrong, rules=FileSettings("accept")).element_sets == read(clean).element_sets


def test_a_broken_file_in_a_folder_is_rejected_and_the_others_go_on(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(OPM.encode())[:50])
    (tmp_path / "b").write_text(OPM)
    found = read_feed([tmp_path])
    assert len(found.orbits) == 1
    assert [rejection.origin for rejection in found.rejections] == [str(tmp_path / "a.gz")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"MEAN_MOTION":' + "[" * 100_000, "nested too deeply"),
        ("<oem>" + "<a>" * 50_000 + "</a>" * 50_000 + "</oem>", "nested over 32 deep"),
        (OEM.replace("2026-03-01T01:56", "2126-03-01T01:56"), "span over 10 years"),
        (
            OEM.replace("META_STOP\n", "META_STOP\n" + "2024-001T0 x\n" * 101),
            "over 100 lines are bad",
        ),
    ],
    ids=range(4),
)
def test_input_past_a_limit_is_refused_by_name(read, text, cause):
    try:
        refusal = read(text).rejections[0].cause
    except RealcovError as error:
        refusal = str(error)
    assert cause in refusal


def test_a_huge_file_or_a_gzip_bomb_is_refused_without_being_held(read, tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2 << 30)
    bomb = gzip.compress(bytes(1 << 20)) * 900
    tracemalloc.start()
    try:
        with pytest.raises(RealcovError, match="over 1024 MiB"):
            read_file(tmp_path / "huge")
        with pytest.raises(RealcovError, match="unpacks to over 200 times"):
            read(bomb)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_what_a_worker_would_refuse_is_cut_to_size_or_noted(read):
    assert read(OEM.replace("TESTSAT", "A" * 300)).orbits[0].name == "A" * 200
    assert "over 400 days" in read(OEM.replace("2026-03-01T00:00", "2024-03-01T00:00")).notes[1]


def test_an_error_too_large_to_square_is_named_by_its_line(tmp_path):
    (tmp_path / "file").write_text(SEEDS["samples"][0].replace("3e0", "1e308", 1))
    with pytest.raises(RealcovError, match="line 2: the error is over"):
        read_samples(tmp_path / "file")


def test_a_declared_encoding_is_followed_and_a_guess_is_noted(read):
    text = as_xml(FIELDS | {"OBJECT_NAME": "Спутник"})
    declared = read(f'<?xml version="1.0" encoding="windows-1251"?>{text}'.encode("cp1251"))
    assert (declared.element_sets[0].name, declared.notes) == ("Спутник", ())
    assert "Windows-1252" in read(text.encode("cp1251")).notes[0]


def test_half_a_surrogate_pair_in_a_bad_value_still_makes_a_dead_letter(read):
    (rejection,) = read(json.dumps(FIELDS | {"REF_FRAME": "\ud800"})).rejections
    assert b"REF_FRAME is" in msgspec.json.encode(rejection.dead_letters())


@pytest.mark.parametrize(
    "row",
    [
        "Total,1,2,3,4,0,0,5,0,6",
        "Grand total:,1,2,3,4,0,0,5,0,6",
        ",66,-246,36,48,6,0,4800,12,108",
        ",5.5,-20.5,3,4,0.5,0,400,1,9",
    ],
)
def test_a_row_of_totals_or_means_is_never_a_sample(tmp_path, row):
    (tmp_path / "file").write_text(SAMPLES)
    assert len(read_samples(tmp_path / "file").squared_distances) == 12
    (tmp_path / "file").write_text(SAMPLES + row)
    with pytest.raises(RealcovError, match=r"line 14 is .*total"):
        read_samples(tmp_path / "file")
