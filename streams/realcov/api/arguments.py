"""A caller's times and arrays, checked and put into the forms that the numerics take."""

from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np
from numpy.typing import ArrayLike

from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.orbit.ephemeris import check_covariances, check_states

Times = Iterable[datetime] | Iterable[np.datetime64]


def moment_of(time: object) -> datetime:
    """A time with its zone. A NumPy `datetime64` has none, and is taken as UTC."""
    if isinstance(time, np.datetime64):
        naive = time.astype("datetime64[us]").item()
        time = naive.replace(tzinfo=UTC) if isinstance(naive, datetime) else time
    if not isinstance(time, datetime):
        raise RealcovError(f"{time!r} is not a time: give a datetime or a NumPy datetime64")
    if time.utcoffset() is None:
        raise RealcovError(f"the time {time.isoformat()} has no time zone")
    return time


def moments_of(times: Times | datetime | np.datetime64) -> tuple[datetime, ...]:
    """One or more times, in the order given."""
    several = isinstance(times, Iterable) and not isinstance(times, str)
    moments = tuple(map(moment_of, times if several else [times]))  # type: ignore[arg-type]
    if not moments:
        raise RealcovError("no time was given")
    return moments


def array_of(values: ArrayLike, name: str, *shapes: tuple[int | None, ...]) -> Floats:
    """Finite numbers in one of the shapes, in which None stands for any length."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise RealcovError(f"{name} is not an array of numbers: {error}") from error
    if not any(_fits(array.shape, shape) for shape in shapes):
        wanted = " or ".join(str(shape).replace("None", "n") for shape in shapes)
        raise RealcovError(f"{name} has the shape {array.shape}, and needs {wanted}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise RealcovError(f"{name}{place or ''} is not a finite number")
    return array


def states_of(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    """Positions and velocities, in m and m/s, that are those of Earth orbits."""
    states = array_of(values, name, shape)
    try:
        check_states(states.reshape(-1, 6))
    except ValueError as error:
        raise RealcovError(f"{name}: {error}") from error
    return states


def covariances_of(values: ArrayLike, name: str, *shapes: tuple[int | None, ...]) -> Floats:
    """Matrices that are symmetric and positive semi-definite."""
    covariances = array_of(values, name, *shapes)
    try:
        if covariances.size:
            check_covariances(covariances)
    except ValueError as error:
        raise RealcovError(f"{name}: {error}") from error
    return covariances


def _fits(found: tuple[int, ...], wanted: tuple[int | None, ...]) -> bool:
    pairs = zip(found, wanted, strict=False)
    return len(found) == len(wanted) and all(size in (None, length) for length, size in pairs)
