from datetime import UTC, datetime

import numpy as np
from numpy.testing import assert_allclose

from realcov.orbit.frames import inertial_to_ric, teme_to_eme2000


def test_teme_to_eme2000_matches_vallado():
    """The LEO example of Vallado, Seago and Seidelmann (2006), AAS 06-134."""
    rotation = teme_to_eme2000(datetime(2004, 4, 6, 7, 51, 28, 386009, tzinfo=UTC))
    teme_km = [5094.18016210, 6127.64465950, 6380.34453270]
    assert_allclose(rotation @ teme_km, [5102.5096, 6123.01152, 6378.1363], rtol=0, atol=1e-4)


def test_in_track_is_square_to_the_radius_even_when_the_velocity_is_not():
    axes = inertial_to_ric(np.array([0.0, 7e6, 0.0, 0.0, 3e3, 7e3]))
    assert_allclose(axes, [[0, 1, 0], [0, 0, 1], [1, 0, 0]], atol=1e-15)
