"""A simulated two-body orbit, as every frame and clock would show it.

Nothing here comes from realcov. Earth's rotation is satkit's, the clocks are astropy's, the frames
of date are built from the IAU 1976 and 1980 angles, and every rate is a numerical derivative.
"""

from datetime import UTC, datetime, timedelta
from functools import cache

import erfa
import numpy as np
from astropy.time import Time
from astropy.utils import iers
from scipy.spatial.transform import Rotation

from oracle import satkit

START = datetime(2026, 3, 1, tzinfo=UTC)
START_TAI_S = (START - datetime(2000, 1, 1, tzinfo=UTC)).total_seconds() + 37
SIGMAS = np.array([10, 50, 20, 0.01, 0.02, 0.03])  # radial, in-track and cross-track

_MU = 3.986004415e14
_ARCSEC = np.pi / 648_000
# IERS Conventions 2010, Eq. 5.21 and 5.33.
_FRAME_BIAS = Rotation.from_euler("zyx", np.array([0.0146, 0.016617, -0.0068192]) * _ARCSEC)
_BEHIND_TAI_S = {"GPS": 19, "BDT": 33}


class Flight:
    """One orbit, with covariances that grow, at some ages from `START`."""

    def __init__(self, ages_s, seed=0, axis_m=7.0e6, eccentricity=0.01):
        self.ages_s = np.array(ages_s, dtype=float)
        random = np.random.default_rng(seed)
        angles = random.uniform(0.3, 2.8, 4)
        self._plane, self._phase = Rotation.from_euler("ZXZ", angles[:3]), angles[3]
        self._axis_m, self._eccentricity = axis_m, eccentricity
        self.states = self.at(self.ages_s)
        correlations = np.corrcoef(random.normal(size=(6, 12)))
        growth = 1 + np.abs(self.ages_s)[:, None, None] / 3600
        self.covariances_ric = correlations * np.outer(SIGMAS, SIGMAS) * growth

    def at(self, ages_s):
        """EME2000 states."""
        a, e = self._axis_m, self._eccentricity
        rate, root = np.sqrt(_MU / a**3), np.sqrt(1 - e * e)
        anomaly = mean = self._phase + rate * np.asarray(ages_s, dtype=float)
        for _ in range(30):
            anomaly = anomaly - (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
        cos, sin = np.cos(anomaly), np.sin(anomaly)
        position = a * np.stack((cos - e, root * sin, 0 * cos), axis=1)
        velocity = a * rate * np.stack((-sin, root * cos, 0 * cos), axis=1) / (1 - e * cos)[:, None]
        return np.hstack((self._plane.apply(position), self._plane.apply(velocity)))

    def states_in(self, frame):
        return (self._from_eme2000(frame) @ self.states[..., None])[..., 0]

    def covariances_in(self, frame):
        turn = self._from_eme2000(frame) @ self._from_eme2000("RTN").mT
        return turn @ self.covariances_ric @ turn.mT

    def clock(self, system):
        """What a clock of that time system reads at each age."""
        return _clock(system, tuple(self.ages_s))

    def _from_eme2000(self, frame):
        name, _, motion = frame.partition("_")
        if name in ("RTN", "TNW", "VNB", "NTW", "LVLH"):
            before, after = (_local(name, self.at(self.ages_s + d)) for d in (-0.01, 0.01))
            now = _local(name, self.states)
            rates = (after - before) / 0.02 * (motion == "ROTATING")
        else:
            now, rates = _axes(frame, tuple(self.ages_s))
        return np.block([[now, 0 * now], [rates, now]])


def _local(name, states):
    radial, along = (v / np.linalg.norm(v, axis=1)[:, None] for v in np.hsplit(states, 2))
    normal = np.cross(radial, along)
    normal /= np.linalg.norm(normal, axis=1)[:, None]
    rows = {
        "RTN": (radial, np.cross(normal, radial), normal),
        "TNW": (along, np.cross(normal, along), normal),
        "VNB": (along, normal, np.cross(along, normal)),
        "NTW": (np.cross(along, normal), along, normal),
        "LVLH": (np.cross(normal, radial), -normal, -radial),
    }
    return np.stack(rows[name], axis=1)


@cache
def _axes(frame, ages_s):
    """The rotations from EME2000, and their rates. A frame "of epoch" is that of a year before."""
    name, _, frozen = frame.partition("_")
    now = np.array([_rotation(name, -365 * 86_400 if frozen else age_s) for age_s in ages_s])
    if name not in ("ITRF", "TIRS"):
        return now, 0 * now
    before, after = (np.array([_rotation(name, s + d) for s in ages_s]) for d in (-1, 1))
    return now, (after - before) / 2


@cache
def _rotation(name, age_s):
    moment = START + timedelta(seconds=age_s)
    if name in ("MOD", "TOD", "TEME"):
        return _of_date(name, moment).as_matrix()
    transform, time = satkit().frametransform, satkit().time.from_datetime(moment)
    to_gcrf = np.eye(3)
    for step in (transform.qcirs2gcrf, transform.qtirs2cirs, transform.qitrf2tirs)[
        : {"EME2000": 0, "GCRF": 0, "CIRS": 1, "TIRS": 2, "ITRF": 3}[name]
    ]:
        to_gcrf = to_gcrf @ np.transpose([step(time) * axis for axis in np.eye(3)])
    return to_gcrf.T if name == "EME2000" else to_gcrf.T @ _FRAME_BIAS.as_matrix().T


def _of_date(name, moment):
    """Lieske's precession angles, and then the IAU 1980 nutation."""
    days = (moment - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() / 86_400 + 8e-4
    zeta, theta, z, obliquity = _ARCSEC * np.polynomial.polynomial.polyval(
        days / 36_525,
        [
            [0, 0, 0, 84_381.448],
            [2306.2181, 2004.3109, 2306.2181, -46.8150],
            [0.30188, -0.42665, 1.09468, -0.00059],
            [0.017998, -0.041833, 0.018203, 0.001813],
        ],
    )
    longitude, tilt = erfa.nut80(2_451_545.0, days)
    turns = [
        Rotation.from_euler("zyz", [zeta, -theta, z]),
        Rotation.from_euler("xzx", [-obliquity, longitude, obliquity + tilt]),
        Rotation.from_euler("z", -longitude * np.cos(obliquity)),
    ]
    whole = Rotation.identity()
    for turn in turns[: ("MOD", "TOD", "TEME").index(name) + 1]:
        whole = turn * whole
    return whole


@cache
def _clock(system, ages_s):
    if system in _BEHIND_TAI_S:
        return [
            moment - timedelta(seconds=_BEHIND_TAI_S[system]) for moment in _clock("TAI", ages_s)
        ]
    moments = [START + timedelta(seconds=age_s) for age_s in ages_s]
    if system == "UT1":
        found = satkit().frametransform.earth_orientation_params
        return [m + timedelta(seconds=found(satkit().time.from_datetime(m))[0]) for m in moments]
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        return [m.replace(tzinfo=UTC) for m in getattr(Time(moments), system.lower()).datetime]
