"""A complex number at LANES frequencies at once, as a type for compiled code.

Small matrices are solved at every frequency. Written with this type, that reads as plain linear
algebra, and each operation is a few vector instructions on any processor. An array of them is
single precision, with a last axis of the real parts and then the imaginary ones.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
_ALIGNMENT = 64
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_FUSED = ("contract", "reassoc", "nsz")


def blank(*shape: int) -> np.ndarray:
    """An array of zeros that starts on a cache line."""
    size = 2 * LANES * int(np.prod(shape))
    memory = np.zeros(size + _ALIGNMENT, np.float32)
    start = -memory.ctypes.data % _ALIGNMENT // memory.itemsize
    return memory[start : start + size].reshape(*shape, 2 * LANES)


def packed(values: np.ndarray) -> np.ndarray:
    """An array (chunks, ...) of these, from complex values (chunks x LANES, ...)."""
    chunks = np.moveaxis(values.reshape(len(values) // LANES, LANES, *values.shape[1:]), 1, -1)
    result = blank(*chunks.shape[:-1])
    result[..., :LANES], result[..., LANES:] = chunks.real, chunks.imag
    return result


class _Type(types.Type):
    pass


_LANES = _Type("Lanes")
register_model(_Type)(lambda manager, kind: models.PrimitiveModel(manager, kind, _PAIR))


class _Real:
    """Emits arithmetic on one vector."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _with(self, name: str, other: "_Real") -> "_Real":
        emit = getattr(self.builder, name)
        return _Real(self.builder, emit(self.value, other.value, flags=_FUSED))

    def __add__(self, other: "_Real") -> "_Real":
        return self._with("fadd", other)

    def __sub__(self, other: "_Real") -> "_Real":
        return self._with("fsub", other)

    def __mul__(self, other: "_Real") -> "_Real":
        return self._with("fmul", other)

    def __truediv__(self, other: "_Real") -> "_Real":
        return self._with("fdiv", other)

    def full(self, number: float) -> "_Real":
        return _Real(self.builder, ir.Constant(_VECTOR, [number] * LANES))


def _emitter(formula: Callable[..., tuple[_Real, _Real]]) -> Callable[..., Any]:
    """Code for a formula that takes two parts of each of our arguments, and one of a number."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = []
        for kind, value in zip(signature.args, arguments, strict=True):
            if kind == _LANES:
                parts += [builder.extract_value(value, part) for part in range(2)]
            else:
                number = context.cast(builder, value, kind, types.float32)
                first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
                everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
                parts.append(builder.shuffle_vector(first, first, everywhere))
        result = formula(*(_Real(builder, part) for part in parts))
        return cgutils.make_anonymous_struct(builder, [part.value for part in result], _PAIR)

    return emit


def _operation(typer: Callable[..., Any]) -> Callable[..., Any]:
    """A function for compiled code, which calls it without the typer's first argument."""
    return intrinsic(typer)


def _define(operations: tuple[Any, ...], other: Any, formula: Callable[..., Any]) -> None:
    def typer(context: Any) -> Callable[[Any, Any], Any]:
        return lambda left, right: _LANES if left == _LANES and isinstance(right, other) else None

    for operation in operations:
        type_callable(operation)(typer)
        lower_builtin(operation, _Type, other)(_emitter(formula))


_define((operator.add, operator.iadd), _Type, lambda a, b, c, d: (a + c, b + d))
_define((operator.sub, operator.isub), _Type, lambda a, b, c, d: (a - c, b - d))
_define((operator.mul,), _Type, lambda a, b, c, d: (a * c - b * d, a * d + b * c))
_define((operator.mul,), types.Float, lambda a, b, factor: (a * factor, b * factor))


@_operation
def real(context: Any, number: Any) -> Any:
    """A real number in every lane."""
    return _LANES(number), _emitter(lambda value: (value, value.full(0.0)))


@_operation
def inverse(context: Any, value: Any) -> Any:
    """One over a value."""

    def formula(a: _Real, b: _Real) -> tuple[_Real, _Real]:
        size = a.full(1.0) / (a * a + b * b)
        return a * size, a.full(0.0) - b * size

    return _LANES(value), _emitter(formula)


@_operation
def inner(context: Any, left: Any, right: Any) -> Any:
    """The real part of one value times the other's conjugate, as both parts of the result."""
    return _LANES(left, right), _emitter(lambda a, b, c, d: (a * c + b * d, a * c + b * d))


@_operation
def partwise(context: Any, left: Any, right: Any) -> Any:
    """Real part times real part, and imaginary part times imaginary part."""
    return _LANES(left, right), _emitter(lambda a, b, c, d: (a * c, b * d))


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[:2]
    places = [
        context.cast(builder, place, own, types.intp)
        for place, own in zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True)
    ]
    array = context.make_array(kind)(context, builder, arguments[0])
    shape = cgutils.unpack_tuple(builder, array.shape)
    offset = places[0]
    for place, size in zip(places[1:], shape[1:-1], strict=True):
        offset = builder.add(builder.mul(offset, size), place)
    return builder.gep(builder.bitcast(array.data, _PAIR.as_pointer()), [offset])


def _fits(array: Any, index: Any) -> bool:
    return bool(
        array.dtype == types.float32 and array.layout == "C" and array.ndim == len(index) + 1
    )


@_operation
def get(context: Any, array: Any, index: Any) -> Any:
    """The element at a tuple of indices."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=4)

    return (_LANES(array, index), emit) if _fits(array, index) else None


@_operation
def put(context: Any, array: Any, index: Any, value: Any) -> Any:
    """Set the element at a tuple of indices."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (types.none(array, index, value), emit) if _fits(array, index) else None


@_operation
def square(context: Any, sized: Any) -> Any:
    """An unset array (n, n) on the stack, for a tuple of n things."""
    kind, shape = types.Array(types.float32, 3, "C"), (len(sized), len(sized), 2 * LANES)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        memory = cgutils.alloca_once(builder, ir.ArrayType(_PAIR, len(sized) ** 2))
        array = context.make_array(kind)(context, builder)
        size = context.get_constant
        context.populate_array(
            array,
            data=builder.bitcast(memory, array.data.type),
            shape=[size(types.intp, each) for each in shape],
            strides=[size(types.intp, each) for each in np.empty(shape, np.float32).strides],
            itemsize=size(types.intp, 4),
            meminfo=None,
        )
        return array._getvalue()

    return kind(sized), emit
