"""What a CDM shows by itself, on NASA CARA's and Space-Track's real messages."""

import pytest
from msgspec.structs import replace

from conjunctions import conjunction, expected, published
from realcov.settings import ConjunctionSettings
from realcov.tracking.conjunction.received import as_received

RULES = ConjunctionSettings()
GIVEN = conjunction(40)


def test_the_shared_density_error_gives_cara_s_values(shared):
    rows = [row for row in expected(shared, "cara-dcp") if "pc2d_with_dcp" in row]
    assert len(rows) == 2
    for row in rows:
        rules = ConjunctionSettings(hard_body_radius_m=row["hbr_m"])
        density = as_received(published(shared, row["file"]), rules).shared_density
        assert density.pc_2d == pytest.approx(row["pc2d_with_dcp"], rel=5e-3)


def test_the_2d_probability_of_an_earth_fixed_cdm_is_orekit_s(shared):
    row = expected(shared, "space-track")[0]
    found = as_received(published(shared, row["file"]), RULES).probability
    assert found.hard_body_radius_m == row["hbr_m"]
    assert found.pc_2d == pytest.approx(row["pc2d"], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "radius_m", "explanation"),
    [
        ("cara/000020580_conj_000002017_20230613_001923_20230608_063715.cdm", 0, "same"),
        ("cara/000020580_conj_000002017_20230613_001923_20230608_063715.cdm", 4, "radius"),
        ("space-track/ION_SCV8_vs_STARLINK_1233.kvn", 0, "square"),
        ("space-track/YAM2.json", 0, "square"),
        ("cara-dcp/DensityDecorrelationTestCaseCDM02.txt", 0, "square"),
        ("ccsds/cdm_optional.kvn", 5, "unknown"),
    ],
)
def test_a_stated_probability_is_explained_where_it_can_be(shared, name, radius_m, explanation):
    rules = ConjunctionSettings(hard_body_radius_m=radius_m)
    assert as_received(published(shared, name), rules).stated.explanation == explanation


def with_secondary(**fields):
    return replace(GIVEN, secondary=replace(GIVEN.secondary, **fields))


def diagonal(variance):
    return tuple(variance * (index in (0, 6, 11)) for index in range(21))


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (replace(GIVEN, hard_body_radius_m=None), "no hard-body radius"),
        (replace(GIVEN, secondary=None), "no secondary object"),
        (with_secondary(state_si=None), "no state for the secondary"),
        (with_secondary(state_si=(1.0,) * 6), "state cannot be right"),
        (with_secondary(covariance_rtn_si=None), "no covariance for the secondary"),
        (with_secondary(covariance_rtn_si=diagonal(0.0)), "a sigma is zero"),
        (with_secondary(covariance_rtn_si=diagonal(63_781_363.0**2)), "ten Earth radii"),
        (with_secondary(covariance_rtn_si=diagonal(-1.0)), "negative variance"),
    ],
)
def test_a_cdm_that_can_give_no_probability_says_why(given, reason):
    found = as_received(given, RULES)
    assert (found.probability, found.decision) == (None, "unknown")
    assert reason in found.why_not


def test_the_radius_is_the_setting_s_then_the_cdm_s_then_the_default():
    def radius_m(given, **rules):
        return as_received(given, ConjunctionSettings(**rules)).probability.hard_body_radius_m

    bare = replace(GIVEN, hard_body_radius_m=None)
    own = replace(
        bare,
        primary=replace(GIVEN.primary, radius_m=2.0, exclusion_radius_m=5.0),
        secondary=replace(GIVEN.secondary, exclusion_radius_m=1.0),
    )
    assert radius_m(GIVEN, hard_body_radius_m=20) == 20
    assert [radius_m(given, default_radius_m=7) for given in (GIVEN, own, bare)] == [10, 3, 7]


def test_states_that_contradict_the_stated_miss_are_not_trusted(shared):
    rules = ConjunctionSettings(hard_body_radius_m=5)
    found = as_received(published(shared, "ccsds/cdm_geo.kvn"), rules)
    assert (found.probability.reliable, found.decision) == (False, "unknown")
    assert "apart, but its miss is" in found.probability.doubts[0]
