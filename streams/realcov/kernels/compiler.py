"""numba's compiler, set up so that kernels compile in a third of its usual time.

By default numba optimises every function, and generates machine code for it, and then does both
again within each function that calls it. Here only an entry, which is a kernel that Python calls,
gets machine code. The kernels and NumPy functions within it are parts, which stop at LLVM's IR.

This module reaches into numba, which is why `pyproject.toml` bounds its version.
"""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import codegen, compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from realcov.kernels.cache import KernelFiles

# numba's other passes are for closures, `with`, literals and array expressions. No kernel has them.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.InlineOverloads,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
_PYTHON_WRAPPER = "_ZN7cpython"  # how the name of the function that Python calls begins

log = logging.getLogger(__name__)


def entry(function: Callable[..., object], vectorised: bool) -> Any:
    """numba's dispatcher for calls from Python. Its machine code is kept on disk."""
    pipeline = _VectorisedEntryPipeline if vectorised else _EntryPipeline
    dispatcher = CPUDispatcher(function, {}, _options(vectorised) | {"nogil": vectorised}, pipeline)
    dispatcher._cache = _Cache(KernelFiles(function.__qualname__, numba.__version__))
    return dispatcher


def part(function: Callable[..., object], vectorised: bool) -> Any:
    """numba's dispatcher for calls from other kernels."""
    options = _options(vectorised) | {"no_cpython_wrapper": True}
    return _PartDispatcher(function, {}, options, _Pipeline)


def _options(vectorised: bool) -> dict[str, object]:
    """Each is given, since numba would take a missing one from whichever caller came first."""
    return {
        "nopython": True,
        "no_cfunc_wrapper": True,
        "_nrt": not vectorised,
        "error_model": "numpy" if vectorised else "python",
        "fastmath": {"contract"} if vectorised else False,
    }


class _PartDispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """numba would compile the kernel again for each constant that it is called with."""
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        for each in _PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class _EntryPipeline(_Pipeline):
    vectorised = False

    def compile_extra(self, function: Callable[..., object]) -> Any:
        _announce()
        generator = self.state.targetctx.codegen()
        self.state.library = library = _EntryLibrary(generator, function.__name__)
        library.vectorised = self.vectorised
        library.enable_object_caching()
        with _compiling_parts(generator):
            return super().compile_extra(function)


class _VectorisedEntryPipeline(_EntryPipeline):
    vectorised = True


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """One function's IR, which is only tidied as it comes."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.add_refprune_pass()
        passes.run(module, self._pass_builder(vectorised=False))

    def _pass_builder(self, vectorised: bool) -> Any:
        tuning = llvm.create_pipeline_tuning_options(3 if vectorised else 2)
        tuning.loop_unrolling = tuning.loop_vectorization = tuning.loop_interleaving = vectorised
        return llvm.create_pass_builder(self._codegen._tm, tuning)

    def _link_callees(self, module: Any) -> None:
        """Each part comes once, however many call it. numba's own libraries fill what is left."""
        callees = list(dict.fromkeys(self._linking_libraries))
        for callee in callees:
            if isinstance(callee, _PartLibrary):
                module.link_in(callee._final_module, preserve=True)
                callees += [c for c in dict.fromkeys(callee._linking_libraries) if c not in callees]
        for callee in callees:
            if not isinstance(callee, _PartLibrary):
                module.link_in(callee._get_module_for_linking(), preserve=True)


class _EntryLibrary(_Library):
    vectorised: bool

    def finalize(self) -> None:
        self._link_callees(self._final_module)
        for function in self._final_module.functions:
            if function.name.startswith(_PYTHON_WRAPPER):  # It only calls, so it gains nothing.
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
            elif not function.is_declaration:
                function.linkage = "internal"  # so that none is kept once it has been inlined
        builder = self._pass_builder(self.vectorised)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)
        self._finalize_final_module()


class _PartLibrary(_Library):
    """It is linked into others, and never loaded, so it has no address and no environment."""

    @property
    def codegen(self) -> "_PartLibrary":
        return self

    def set_env(self, name: str, environment: object) -> None:
        pass

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """For a program's own numba functions, which share the parts that implement NumPy."""
        module = self._final_module.clone()
        self._link_callees(module)
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        return module


class _Cache:
    """Unlike numba's own, it loads a kernel without importing all that compiling would need."""

    def __init__(self, files: KernelFiles) -> None:
        self._files = files

    def load_overload(self, signature: object, context: Any) -> Any:
        rtsys.initialize(context)
        stored = self._files.load(signature, context.codegen().magic_tuple())
        return stored and compiler.CompileResult._rebuild(context, *stored)

    def save_overload(self, signature: object, result: Any) -> None:
        self._files.save(signature, result.codegen.magic_tuple(), result._reduce())


@contextmanager
def _compiling_parts(generator: Any) -> Iterator[None]:
    """numba's lock is held meanwhile. The garbage collector is paused, since it slows numba."""
    collecting = gc.isenabled()
    generator._library_class = _PartLibrary
    gc.disable()
    try:
        yield
    finally:
        del generator._library_class
        if not gc.get_freeze_count():
            gc.freeze()  # The two calls make what numba has built old, and so seldom looked at.
            gc.unfreeze()
        if collecting:
            gc.enable()


@cache
def _announce() -> None:
    log.info("compiling numerical kernels; this takes up to a minute, once")
