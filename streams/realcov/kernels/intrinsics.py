"""The LLVM behind each `Intrinsic`: calls back to Python, and lanes."""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model

_Typed = tuple[object, Callable[..., object]] | None  # a signature, and what generates its code
_DOUBLE, _INDEX, _DOUBLE_BYTES = ir.DoubleType(), ir.IntType(32), 8


def type_of(name: str, *settings: object) -> Any:
    """numba's type for the intrinsic of this name."""
    typer = _python_call(*settings) if name == "python_call" else _OF_LANES[name]
    function = intrinsic(prefer_literal=True)(typer)
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()
    return cpu_target.typing_context.resolve_value_type(function)


def _python_call(*returning: object) -> Callable[..., _Typed]:
    result = numba.typeof(*returning)

    def generate(context: Any, builder: Any, _: object, arguments: Any) -> Any:
        api = context.get_python_api(builder)
        lock, argument = api.gil_ensure(), api.float_from_double(arguments[1])
        answer = api.call_function_objargs(builder.inttoptr(arguments[0], api.pyobj), [argument])
        api.decref(argument)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            api.gil_release(lock)
            context.call_conv.return_exc(builder)
        value = api.to_native_value(result, answer).value
        api.decref(answer)
        api.gil_release(lock)
        return value

    return lambda _, address, argument: (result(types.intp, types.float64), generate)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width, self.vector = width, ir.VectorType(_DOUBLE, width)
        super().__init__(f"lanes({width})")


def _lanes_of(width: Any) -> _Lanes | None:
    if isinstance(width, types.IntegerLiteral):
        return _Lanes(width.literal_value)
    return width if isinstance(width, _Lanes) else None


def _spread(builder: Any, value: Any, lanes: _Lanes) -> Any:
    """A float in every lane."""
    first = builder.insert_element(lanes.vector(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, lanes.width)(None))


def _address(context: Any, builder: Any, row: Any, value: Any, lanes: _Lanes) -> Any:
    data = context.make_array(row)(context, builder, value).data
    return builder.bitcast(data, lanes.vector.as_pointer())


def _is_row(row: Any) -> bool:
    return isinstance(row, types.Array) and (row.dtype, row.ndim, row.layout) == (
        types.float64,
        1,
        "C",
    )


def _filled(_: object, value: object, width: object) -> _Typed:
    if (lanes := _lanes_of(width)) is None:
        return None
    return lanes(types.float64, width), lambda _, builder, __, given: _spread(
        builder, given[0], lanes
    )


def _loaded(_: object, row: object, width: object) -> _Typed:
    if (lanes := _lanes_of(width)) is None or not _is_row(row):
        return None

    def generate(context: Any, builder: Any, _: object, given: Any) -> Any:
        return builder.load(_address(context, builder, row, given[0], lanes), align=_DOUBLE_BYTES)

    return lanes(row, width), generate


def _store(_: object, row: object, lanes: object) -> _Typed:
    if not (isinstance(lanes, _Lanes) and _is_row(row)):
        return None

    def generate(context: Any, builder: Any, _: object, given: Any) -> Any:
        builder.store(given[1], _address(context, builder, row, given[0], lanes), _DOUBLE_BYTES)
        return context.get_dummy_value()

    return types.none(row, lanes), generate


class _Arithmetic(templates.AbstractTemplate):  # type: ignore[misc]
    def generic(self, kinds: Any, _: object) -> Any:
        widths = {kind for kind in kinds if kind != types.float64}
        lanes = widths.pop() if len(widths) == 1 else None
        return lanes(*kinds) if isinstance(lanes, _Lanes) else None


def _define(function: Callable[..., object], instruction: str) -> None:
    def generate(_: object, builder: Any, signature: Any, given: Any) -> Any:
        lanes = signature.return_type
        both = (v if v.type == lanes.vector else _spread(builder, v, lanes) for v in given)
        return getattr(builder, instruction)(*both, flags=["contract"])

    templates.infer_global(function)(type(instruction, (_Arithmetic,), {}))
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Float), (types.Float, _Lanes)):
        lower_builtin(function, *kinds)(generate)


register_model(_Lanes)(lambda manager, lanes: models.PrimitiveModel(manager, lanes, lanes.vector))
_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_OF_LANES: dict[str, Callable[..., _Typed]] = {
    "filled": _filled,
    "loaded": _loaded,
    "store": _store,
}
