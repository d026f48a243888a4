"""NASA CARA's real conjunctions and Alfano's cases, against their published probabilities."""

import pytest

from conjunctions import expected, published_encounter
from realcov.conjunction import monte_carlo
from realcov.conjunction.estimate import estimate
from realcov.conjunction.plane import square_probability, straight_plane
from realcov.conjunction.two_body import Orbits


@pytest.fixture(scope="module")
def cara(shared):
    cases = [(row, estimate(published_encounter(shared, row))) for row in expected(shared, "cara")]
    assert len(cases) == 53
    return cases


def test_the_2d_probability_is_cara_s_to_one_part_in_a_million(cara):
    for row, found in cara:
        assert found.pc_2d == pytest.approx(row["pc2d"], rel=1e-6, abs=0), row["file"]


def test_the_indicators_flag_the_same_cases_as_cara_s(cara):
    flagged = [row["file"] for row, found in cara if not found.pc_2d_valid]
    assert flagged == [row["file"] for row, _ in cara if row["violation_pc2d"]]
    assert len(flagged) == 29


def test_every_best_estimate_is_within_a_tenth_of_the_monte_carlo_interval(cara):
    for row, found in cara:
        assert 0.9 * row["mc_lo95"] < found.pc < 1.1 * row["mc_hi95"], row["file"]


def test_brief_encounters_match_2d_nc_and_slow_ones_match_3d_nc_but_are_marked(cara):
    for row, found in cara:
        if row["violation_nc2d"]:
            assert (found.method, found.reliable) == ("rate_3d", False)
            assert found.pc == pytest.approx(row["nc3d"], rel=0.03)
        else:
            assert (found.method, found.reliable) == ("curved", True)
            assert found.pc == pytest.approx(row["nc2d"], rel=2e-3, abs=0)


def test_alfano_s_cases_agree_or_are_marked(shared):
    agreed = set()
    for number, row in enumerate(expected(shared, "alfano"), 1):
        found = estimate(published_encounter(shared, row), most_trials=20_000)
        assert found.pc_2d == pytest.approx(row["pc2d"], rel=3e-4)  # the CDMs round the states
        if found.pc == pytest.approx(row["mc_pc"], rel=0.1):
            agreed.add(number)
        else:
            assert not found.reliable, row["file"]
    # The others are still at risk far from closest approach, so the span decides their value.
    assert agreed == {1, 2, 3, 4, 5, 8, 10}


def test_over_a_quarter_of_an_orbit_each_way_alfano_s_sixth_case_agrees(shared):
    row = expected(shared, "alfano")[5]
    orbits = Orbits.of(published_encounter(shared, row))
    quarter_s = orbits.period_s / 4
    counts, _ = monte_carlo.sample(orbits, row["hbr_m"], (-quarter_s, quarter_s), 120_000)
    assert counts.hits >= 400
    assert counts.hits / counts.trials == pytest.approx(row["mc_pc"], rel=3 / counts.hits**0.5)


def test_cara_s_two_hard_samples(shared):
    curved, not_definite = expected(shared, "cara-samples")
    found = estimate(published_encounter(shared, curved))
    assert (found.pc, found.reliable) == (pytest.approx(curved["nc3d"], rel=2e-3), True)
    found = estimate(published_encounter(shared, not_definite))
    assert (found.pc_2d, found.reliable) == (pytest.approx(0, abs=1e-10), False)
    assert "not positive semi-definite" in found.doubts[0]


def test_the_square_gives_space_track_s_own_values(shared):
    rows = [*expected(shared, "space-track"), *expected(shared, "cara-dcp")]
    rows = [row for row in rows if "pc2d_square" in row]
    assert len(rows) == 5
    for row in rows:
        ours = square_probability(straight_plane(published_encounter(shared, row)), row["hbr_m"])
        assert ours == pytest.approx(row["pc2d_square"], rel=0.01, abs=0)
