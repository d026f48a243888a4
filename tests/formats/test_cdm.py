import json
import re

import numpy as np
import pytest
from msgspec.structs import replace

from conjunctions import conjunction, published, read
from realcov.demo.simulated_conjunction import kvn
from realcov.formats import cdm
from realcov.messages.conjunction import UNKNOWN
from realcov.orbit.ephemeris import ric_axes

GIVEN = conjunction(40, stated_miss_m=40.0)
KVN = kvn(GIVEN)


def without(pattern, text=KVN):
    return re.sub(rf"(?m)^{pattern}.*\n", "", text)


def test_every_valid_published_cdm_is_read(shared):
    paths = [
        p for p in shared.glob("data/conjunctions/*/*") if p.parent.name not in ("ocm", "invalid")
    ]
    assert len(paths) == 100
    for path in paths:
        reading = read(text := path.read_text())
        assert (cdm.recognises(text), len(reading.items), reading.bad) == (True, 1, []), path


def test_the_standard_s_example_is_the_same_in_kvn_and_xml(shared):
    first, second = (published(shared, f"ccsds/cdm_{n}") for n in ("optional.kvn", "example.xml"))
    assert (first.tca, first.stated_pc) == (second.tca, 4.835e-5)
    assert first.primary.state_si[0] == pytest.approx(2_570_097.065)
    assert first.primary.covariance_rtn_si[:2] == (41.42, -8.579)
    assert (first.primary, first.secondary) == (second.primary, second.secondary)


@pytest.mark.parametrize("name", ["YAM2.json", "ION_SCV8_vs_STARLINK_1233.kvn"])
def test_earth_fixed_states_give_the_relative_state_that_space_track_states(shared, name):
    text = (shared / "data/conjunctions/space-track" / name).read_text()
    stated = re.findall(r'RELATIVE_(?:POSITION|VELOCITY)_[RTN]"?\s*[:=]\s*"?([-\d.]+)', text)
    found = published(shared, f"space-track/{name}")
    first, second = np.array([found.primary.state_si, found.secondary.state_si])
    relative = (second - first).reshape(2, 3) @ ric_axes(first[None])[0].T
    assert relative.ravel() == pytest.approx(np.array(stated, dtype=float), abs=0.11)


def test_radii_and_density_terms_come_from_comments_or_from_version_2_s_keywords(shared):
    found = published(shared, "cara-dcp/DensityDecorrelationTestCaseCDM03.txt")
    assert (found.primary.radius_m, found.secondary.exclusion_radius_m) == (6, 1)
    assert found.primary.density.sigma == 0.162507601
    assert found.primary.density.sensitivity_rtn_si[1] == 1113.965981471415
    draft = published(shared, "ccsds/cdm_draft_v2.kvn").primary
    assert (draft.radius_m, draft.density.sensitivity_rtn_si) == (2.5, (1, 2, 3, 0.1, 0.2, 0.3))


def test_the_json_of_2020_has_its_milliseconds_apart(shared):
    record = json.loads((shared / "data/conjunctions/space-track/YAM2.json").read_text())
    old = record | {"TCA": "2022-12-27 13:28:59", "TCA_FRACTION": "516"}
    assert read(json.dumps([record, old])).items == [published(shared, "space-track/YAM2.json")] * 2


def test_a_public_summary_is_read_although_it_has_no_states():
    summary = {"CDM_ID": "5", "CREATED": "2024-03-02 01:02:03.000000", "PC": "0.0002"}
    summary |= {"TCA": "2024-03-04T12:00:00.500000", "SAT_1_ID": "7", "SAT_2_ID": "99"}
    (found,) = read(json.dumps([summary | {"SAT1_OBJECT_TYPE": "DEBRIS"}])).items
    assert (found.object_id, found.secondary.designator, found.stated_pc) == ("7", "99", 2e-4)
    assert found.primary.state_si is None


def test_a_simulated_cdm_comes_back_marked_as_simulated():
    (found,) = read(KVN).items
    assert (found.simulated, found.tca, found.hard_body_radius_m) == (True, GIVEN.tca, 10)
    assert found.secondary.state_si == pytest.approx(GIVEN.secondary.state_si)
    assert found.secondary.covariance_rtn_si == pytest.approx(GIVEN.secondary.covariance_rtn_si)


def test_what_is_absent_as_a_whole_is_null():
    assert read(KVN[: KVN.rindex("OBJECT   ")]).items[0].secondary is None
    assert read(without("[XYZ][ _]")).items[0].primary.state_si is None
    assert read(without("C[RTN](DOT)?_")).items[0].primary.covariance_rtn_si is None
    positions = read(without("C[RTN]DOT_")).items[0].primary.covariance_rtn_si
    assert [value for value in positions if value] == [400] * 3
    unknown = replace(GIVEN, secondary=replace(GIVEN.secondary, designator="000000000"))
    assert read(kvn(unknown)).items[0].secondary.designator == UNKNOWN


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (without("TCA"), "TCA is missing"),
        (without("Y_DOT"), "Y_DOT is missing"),
        (without("CTDOT_T "), "CTDOT_T is missing"),
        (without("REF_FRAME"), "REF_FRAME is missing"),
        (KVN.replace("[m**2]", "[km**2]"), "CR_R is in km**2"),
        (KVN.replace("7.000000000000000e+03", "7.0e6"), "check the units"),
        (KVN.replace("OBJECT2", "OBJECT1"), "one OBJECT1"),
        (KVN + "X = 7001 [km]\n", "X is given twice"),
        (KVN.replace("HBR = 10.0 [m]", "HBR = 10.0 [km]"), "in km, not m"),
        (KVN.replace("HBR = 10.0", "HBR = 1e9"), "hard_body_radius_m is out of range"),
        (KVN.replace("2024-03-04", "2124-03-04"), "more than 60 days"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_faulty_message_is_rejected_with_its_cause_and_the_next_is_kept(text, cause):
    reading = read(text + KVN)
    assert len(reading.items) == len(reading.bad) == 1
    assert cause in reading.bad[0].cause
