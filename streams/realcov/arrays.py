"""Array types, and the decorator that compiles array code."""

import hashlib
import math
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]

_IMPORT = re.compile(r"(?m)^from (realcov[\w.]*) import (\([^)]*\)|.*)")

_Function = TypeVar("_Function", bound=Callable[..., object])


@cache
@cache
def _source(module: str) -> str:
    file = Path(__file__).parents[1].joinpath(*module.split(".")).with_suffix(".py")
    return file.read_text("utf-8") if file.is_file() else ""


@cache
def _sources_digest(module: str) -> str:
    """A hash of the files with kernels that a module imports, however indirectly, and its own."""
    reached, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            for package, names in _IMPORT.findall(_source(name)):
                waiting += [package, *(f"{package}.{one}" for one in re.findall(r"\w+", names))]
    sources = (text for text in map(_source, sorted(reached)) if "@kernel" in text)
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:8]


def kernel(function: _Function) -> _Function:
    """Compile with numba, cached on disk, and run without the GIL.

    A compiled kernel holds copies of those that it calls, but numba's cache watches only the
    kernel's own file. The cache goes by name, so the name says which sources it was made from.
    """
    function.__qualname__ += f"_{_sources_digest(function.__module__)}"
    return cast("_Function", numba.njit(cache=True, nogil=True)(function))


@kernel
def polynomial(coefficients: Floats, x: float) -> Floats:
    """Each row of `coefficients` is for the next power of x, from 0 up."""
    values = np.zeros(coefficients.shape[1])
    for power in range(len(coefficients)):
        for column in range(len(values)):
            values[column] += x**power * coefficients[power, column]
    return values


@kernel
def chi_squared_cdf(squared_distance: float) -> float:
    """With 3 degrees of freedom."""
    half = min(squared_distance, 1e3) / 2
    root = math.sqrt(half)
    return math.erf(root) - 2 / math.sqrt(math.pi) * root * math.exp(-half)


def symmetric(triangles: Floats) -> Floats:
    """Full matrices from their upper triangles, listed row by row along the last axis."""
    return triangles.take(_POSITIONS[math.isqrt(2 * triangles.shape[-1])], axis=-1)


def upper_triangle(matrices: Floats) -> Floats:
    """The inverse of `symmetric`."""
    *stack, size, _ = matrices.shape
    return matrices.reshape(*stack, size**2).take(_FLAT_TRIANGLES[size], axis=-1)


def _positions(size: int) -> Integers:
    positions = np.empty((size, size), dtype=np.intp)
    rows, columns = _TRIANGLES[size]
    positions[rows, columns] = positions[columns, rows] = np.arange(len(rows))
    return positions


_TRIANGLES = {size: np.triu_indices(size) for size in (3, 6)}
_FLAT_TRIANGLES = {size: rows * size + columns for size, (rows, columns) in _TRIANGLES.items()}
_POSITIONS = {size: _positions(size) for size in _TRIANGLES}
