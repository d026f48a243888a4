from datetime import timedelta

import msgspec
import numpy as np
import pytest
from msgspec.structs import replace

from builders import of_type
from oracle import state_at_perigee
from orbits import DAY_S, START_S, arc, days_of, events, flown, prediction, quick, solution
from realcov.messages.assessment import Assessment
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.solution import Manoeuvre
from realcov.messages.tuning import TuneCommand
from realcov.orbit.ephemeris import Segment, covariances_at, states_at
from realcov.orbit.ephemeris_parts import joined, table_of
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.settings import Settings
from realcov.tracking.operator import storage
from realcov.tracking.operator.step import step
from realcov.tracking.records import Position
from realcov.tracking.replay import replay

BURN = Burn(1.5 * DAY_S, 0, np.array([0, 0.01, 0]))


@pytest.fixture(scope="module")
def truth():
    return flown(6)


def run(*orbits, settings=None):
    return list(replay(events(*orbits), settings or quick()))


def whole(outputs):
    return joined(
        [(part.segment, table_of(part)) for part in of_type(EphemerisCovariance, outputs)]
    )


def tracked(*orbits, track=None):
    for event in events(*orbits):
        track = step(track, event, quick()).track
    return track


def test_a_solution_gives_seven_days_at_a_minute_in_parts_that_a_broker_takes(truth):
    parts = of_type(EphemerisCovariance, run(solution(truth, 0), settings=Settings()))
    (segment,) = whole(parts)
    assert np.array_equal(segment.times_s, START_S + 60.0 * np.arange(10_081))
    assert max(len(msgspec.json.encode(part)) for part in parts) < 800_000
    assert np.linalg.cholesky(segment.covariances_ric).shape == (10_081, 6, 6)
    assert np.diag(segment.covariances_ric[0]) == pytest.approx([1] * 3 + [1e-6] * 3, rel=1e-5)
    about = parts[0]
    assert (about.method, about.forces.space_weather) == ("untuned", "climatology")


def test_the_drag_variance_of_a_7x7_covariance_is_the_shift_that_one_sigma_causes(truth):
    covariance = tuple(map(tuple, np.diag([0] * 6 + [0.2**2]).tolist()))
    settings = quick(untuned_noise_m2_s3=0.0)
    nominal = solution(truth, 0, covariance_si=covariance)
    heavier = replace(nominal, spacecraft=replace(nominal.spacecraft, drag_coefficient=2.4))
    exact = replace(
        nominal, covariance_si=tuple(map(tuple, (1e-9 * np.array(covariance)).tolist()))
    )
    (first,), (second,), (third,) = (
        whole(run(event, settings=settings)) for event in (nominal, heavier, exact)
    )
    shift_m = np.linalg.norm((first.states - second.states)[-1, :3])
    added_m2 = (first.covariances_ric - third.covariances_ric)[-1, 1, 1]
    assert np.sqrt(added_m2) == pytest.approx(shift_m, rel=0.01)


def test_a_planned_burn_is_flown_starts_a_segment_and_widens_the_covariance():
    burnt = flown(2, [BURN])
    planned = Manoeuvre(to_utc(START_S + BURN.start_age_s), 0.0, "RTN", (0.0, 0.01, 0.0), 100.0)
    before, after = whole(run(solution(burnt, 1, manoeuvres=(planned,))))
    (unplanned,) = whole(run(solution(burnt, 1)))
    assert before.times_s[-1] == START_S + BURN.start_age_s
    assert after.states[-1, :3] == pytest.approx(burnt.states[-1, :3], abs=0.1)
    added_m2 = (after.covariances_ric[-1] - unplanned.covariances_ric[-1])[1, 1]
    effect_m = np.linalg.norm((after.states[-1] - unplanned.states[-1])[:3])
    assert np.sqrt(added_m2) == pytest.approx(effect_m, rel=0.02)


def test_a_re_entry_ends_the_ephemeris_and_is_reported(truth):
    low = state_at_perigee(6_530e3, 7_815, 51.6).tolist()
    event = solution(truth, 0, position_m=tuple(low[:3]), velocity_m_s=tuple(low[3:]))
    (part,) = of_type(EphemerisCovariance, run(event))
    assert part.reenters
    assert part.valid_until < part.epoch + timedelta(hours=12)


def test_an_arc_alone_is_fitted_for_its_state_and_drag(truth):
    outputs = run(arc(truth, 0))
    (part,) = of_type(EphemerisCovariance, outputs)
    assert (part.origin, part.forces.coefficients_from) == ("definitive_fit", "fit")
    assert part.forces.drag_m2_kg == pytest.approx(0.022, rel=0.005)
    assert whole(outputs)[0].states[-1, :3] == pytest.approx(
        days_of(truth, 1).states[-1, :3], abs=2
    )


def test_an_arc_that_comes_with_a_solution_is_not_fitted(truth):
    parts = of_type(EphemerisCovariance, run(solution(truth, 1), arc(truth, 0)))
    assert [part.origin for part in parts] == ["od_solution"]


def test_the_operator_s_trajectory_and_untuned_covariance_are_kept(truth):
    given = prediction(truth, 0, np.random.default_rng(0))
    (kept,) = whole(run(given))
    assert np.array_equal(kept.states, given.segments[0].states)
    assert kept.covariances_ric == pytest.approx(given.segments[0].covariances_ric, abs=2e-6)


