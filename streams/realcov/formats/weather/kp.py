"""The three-hourly Kp index, as a daily Ap."""

from collections.abc import Sequence

import numpy as np

SLOTS = 8

# The ap of each third of a Kp step, from 0o to 9o (Bartels 1957).
_AP = (0, 2, 3, 4, 5, 6, 7, 9, 12, 15, 18, 22, 27, 32, 39, 48, 56, 67, 80, 94, 111, 132, 154)
_AP_OF_STORMS = (179, 207, 236, 300, 400)


def daily_ap(kps: Sequence[float]) -> float:
    """Kp is logarithmic, so each value is converted before the mean is taken."""
    if len(kps) != SLOTS:
        raise ValueError(f"the day has {len(kps)} Kp values, not {SLOTS}")
    if not all(0 <= kp <= 9 for kp in kps):
        raise ValueError("a Kp is outside 0 to 9")
    return float(np.take(_AP + _AP_OF_STORMS, np.rint(3 * np.array(kps)).astype(int)).mean())
