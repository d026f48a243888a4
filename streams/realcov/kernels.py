"""Kernels: the numerical functions that numba compiles when they are first called."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from typing import Any, TypeVar, cast

from realcov.kernel_cache import KernelFiles, fingerprint

_Function = TypeVar("_Function", bound=Callable[..., object])
_interpreting = ContextVar("interpreting", default=False)

log = logging.getLogger(__name__)


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call, cache it on disk, and run it without the GIL."""
    return cast("_Function", update_wrapper(_Kernel(function), function))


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

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    def __call__(self, *arguments: object) -> object:
        return (self._function if _interpreting.get() else self.compiled)(*arguments)

    @cached_property
    def compiled(self) -> Any:
        function, numba = self._function, _numba()
        # numba names the machine code after the function, and two versions must not share a name.
        function.__qualname__ = name = f"{function.__name__}_{fingerprint(function)}"
        dispatcher = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True)(function)
        dispatcher._cache._cache_file = KernelFiles(name, numba.__version__)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when one kernel calls another."""
        return self.compiled._numba_type_


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Compiling(event.Listener):  # type: ignore[misc]
        """Says why a run is slow, and pauses the garbage collector, which slows the compiler."""

        depth, announced, collecting = 0, False, False

        def on_start(self, _: object) -> None:
            if not self.announced:
                log.info("compiling numerical kernels; this takes up to a minute or two, once")
                self.announced = True
            if not self.depth:
                self.collecting = gc.isenabled()
                gc.disable()
            self.depth += 1

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.collecting and not self.depth:
                gc.enable()

    event.register("numba:compile", Compiling())
    return numba
