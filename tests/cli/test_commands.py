import base64
import csv
import json
import subprocess
import sys

import pytest

from builders import feed, jsonl, realcov, tle_text

HEADER = "err_r,err_i,err_c,cov_rr,cov_ri,cov_rc,cov_ii,cov_ic,cov_cc\n"
ROW = "1,2,3,1,0,0,1,0,1\n"


@pytest.fixture
def history(tmp_path):
    """A simulated history whose last record lacks its second line."""
    text = tle_text(feed(45))
    (tmp_path / "sets.tle").write_text(text + text.splitlines()[0])
    return tmp_path / "sets.tle"


def test_replay_writes_each_topic_and_the_report(history, tmp_path):
    result = realcov("replay", history, "--out", tmp_path / "out")
    assert result.returncode == 0, result.stderr
    assert len(jsonl(tmp_path / "out/covariances.jsonl")) == len(feed(45))
    assert len(jsonl(tmp_path / "out/assessments.jsonl")) == 45
    assert (tmp_path / "out/alerts.jsonl").exists()
    (letter,) = jsonl(tmp_path / "out/dead-letters.jsonl")
    assert letter["origin"] == f"{history}, line {2 * len(feed(45)) + 1}"
    assert base64.b64decode(letter["value"]).decode() == history.read_text().splitlines()[-1]
    assert "<svg" in (tmp_path / "out/report.html").read_text()
    assert "Pass percentages" in result.stdout


def test_inspect_says_what_a_file_holds(history):
    facts = json.loads(realcov("inspect", history, "--json").stdout)
    assert (facts["format"], facts["records"], facts["rejected"]) == ("tle", len(feed(45)), 1)
    assert (facts["objects"], facts["frame"]) == (["101"], "TEME")
    assert facts["span"]["start"] == "2024-01-01T00:00:00.000000Z"
    assert "line 2 of the element set is missing" in realcov("inspect", history).stdout


@pytest.mark.parametrize("case", range(5))
def test_assess_gives_nasas_scales_and_verdicts(shared, case):
    """NASA CARA's synthetic cases, whose scales are stated to 5%."""
    folder = shared / "data/cara"
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))[case]
    found = json.loads(realcov("assess", folder / f"case{expected['case']}.csv", "--json").stdout)
    assert found["sigma_scale"] == pytest.approx(float(expected["sigma_scale"]), rel=0.05)
    assert found["verdict"] == {"yes": "pass", "no": "fail"}[expected["passes"]]
    assert (found["p_value"] >= 0.02) == (expected["passes"] == "yes")


def test_assess_gives_no_verdict_on_a_few_rows(tmp_path):
    (tmp_path / "few.csv").write_text(HEADER + ROW * 3)
    found = json.loads(realcov("assess", tmp_path / "few.csv", "--json").stdout)
    assert (found["verdict"], found["p_value"]) == ("insufficient_data", None)


@pytest.mark.parametrize(
    ("command", "contents", "message"),
    [
        ("assess", HEADER + ROW + "1,2,3,1,5,0,1,0,1", "line 3: the covariance is not positive"),
        ("assess", HEADER + ROW + "1,nan,3,1,0,0,1,0,1", "line 3: err_i is 'nan'"),
        ("assess", "err_r,err_i\n1,2", "column named err_c"),
        ("inspect", None, "No such file"),
        ("publish", "hello", "not a TLE"),
    ],
)
def test_a_failure_is_one_plain_line(tmp_path, command, contents, message):
    if contents:
        (tmp_path / "input").write_text(contents)
    result = realcov(command, tmp_path / "input")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert line.startswith(f"realcov: {tmp_path / 'input'}: ")
    assert message in line


def test_the_independent_scorer_accepts_a_backtest_of_real_histories(shared, tmp_path):
    benchmark, objects = shared / "data/tle/benchmark", ("1361", "27424", "40296", "55131", "59773")
    header, *rows = (benchmark / "objects.csv").read_text().splitlines()
    chosen = [row for row in rows if row.split(",")[0] in objects]
    (tmp_path / "objects.csv").write_text("\n".join([header, *chosen]))
    for name in objects:
        (tmp_path / f"{name}.tle").symlink_to(benchmark / f"{name}.tle")
    samples = tmp_path / "samples.csv"
    assert realcov("backtest", tmp_path, "--samples", samples).returncode == 0
    scorer = [sys.executable, shared / "tools/score_backtest.py", tmp_path, samples, "--json"]
    score = json.loads(subprocess.run(scorer, capture_output=True, check=True).stdout)["all"]
    assert (score["objects"], score["missing"]) == (5, 0)
    assert score["in 3"] > 80


def test_help_does_not_load_the_numerical_libraries():
    probe = "import sys, realcov.cli.main; print({'numpy', 'faust', 'kafka'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"
