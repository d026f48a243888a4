"""`realcov pc`, and `realcov export` of a TLE object."""

import json

import numpy as np
import pytest
from msgspec.structs import replace

from builders import feed, jsonl, realcov, tle_text
from conjunctions import expected
from orbits import events, high_truth, prediction, quick
from realcov.demo.simulated_conjunction import kvn, simulated_conjunction
from realcov.formats.contents import read_file
from realcov.formats.exports import oem


def test_pc_gives_an_object_for_each_cdm_and_says_why_one_has_no_probability(shared):
    folder, row = shared / "data/conjunctions", expected(shared, "cara")[0]
    files = folder / row["file"], folder / "invalid", folder / "space-track/PNEO3_vs_CBERS_DEB.xml"
    done = realcov("pc", *files, "--json", "--hard-body-radius", row["hbr_m"])
    good, *others = json.loads(done.stdout)
    assert (done.returncode, good["file"], good["reliable"]) == (0, str(files[0]), True)
    assert good["pc_2d"] == pytest.approx(row["pc2d"], rel=1e-6)
    assert good["pc"] == pytest.approx(row["nc2d"], rel=1e-3)
    reasons = "not a number", "TCA is missing", "no covariance", "X is missing", "placeholder"
    for found, reason in zip(others, reasons, strict=True):
        assert (found["pc"], found["reliable"], reason in found["why_not"]) == (None, False, True)


def test_replay_and_pc_from_its_folder_take_the_primary_s_own_covariance(tmp_path):
    def predicted(claimed_over_true):
        given = prediction(high_truth(3), 0, np.random.default_rng(0), claimed_over_true)
        return replace(given, name="[bold]A <b>")

    cdm = simulated_conjunction(events(predicted(0.25)), quick(), notice_days=0.75)
    (tmp_path / "a.cdm").write_text(kvn(cdm))
    (tmp_path / "a.oem").write_text(oem.write(predicted(1.0), cdm.created, ["Predicted"], "kvn"))
    assert realcov("replay", "a.cdm", "a.oem", "--out", "out", cwd=tmp_path).returncode == 0
    (risk,) = jsonl(tmp_path / "out/collision-risks.jsonl")
    assert (risk["as_received"]["decision"], risk["decision"]) == ("clear", "act")
    page = (tmp_path / "out/report.html").read_text()
    assert ("Encounter plane" in page, "A &lt;b&gt;" in page, "A <b>" in page) == (
        True,
        True,
        False,
    )
    table = realcov("pc", "a.cdm", "--from", "out", cwd=tmp_path).stdout
    assert "clear -> act" in table
    assert f"{risk['tuned']['probability']['pc']:.1e}" in table


def test_a_tle_object_is_exported_as_itc_under_its_proper_name(tmp_path):
    (tmp_path / "a.tle").write_text(tle_text(feed(3)))
    assert realcov("replay", "a.tle", "--out", "out", cwd=tmp_path).returncode == 0
    export = "export", "101", "--from", "out", "--set", "export.step_s=240", "--format"
    assert realcov(*export, "itc", "--out", "sent", cwd=tmp_path).returncode == 0
    (path,) = (tmp_path / "sent").glob("MEME_00101_*_Operational_*_UNCLASSIFIED.txt")
    (orbit,) = read_file(path).orbits
    assert (orbit.object_id, len(orbit.segments[0].covariances_ric)) == ("101", 7 * 360)
    refused = realcov(*export, "ocm", cwd=tmp_path)
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "export.originator, export.phone" in refused.stderr
