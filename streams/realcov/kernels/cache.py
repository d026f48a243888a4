"""Compiled kernels on disk, each under a hash of everything that went into it.

numba's own cache goes by the date of a kernel's file. It misses a change to a kernel or a constant
in another file, which gives wrong results, and it starts from nothing after every installation.
"""

import hashlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

log = logging.getLogger(__name__)


def folder() -> Path:
    """Where compiled kernels are kept. It may be deleted at any time."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "realcov", "kernels")


def fingerprint(function: Callable[..., object], options: object) -> str:
    """A hash of a kernel's code, the constants that it reads and the kernels that it calls."""
    names = sorted({name for code in _codes(function.__code__) for name in code.co_names})
    parts = [function.__module__, function.__name__, repr((function.__defaults__, options))]
    for code in _codes(function.__code__):
        constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
        parts.append(repr((code.co_code, constants, code.co_names, code.co_varnames)))
    scopes = [function.__globals__]
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    scopes += [
        vars(v) for v in used if isinstance(v, ModuleType) and v.__name__.startswith("realcov")
    ]
    parts += [_described(scope[name]) for scope in scopes for name in names if name in scope]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class KernelFiles:
    """One kernel's machine code, with a file for each signature and kind of processor."""

    def __init__(self, name: str, numba_version: str) -> None:
        self._name = name
        self._versions = numba_version, np.__version__, sys.version, _compiler_digest()

    def load(self, signature: object, processor: object) -> Any:
        try:
            return pickle.loads(self._path(signature, processor).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save(self, signature: object, processor: object, compiled: object) -> None:
        from numba.core.serialize import dumps

        path = self._path(signature, processor)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
                file.write(dumps(compiled))
            Path(file.name).chmod(0o644)
            Path(file.name).replace(path)  # whole or not at all, for a process that reads it
        except OSError as error:
            _warn_once(path.parent, error.strerror)

    def _path(self, signature: object, processor: object) -> Path:
        made_for = repr((_layout(signature), processor, self._versions)).encode()
        return folder() / f"{self._name}-{hashlib.sha256(made_for).hexdigest()[:16]}"


@cache
def _compiler_digest() -> str:
    sources = (files("realcov.kernels") / name for name in ("compiler.py", "intrinsics.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


@cache
def _warn_once(place: Path, cause: str | None) -> None:
    log.warning("cannot keep compiled kernels in %s: %s; set NUMBA_CACHE_DIR", place, cause)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _layout(kind: Any) -> object:
    """numba's type of some arguments. Its `repr` alone would miss the order of a tuple's fields."""
    members = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return repr(kind), getattr(kind, "fields", ()), [_layout(member) for member in members]


def _described(value: Any) -> str:
    """A global that a kernel reads, in words that are the same in every process."""
    if isinstance(value, np.ndarray):
        return repr((value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()))
    if isinstance(value, tuple):
        return repr([_described(item) for item in value])
    if hasattr(type(value), "_numba_type_"):
        return str(value.fingerprint)
    if isinstance(value, ModuleType) or callable(value):
        return repr((getattr(value, "__name__", ""), getattr(value, "_fields", ())))
    return repr(value)
