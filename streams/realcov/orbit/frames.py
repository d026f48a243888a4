"""Rotations between TEME, EME2000 and the local radial, in-track, cross-track (RIC) frame."""

from datetime import datetime

import erfa
import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.orbit.vectors import halves, ric_axes_of
from realcov.utc import DAY_S, UNIX_EPOCH_JD, unix_days

# TT − UTC since 2017. Its value in any other year moves a position in GEO by under 2 cm.
_TT_MINUS_UTC_S = 69.184


def teme_to_eme2000(moment: datetime) -> Floats:
    """The 3x3 rotation, by IAU 1976 precession and IAU 1980 nutation (Vallado et al. 2006)."""
    days_tt = unix_days(moment) + _TT_MINUS_UTC_S / DAY_S
    # The bare ufuncs, whose wrappers take as long again.
    to_true_of_date = erfa.ufunc.pnm80(UNIX_EPOCH_JD, days_tt)
    to_teme: Floats = erfa.ufunc.rz(erfa.ufunc.eqeq94(UNIX_EPOCH_JD, days_tt), to_true_of_date)
    return to_teme.T


@kernel
def inertial_to_ric(state: Floats) -> Floats:
    """The 3x3 rotation whose rows are the radial, in-track and cross-track axes of `state`."""
    r, v = halves(state)
    rows, axes = ric_axes_of(r, v), np.zeros((3, 3))
    for i in range(3):
        for j in range(3):
            axes[i, j] = rows[i][j]
    return axes


def for_states(rotation: Floats) -> Floats:
    """The 6x6 matrix that applies a rotation to position and to velocity, or a stack of them.

    It adds no term for the turning of the axes: velocities stay inertial.
    """
    both = np.zeros((*rotation.shape[:-2], 6, 6))
    both[..., :3, :3] = both[..., 3:, 3:] = rotation
    return both


def mapped(matrices: Floats, covariances: Floats) -> Floats:
    """M P Mᵀ, made exactly symmetric."""
    product = matrices @ covariances @ matrices.mT
    return (product + product.mT) / 2