def test_without_a_definitive_orbit_later_predictions_are_the_reference_and_it_says_so(truth):
    random = np.random.default_rng(0)
    first, second = (prediction(truth, day, random, days=2) for day in (0, 1))
    assessment = of_type(Assessment, run(first, second, settings=quick(2.0)))[-1]
    assert assessment.reference == "later_predictions"
    growth = assessment.operator.growth
    assert [point.age_days for point in growth] == pytest.approx(np.arange(1, 2.1, 0.125))
    at = np.array([START_S + 1.5 * DAY_S])
    apart_m = (states_at(second.segments, at) - states_at(first.segments, at))[0, :3]
    assert np.linalg.norm(growth[4].rms_error_ric_m) == pytest.approx(np.linalg.norm(apart_m), 1e-3)
    claimed_m = np.sqrt(np.diag(covariances_at(first.segments, at)[0])[:3])
    assert growth[4].rms_sigma_ric_m == pytest.approx(claimed_m, abs=1e-3)


def test_a_later_arc_supersedes_an_earlier_one_where_they_overlap(truth):
    exact = days_of(truth, 0)
    shifted = Segment(exact.times_s, exact.states + np.array([30, 40, 0, 0, 0, 0]))
    revision = replace(arc(truth, 0), segments=(shifted.rows(slice(180, None)),))
    (day,) = tracked(solution(truth, 0), arc(truth, 0), revision).series[0].window
    sizes_m = np.linalg.norm(day.errors_ric_m, axis=1)
    assert sizes_m[:719].max() < 0.1
    assert sizes_m[719:] == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize("declared", [True, False])
def test_a_manoeuvre_is_left_out_whether_declared_or_detected(declared):
    burn = BURN._replace(delta_v_m_s=BURN.delta_v_m_s / (100 if declared else 1))
    burnt, ignition = flown(2, [burn]), to_utc(START_S + burn.start_age_s)
    plan = (Manoeuvre(ignition, 0.0, "RTN", tuple(burn.delta_v_m_s.tolist())),) * declared
    inputs = solution(burnt, 0), solution(burnt, 1, manoeuvres=plan), arc(burnt, 0, 2)
    detail = of_type(Assessment, run(*inputs, settings=quick(2.0)))[-1].operator
    (left_out,) = detail.manoeuvres
    assert left_out.declared == declared
    assert ignition - timedelta(minutes=10) <= left_out.start <= ignition <= left_out.end
    assert 1.3 < max(point.age_days for point in detail.growth) <= 1.5
    assert max(max(point.rms_error_ric_m) for point in detail.growth) < 0.5


def test_a_burn_in_the_gap_between_two_arcs_is_found_and_the_fit_starts_after_it():
    burnt = flown(3, [BURN._replace(delta_v_m_s=10 * BURN.delta_v_m_s)])  # more than drag could do
    track = tracked(arc(burnt, 0), arc(burnt, 2))
    assert track.detected == ((START_S + DAY_S, START_S + 2 * DAY_S),)
    assert track.preferred.source.state[:3] == pytest.approx(burnt.states[-1, :3], abs=0.1)


def test_parts_in_any_order_and_twice_give_what_they_give_in_order(truth):
    parts = events(prediction(truth, 0, np.random.default_rng(0), days=6))
    assert len(parts) == 3
    shuffled = [parts[2], parts[0], parts[2], parts[1], *parts]
    assert list(replay(shuffled, quick())) == list(replay(parts, quick()))


def test_an_ephemeris_whose_parts_never_all_come_is_dead_lettered(truth):
    random = np.random.default_rng(0)
    firsts = [events(prediction(truth, 0, random, days=3))[0] for _ in range(5)]
    (letter,) = replay(firsts, quick())
    assert firsts[0].ephemeris_id in letter.origin
    assert "only 1 of its 2 parts" in letter.cause


def test_a_late_or_repeated_solution_publishes_nothing(truth):
    track = tracked(solution(truth, 1))
    assert step(track, solution(truth, 0), quick())[1:3] == ([], "late")
    assert step(track, solution(truth, 1), quick())[:3] == (track, [], "repeated")


def test_what_cannot_be_used_is_dead_lettered_with_its_cause(truth):
    (part,) = events(arc(truth, 0))
    in_km = replace(part, states_si=tuple(tuple(x / 1e3 for x in row) for row in part.states_si))
    burn = Manoeuvre(to_utc(START_S + 100), 60.0, "RTN", (0.0, 0.1, 0.0))
    bad = in_km, solution(truth, 0, manoeuvres=(burn, burn))
    letters = list(replay([*bad, TuneCommand(object_id="X", request_id="1")], quick()))
    assert len(of_type(DeadLetter, letters)) == 3
    for letter, words in zip(letters, ("check the units", "overlap", "no solution"), strict=True):
        assert words in letter.cause


def test_a_track_stored_after_each_event_gives_the_same_outputs_and_leaves_no_litter(truth):
    inputs = events(*(o for day in range(6) for o in (solution(truth, day), arc(truth, day))))
    table, outputs = {}, []
    for offset, event in enumerate(inputs):
        stored = storage.load(table.get, "SAT-1")
        track, new, *_ = step(stored and stored.track, event, quick())
        outputs += new
        records = storage.save(stored, track, Position(offset, 0.0))
        table = {key: value for key, value in (table | records).items() if value is not None}
    assert outputs == list(replay(inputs, quick()))
    stored = storage.load(table.get, "SAT-1")
    assert to_tai_s(outputs[-1].epoch) == stored.track.now_s
    assert [*storage.save(stored, stored.track, stored.position)] == [b"operator/SAT-1"]
    assert table.keys() == storage.save(None, stored.track, stored.position).keys()
