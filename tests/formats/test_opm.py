"""OD solutions, as OPM and as JSON. All are simulated."""

import json

import msgspec
import numpy as np
import pytest

from realcov.messages.solution import OdSolution
from specimens import CREATED, OPM, OPM_XML, SOLUTION


@pytest.mark.parametrize("text", [OPM, OPM_XML], ids=["kvn", "xml"])
def test_an_opm_is_read_into_si_units_utc_and_eme2000(read, text):
    (found,) = read(text).orbits
    assert (found.object_id, found.epoch) == ("2024-001A", CREATED)
    assert found.state == pytest.approx([0, 7e6, 0, -7500, 0, 0])
    assert np.diag(found.covariance_si) == pytest.approx([2, 1, 3, 5, 4, 6])  # radial is y here
    assert (found.spacecraft.drag_area_m2, found.spacecraft.radiation_coefficient) == (1, 1.3)
    (burn,) = found.manoeuvres
    assert (burn.ignition.hour, burn.frame, burn.delta_v_m_s) == (1, "RTN", (0, 1, 0))


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("Y = 7000", "Y = 7000000", "line 7: a position is 7e+06 km"),
        ("Y = 7000", "Y = NaN", "line 9: Y is 'NaN', which is not a number"),
        ("0 [km]", "0 [m]", "line 8: X is in m"),
        ("Earth", "Mars", "line 4: the centre is Mars"),
        ("J2000", "B1950", "line 5: the frame B1950"),
        ("= TAI", "= MET", "line 6: the time system MET"),
        ("CY_X = 0.0", "CY_X = 1.0", "line 19: a covariance is not positive semi-definite"),
        ("CX_DOT_X = 0.0", "", "line 19: a covariance needs six rows"),
        ("MASS = 100", "MASS = -1", "line 14: MASS is -1, which is out of range"),
        ("DRAG_AREA = 1", "DRAG_AREA = 1e9", "line 17: DRAG_AREA is 1e+09"),
        ("= 10 [s]", "= -10", "line 42: MAN_DURATION, -10, is out of range"),
        ("0.001 [km/s]", "1e308", "line 41: a manoeuvre's change of velocity is out of range"),
        ("2024-03-01T01:00:37", "", "line 41: MAN_EPOCH_IGNITION is missing"),
        ("2024-061", "2124-061", "after the input was received"),
    ],
)
def test_a_wrong_opm_is_rejected_with_its_line_and_cause(read, right, wrong, cause):
    (rejection,) = read(OPM.replace(right, wrong, 1)).rejections
    assert cause in str(rejection)


def test_a_mass_or_a_covariance_of_zero_is_not_given(read):
    contents = read(OPM.replace("MASS = 100", "MASS = 0.0").replace("e-06", "e-999"))
    assert (contents.orbits[0].spacecraft, contents.orbits[0].covariance_si) == (None, ())
    assert contents.notes[0].startswith("line 14: MASS is 0, which is taken as not given")
    assert contents.notes[1].startswith("line 19: a covariance of zeros")


def test_a_burn_without_a_duration_is_an_impulse(read):
    contents = read(OPM.replace("MAN_DURATION = 10 [s]", ""))
    (burn,) = contents.orbits[0].manoeuvres
    assert (burn.duration_s, burn.delta_v_m_s, "impulse" in contents.notes[0]) == (
        0,
        (0, 1, 0),
        True,
    )


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        ("RSW_ROTATING", ("RTN", 0, 1, 0)),
        ("VNC_INERTIAL", ("TNW", 0, 0, 1)),
        ("NTW", ("TNW", 1, 0, 0)),
        ("LVLH_ROTATING", ("RTN", 0, 0, -1)),
        ("EME2000", ("EME2000", 0, 1, 0)),
    ],
)
def test_a_burn_along_the_second_axis_of_each_frame(read, frame, expected):
    (burn,) = read(OPM.replace("= RIC", f"= {frame}")).orbits[0].manoeuvres
    assert (burn.frame, *burn.delta_v_m_s) == expected


def test_a_json_solution_is_read_as_the_message_that_it_is(read):
    assert read(json.dumps(SOLUTION)).orbits == [msgspec.convert(SOLUTION, OdSolution)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"frame": "TEME"}, "frame cannot be 'TEME'"),
        ({"position_m": [1, 2]}, "position_m has the wrong length: it must be >= 3"),
        ({"epoch": "yesterday"}, "epoch is not a time such as 2026-03-01T12:00:00Z"),
        ({"kind": 5}, "kind must be of type str"),
        ({"spacecraft": {}}, "spacecraft has no mass_kg"),
    ],
)
def test_a_wrong_json_solution_is_rejected_by_its_field(read, change, cause):
    assert read(json.dumps([SOLUTION, SOLUTION | change])).rejections[0].cause == cause
