"""Kernels: the numerical functions that numba compiles when they are first called.

A kernel is plain loops over floats and arrays. NumPy's reductions, `@`, and assignment to a slice
all work, but each takes longer to compile than a whole kernel does.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

from realcov.kernels.cache import fingerprint

_Function = TypeVar("_Function", bound=Callable[..., object])
_Result = TypeVar("_Result")
_interpreting = ContextVar("interpreting", default=False)


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call, and cache it on disk."""
    return cast("_Function", update_wrapper(_Kernel(function, vectorised=False), function))


def vectorised_kernel(function: _Function) -> _Function:
    """A kernel that is slower to compile, and whose loops use the processor's vector units.

    It runs without the GIL, and counts no references, so it can neither make nor return an array.
    A division by zero in it gives an infinity or NaN, and does not raise.
    """
    return cast("_Function", update_wrapper(_Kernel(function, vectorised=True), function))


def python_call(returning: _Result) -> Callable[[int, float], _Result]:
    """A way for kernels to call Python with a float, for a result of the same type as `returning`.

    The first argument is the `id` of the function, which the kernel's caller must keep alive.
    """
    return cast("Callable[[int, float], _Result]", Intrinsic("python_call", returning))


@contextmanager
def interpreted() -> Iterator[None]:
    """Run kernels as plain Python, for a job that is over before numba would have loaded."""
    token = _interpreting.set(True)
    try:
        yield
    finally:
        _interpreting.reset(token)


class _Kernel:
    """Stands in for numba's dispatcher, so that importing a kernel does not import numba."""

    def __init__(self, function: Callable[..., object], vectorised: bool) -> None:
        self._function, self._vectorised = function, vectorised

    def __call__(self, *arguments: object) -> object:
        return (self._function if _interpreting.get() else self.compiled)(*arguments)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self._function, self._vectorised)

    @cached_property
    def compiled(self) -> Any:
        from realcov.kernels import compiler

        return compiler.entry(self._renamed(), self._vectorised)

    @cached_property
    def _as_part(self) -> Any:
        from realcov.kernels import compiler

        return compiler.part(self._renamed(), self._vectorised)

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when one kernel calls another."""
        return self._as_part._numba_type_

    def _renamed(self) -> Callable[..., object]:
        """numba names the machine code after the function, so two versions need two names."""
        self._function.__qualname__ = f"{self._function.__name__}_{self.fingerprint}"
        return self._function


class Intrinsic:
    """Stands in for a function of `intrinsics`, which only a kernel can call."""

    def __init__(self, name: str, *settings: object) -> None:
        self._name, self._settings = name, settings
        self.fingerprint = repr((name, *settings))

    @cached_property
    def _numba_type_(self) -> Any:
        from realcov.kernels import intrinsics

        return intrinsics.type_of(self._name, *self._settings)
