"""The tails of a TLE prediction, with and without its shared error."""

from typing import NamedTuple

import numpy as np

from realcov.messages.tail import Tail
from realcov.orbit.prediction import Predictor
from realcov.realism import tail

# Later sets cannot show the shared error's own tail. These are its sigma scales in each component,
# as precise orbits of navigation satellites show them.
_SHARED_SCALES = np.array([1.0, 2.0, 6.0])
_AGES_DAYS = np.array(tail.AGES_DAYS)


class Tails(NamedTuple):
    whole: Tail
    without_shared_error: Tail


def tails(excess: tail.Excess, predictor: Predictor) -> Tails:
    """Both tails, from the excess of the object's errors against later element sets.

    A burn does not widen the shared error. So where that is most of the covariance, the same burn
    is fewer sigmas away.
    """
    tested = tail.sigma_scales(excess, tail.AGES_DAYS, burns=True)
    shares = predictor.shared_shares(_AGES_DAYS)[:, None]
    whole = np.sqrt((1 - shares) * tested**2 + shares * _SHARED_SCALES**2)
    return Tails(tail.tail_of(whole, tail.AGES_DAYS), tail.tail_of(tested, tail.AGES_DAYS))
