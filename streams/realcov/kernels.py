"""Kernels: the numerical functions that numba compiles when they are first called."""

import gc
import hashlib
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

_IMPORT = re.compile(r"(?m)^from (realcov[\w.]*) import (\([^)]*\)|.*)")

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
        # A compiled kernel holds copies of those that it calls, but numba's cache watches only the
        # kernel's own file. The cache goes by name, so the name says what it was made from.
        function = self._function
        function.__qualname__ += f"_{_sources_digest(function.__module__)}"
        return _numba().njit(cache=True, nogil=True, no_cfunc_wrapper=True)(function)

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


@cache
def _sources_digest(module: str) -> str:
    """A hash of the files with kernels that a module imports, however indirectly, and its own."""
    reached, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            for package, names in _IMPORT.findall(_source(name)):
                waiting += [package, *(f"{package}.{one}" for one in re.findall(r"\w+", names))]
    sources = (text for text in map(_source, sorted(reached)) if "\n@kernel" in text)
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:8]


@cache
def _source(module: str) -> str:
    file = Path(__file__).parents[1].joinpath(*module.split(".")).with_suffix(".py")
    return file.read_text("utf-8") if file.is_file() else ""
