import csv
import json
import re
import shutil

import msgspec
import numpy as np
import pytest
from oem import OrbitEphemerisMessage

from builders import jsonl, realcov
from orbits import flown, solution


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def sentinel(shared):
    return shared / "data/definitive/sentinel-3a"


def test_a_replayed_solution_is_exported_as_an_oem(tmp_path):
    (tmp_path / "od.json").write_bytes(msgspec.json.encode(solution(flown(1), 0)))
    replayed = realcov(
        "replay", "od.json", "--out", "out", "--set", "operator.span_days=1", cwd=tmp_path
    )
    assert "Wrote 1 covariances" in replayed.stderr
    assert len(jsonl(tmp_path / "out/covariances.jsonl")) == 2
    assert (
        realcov("export", "SAT-1", "--from", "out", "--out", "a.oem", cwd=tmp_path).returncode == 0
    )
    assert len(OrbitEphemerisMessage.open(tmp_path / "a.oem").covariances) == 1441
    assert "NOT TUNED" in (tmp_path / "a.oem").read_text()
    missing = realcov("export", "SAT-2", "--from", "out", cwd=tmp_path)
    assert (missing.returncode, missing.stdout) == (1, "")
    assert "no whole ephemeris" in missing.stderr


def test_inspect_describes_an_ephemeris(sentinel):
    facts = json.loads(realcov("inspect", sentinel / "2024-01-02.oem.gz", "--json").stdout)
    assert (facts["format"], facts["records"], facts["frame"]) == ("oem", 2880, "ITRF2014")
    assert facts["span"]["end"] == "2024-01-02T23:59:32.000000Z"


def test_predictions_from_sentinel_3a_s_precise_orbit_stop_at_its_burn(sentinel, tmp_path):
    files = [sentinel / f"2024-01-{day}.oem.gz" for day in range(17, 26)]
    flags = "--samples", tmp_path / "s.csv", "--set", "operator.span_days=3.5"
    result = realcov("backtest", *files, *flags)
    assert float(re.search(r"(\d+) m at 3 d", result.stdout)[1]) < 360
    before = [row for row in rows_of(tmp_path / "s.csv") if row["issue_epoch"] < "2024-01-24"]
    assert "2024-01-24T07" < max(row["truth_epoch"] for row in before) < "2024-01-24T08:30"


def test_element_sets_are_scored_against_a_precise_orbit_that_lacks_their_number(
    sentinel, tmp_path
):
    (tmp_path / "truth").mkdir()
    for day in range(10, 15):
        shutil.copy(sentinel / f"2024-01-{day}.oem.gz", tmp_path / "truth")
    truth = "--truth", tmp_path / "truth", "--truth", sentinel / "2024-01-15.oem.gz"
    result = realcov("backtest", sentinel / "history.tle", *truth, "--samples", tmp_path / "s.csv")
    assert "2016-011A has the orbit of object 41335" in result.stderr
    rows = rows_of(tmp_path / "s.csv")
    epoch = min(row["issue_epoch"] for row in rows if row["issue_epoch"] > "2024-01-12")
    assert sum(row["issue_epoch"] == epoch for row in rows) == 168
    # Element sets of this satellite are some hundreds of metres off, mostly in-track.
    assert 200 < np.median([abs(float(row["err_i"])) for row in rows]) < 1000


def test_truth_that_matches_no_input_is_an_error(sentinel):
    other = sentinel.parent / "lageos-2"
    result = realcov("backtest", sentinel / "history.tle", "--truth", other)
    assert result.returncode == 1
    assert "matches no input" in result.stderr
