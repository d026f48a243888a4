"""The tails of a TLE prediction, with and without its shared error."""

import math

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.messages.tail import Tail
from realcov.orbit.prediction import Predictor
from realcov.realism import tail

# Later sets cannot show the shared error's own tail. These are its sigma scales in each component,
# as precise orbits of navigation satellites show them.
_SHARED_SCALES = 1.0, 2.0, 6.0
_AGES_DAYS = np.array(tail.AGES_DAYS)


def without_shared_error(excess_rms: float) -> Tail:
    """From the excess of the object's errors against later element sets."""
    return tail.tail_of(tail.sigma_scales(excess_rms, _AGES_DAYS, burns=True), tail.AGES_DAYS)


def whole(excess_rms: float, predictor: Predictor) -> Tail:
    """The tail about the whole covariance.

    A burn does not widen the shared error. So where that is most of the covariance, the same burn
    is fewer sigmas away.
    """
    tested = tail.sigma_scales(excess_rms, _AGES_DAYS, burns=True)
    return tail.tail_of(_blended(tested, predictor.shared_shares(_AGES_DAYS)), tail.AGES_DAYS)


@kernel
def _blended(tested: Floats, shared_shares: Floats) -> Floats:
    scales = np.zeros(tested.shape)
    for row in range(len(tested)):
        for k in range(len(_SHARED_SCALES)):
            share, own, shared = shared_shares[row], tested[row, k], _SHARED_SCALES[k]
            scales[row, k] = math.sqrt((1 - share) * own * own + share * shared * shared)
    return scales
