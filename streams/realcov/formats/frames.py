"""The frames that files name, and their states and covariances in realcov's own frames."""

import re
from typing import Literal

import numpy as np

from realcov.arrays import Floats
from realcov.orbit import earth
from realcov.orbit.ephemeris import ric_axes
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.numerical.gravity import MU_M3_S2
from realcov.utc import DAY_S

# Each frame of `orbit.earth`, with its spellings once their punctuation is removed.
_SPELLINGS = {
    "EME2000": r"EME2000|EME2K|EME00|M?J2000|J2K|MEME|MEME2000|EARTHMJ2000EQ|(GEO)?MEAN2000",
    "GCRF": r"[GI]CR[FS][123]?",
    "MOD": r"MOD(EARTH)?|MEAN(OF)?DATE",
    "TOD": r"TOD(EARTH)?|TRUE(OF)?DATE",
    "TEME": r"TEME(OFDATE)?",
    "CIRS": r"CIR[FS]",
    "TIRS": r"TIR[FS]|TDR|EFG|PEF|GTOD|PSEUDOEARTHFIXED",
    # The realisations of the ITRF differ by centimetres, and are taken as one.
    "ITRF": r"ITR[FS]\d{0,4}|(ITR?|IG[SBC]|SLRF?|IERS?|DPO?D|WGS|JGS|GTRF?|PZ)\d{1,4}|GTRF|CGCS\d*"
    r"|BDCS|CTR?S|ECE?F|ECR|GRC|FIXED|FIXEDEARTH|EARTHFIXED",
}
# The frames of date, as they stood at one epoch.
_FROZEN = {
    "MOD": r"MOE(EARTH)?|MEANOFEPOCH",
    "TOD": r"TOE(EARTH)?|TRUEOFEPOCH",
    "TEME": "TEMEOFEPOCH",
}
_Axes = tuple[Literal["RTN", "TNW"], Floats]
# The rows of each local frame, on the axes of RTN or of TNW.
_RTN: _Axes = ("RTN", np.eye(3))
_TNW: _Axes = ("TNW", np.eye(3))
_VNB: _Axes = ("TNW", np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]))
_NTW: _Axes = ("TNW", np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]))
_LVLH: _Axes = ("RTN", np.array([[0.0, 1, 0], [0, 0, -1], [-1, 0, 0]]))
_LOCAL = {
    name + motion: axes
    for names, axes in (
        ("RTN RSW RIC UVW QSW", _RTN),
        ("TNW", _TNW),
        ("VNB VNC", _VNB),
        ("NTW", _NTW),
    )
    for name in names.split()
    for motion in ("", "INERTIAL", "ROTATING")
} | {"LVLHINERTIAL": _LVLH, "LVLHROTATING": _LVLH}  # tools disagree on a bare LVLH

_MAX_SPAN_YEARS = 10
_SAME_AXES_S = 60.0  # in which the true equator moves a low orbit by a few millimetres


def known(written: str) -> str | None:
    """The name in `orbit.earth` of an Earth-centred frame, or None if it is not one."""
    return _matching(written, _SPELLINGS)


def is_earth_fixed(written: str) -> bool:
    return known(written) in ("ITRF", "TIRS")


def depends_on_epoch(written: str) -> bool:
    return known(written) in _FROZEN or _matching(written, _FROZEN) is not None


def local_axes(written: str) -> _Axes | None:
    """For a frame that follows the satellite: `RTN` or `TNW`, and its own axes on those."""
    return _LOCAL.get(_plain(written))


def check_centre(centre: str) -> None:
    if centre.strip().upper() not in ("EARTH", "399"):
        raise ValueError(f"the centre is {centre:.40}; only orbits about Earth are read")


def to_eme2000(frame: str, tai_s: Floats, frame_epoch_s: float | None = None) -> Floats:
    """For each time, the 6x6 matrix that takes a state in `frame` to EME2000."""
    if not np.ptp(tai_s) <= _MAX_SPAN_YEARS * 366 * DAY_S:
        raise ValueError(f"its times span over {_MAX_SPAN_YEARS} years")
    if of_date := _matching(frame, _FROZEN):
        if frame_epoch_s is None:
            raise ValueError(f"the frame {frame} needs an epoch, and none is given")
        return earth.to_eme2000(of_date, np.full_like(tai_s, frame_epoch_s))
    if (name := known(frame)) is None:
        raise ValueError(f"the frame {frame:.40} is not one of {', '.join(_SPELLINGS)}")
    # Tools differ on whether an epoch freezes a frame of date, so it must make no difference.
    since_s = 0 if frame_epoch_s is None else np.abs(tai_s - frame_epoch_s).max()
    if name in _FROZEN and since_s > _SAME_AXES_S:
        raise ValueError(
            f"{frame} with a frame epoch may be frozen or of date; give it in EME2000, "
            "or remove the frame epoch if it is of date"
        )
    return earth.to_eme2000(name, tai_s)


def in_eme2000(
    frame: str, tai_s: Floats, states: Floats, frame_epoch_s: float | None = None
) -> Floats:
    return (to_eme2000(frame, tai_s, frame_epoch_s) @ states[..., None])[..., 0]


def on_ric_axes(
    frame: str,
    tai_s: Floats,
    states: Floats,
    covariances: Floats,
    frame_epoch_s: float | None = None,
) -> Floats:
    """Covariances that were given in `frame`, on the RIC axes of these EME2000 states."""
    ric = ric_axes(states)
    if (local := local_axes(frame)) is None:
        return mapped(for_states(ric) @ to_eme2000(frame, tai_s, frame_epoch_s), covariances)
    base, axes = local
    if base == "TNW":
        along = states[:, 3:] / np.linalg.norm(states[:, 3:], axis=1, keepdims=True)
        axes = axes @ np.stack((along, np.cross(ric[:, 2], along), ric[:, 2]), axis=1) @ ric.mT
    to_ric = for_states(axes.mT)
    if _plain(frame).endswith("ROTATING"):
        to_ric = _from_turning_axes(base, states) @ to_ric
    return mapped(to_ric, covariances)


def _from_turning_axes(base: str, states: Floats) -> Floats:
    """Adds ω × δr, on the RIC axes, to velocities that were measured against turning axes."""
    radii_m, speeds_m_s = np.linalg.norm(states.reshape(-1, 2, 3), axis=2).T
    rates_rad_s = np.linalg.norm(np.cross(states[:, :3], states[:, 3:]), axis=1) / radii_m**2
    if base == "TNW":  # which turns with the velocity, as gravity bends it
        rates_rad_s *= MU_M3_S2 / (radii_m * speeds_m_s**2)
    matrices = np.tile(np.eye(6), (len(states), 1, 1))
    matrices[:, 3, 1], matrices[:, 4, 0] = -rates_rad_s, rates_rad_s
    return matrices


def _matching(written: str, spellings: dict[str, str]) -> str | None:
    plain = _plain(written)
    return next((name for name, pattern in spellings.items() if re.fullmatch(pattern, plain)), None)


def _plain(written: str) -> str:
    return re.sub(r"[\s_-]", "", written.upper())
