"""A number at LANES frequencies or load cases at once, as two types for compiled code.

Written with these, a kernel reads as plain arithmetic, and each operation is a few vector
instructions on any processor. They are single precision. An array of the complex type has a last
axis of the real parts and then the imaginary ones.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from uq.response.spectral.vectors import LANES, VECTOR, Vector, summed, transposed

COLUMNS = LANES // 4
"""Complex numbers that `resample` takes from each row of a table."""
Lanes = np.ndarray
"""An array of the complex type."""
_ALIGNMENT = 64
_PAIR = ir.LiteralStructType([VECTOR, VECTOR])


def aligned(*shape: int) -> np.ndarray:
    """An array of zeros in single precision that starts on a cache line."""
    size = math.prod(shape)
    memory = np.zeros(size + _ALIGNMENT, np.float32)
    start = -memory.ctypes.data % _ALIGNMENT // memory.itemsize
    return memory[start : start + size].reshape(shape)


def blank(*shape: int) -> Lanes:
    """Complex zeros."""
    return aligned(*shape, 2 * LANES)


def packed(values: np.ndarray) -> Lanes:
    """An array (chunks, ...) from complex values (chunks x LANES, ...)."""
    chunks = np.moveaxis(values.reshape(len(values) // LANES, LANES, *values.shape[1:]), 1, -1)
    result = blank(*chunks.shape[:-1])
    result[..., :LANES], result[..., LANES:] = chunks.real, chunks.imag
    return result


class _Complex(types.Type):
    pass


class _Reals(types.Type):
    pass


_COMPLEX, _REALS = _Complex("Lanes"), _Reals("RealLanes")
register_model(_Complex)(lambda manager, kind: models.PrimitiveModel(manager, kind, _PAIR))
register_model(_Reals)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def _emitter(formula: Callable[..., Any]) -> Callable[..., Any]:
    """Code for a formula that takes and gives two vectors for a complex value, or else one."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = []
        for kind, value in zip(signature.args, arguments, strict=True):
            if kind == _COMPLEX:
                parts += [Vector(builder, builder.extract_value(value, part)) for part in range(2)]
            elif kind == _REALS:
                parts.append(Vector(builder, value))
            else:
                number = context.cast(builder, value, kind, types.float32)
                parts.append(Vector.spread(builder, number))
        result, kind = formula(*parts), signature.return_type
        if kind == _COMPLEX:
            return cgutils.make_anonymous_struct(builder, [part.value for part in result], _PAIR)
        if isinstance(kind, types.UniTuple):
            return context.make_tuple(builder, kind, result)
        return result.value if kind == _REALS else result

    return emit


def _operation(typer: Callable[..., Any]) -> Callable[..., Any]:
    """A function for compiled code, which calls it without the typer's first argument."""
    return intrinsic(typer)


def _define(operations: tuple[Any, ...], *forms: tuple[Any, Any, Callable[..., Any]]) -> None:
    """An operator, by the kinds on its left and right. It gives the wider of the two."""

    def result(left: Any, right: Any) -> Any:
        if any(isinstance(left, form[0]) and isinstance(right, form[1]) for form in forms):
            return _COMPLEX if left == _COMPLEX else _REALS
        return None

    for operation in operations:
        type_callable(operation)(lambda context: result)
        for left, right, formula in forms:
            lower_builtin(operation, left, right)(_emitter(formula))


def _on_reals(formula: Callable[..., Any]) -> list[tuple[Any, Any, Callable[..., Any]]]:
    kinds = ((_Reals, _Reals), (_Reals, types.Float), (types.Float, _Reals))
    return [(left, right, formula) for left, right in kinds]


_define(
    (operator.add, operator.iadd),
    (_Complex, _Complex, lambda a, b, c, d: (a + c, b + d)),
    *_on_reals(operator.add),
)
_define(
    (operator.sub, operator.isub),
    (_Complex, _Complex, lambda a, b, c, d: (a - c, b - d)),
    *_on_reals(operator.sub),
)
_define(
    (operator.mul,),
    (_Complex, _Complex, lambda a, b, c, d: (a * c - b * d, a * d + b * c)),
    (_Complex, types.Float, lambda a, b, factor: (a * factor, b * factor)),
    *_on_reals(operator.mul),
)
_define((operator.truediv,), *_on_reals(operator.truediv))


def _function(result: Any, formula: Callable[..., Any]) -> Callable[..., Any]:
    return _operation(lambda context, value: (result(value), _emitter(formula)))


def _function_of_two(result: Any, formula: Callable[..., Any]) -> Callable[..., Any]:
    return _operation(lambda context, left, right: (result(left, right), _emitter(formula)))


def _inverse(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    size = a.full(1.0) / (a * a + b * b)
    return a * size, a.full(0.0) - b * size


real = _function(_COMPLEX, lambda value: (value, value.full(0.0)))
"""A real number in every lane, as a complex value."""
inverse = _function(_COMPLEX, _inverse)
times_conjugate = _function_of_two(_COMPLEX, lambda a, b, c, d: (a * c + b * d, b * c - a * d))
inner = _function_of_two(_REALS, lambda a, b, c, d: a * c + b * d)
"""The real part of one value times the other's conjugate."""
partwise = _function_of_two(_COMPLEX, lambda a, b, c, d: (a * c, b * d))
"""Real part times real part, and imaginary part times imaginary part."""
both_parts = _function(_REALS, operator.add)
"""The sum of the real and the imaginary part."""
spread = _function(_REALS, lambda value: value)
"""A real number in every lane."""
smaller = _function_of_two(_REALS, lambda a, b: a.chosen("<", b))
larger = _function_of_two(_REALS, lambda a, b: a.chosen(">", b))
size_of = _function(_REALS, lambda value: value.called("fabs"))
root = _function(_REALS, lambda value: value.called("sqrt"))
log2 = _function(_REALS, Vector.log2)
exp2 = _function(_REALS, Vector.exp2)
total = _function(types.float32, lambda value: summed([value])[0])
"""The sum over the lanes."""


@_operation
def totals(context: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The sums over the lanes of four real values."""
    return types.UniTuple(types.float32, 4)(a, b, c, d), _emitter(lambda *each: summed(each))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, places: Any) -> Any:
    """Of a contiguous array's element. Indices that are left out at the end are zero."""
    array = context.make_array(kind)(context, builder, array)
    offset = context.get_constant(types.intp, 0)
    for axis, size in enumerate(cgutils.unpack_tuple(builder, array.shape)):
        offset = builder.mul(offset, size)
        if axis < len(index):
            place = builder.extract_value(places, axis)
            offset = builder.add(offset, context.cast(builder, place, index[axis], types.intp))
    return builder.gep(array.data, [offset])


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, value: Any) -> Any:
    kind, index = signature.args[:2]
    if value == _PAIR:
        # The length of the last axis is known, which saves a multiplication.
        array = context.make_array(kind)(context, builder, arguments[0])
        shape = cgutils.unpack_tuple(builder, array.shape)
        shape[-1] = context.get_constant(types.intp, 2 * LANES)
        array.shape = cgutils.pack_array(builder, shape)
        arguments = array._getvalue(), arguments[1]
    address = _address(context, builder, kind, arguments[0], index, arguments[1])
    return builder.bitcast(address, value.as_pointer())


def _held(array: Any, index: Any) -> Any:
    """What an array holds at so many indices, if anything."""
    kinds = {len(index): _REALS, len(index) + 1: _COMPLEX if array.dtype == types.float32 else None}
    return kinds.get(array.ndim) if array.layout == "C" else None


@_operation
def get(context: Any, array: Any, index: Any) -> Any:
    """The complex value at a tuple of indices; or with an index for every axis, the real numbers
    from there on."""
    kind = _held(array, index)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = ir.VectorType(context.get_data_type(array.dtype), LANES)
        stored = _PAIR if kind == _COMPLEX else stored
        value = builder.load(_pointer(context, builder, signature, arguments, stored), align=4)
        return value if array.dtype == types.float32 else builder.fptrunc(value, VECTOR)

    return kind and (kind(array, index), emit)


@_operation
def put(context: Any, array: Any, index: Any, value: Any) -> Any:
    """Set what `get` would give."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _pointer(context, builder, signature, arguments, arguments[2].type)
        builder.store(arguments[2], pointer, align=4)
        return context.get_dummy_value()

    fits = _held(array, index) == value and array.dtype == types.float32
    return (types.none(array, index, value), emit) if fits else None


@_operation
def foresee(context: Any, array: Any, index: Any) -> Any:
    """Have the processor fetch a complex value that will soon be read. It need not exist."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, pointer = cgutils.int32_t, _pointer(context, builder, signature, arguments, _PAIR)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for part in range(2):
            address = builder.bitcast(builder.gep(pointer, [word(0), word(part)]), kind.args[0])
            builder.call(fetch, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.none(array, index), emit


@_operation
def resample(context: Any, table: Any, index: Any, starts: Any, weights: Any) -> Any:
    """COLUMNS complex values, of a table (..., rows, COLUMNS) at a tuple of its leading indices.

    Each lane is the sum of n rows from its own of the `starts`, times `weights` (n, LANES).
    """
    half, result = ir.VectorType(ir.FloatType(), LANES // 2), types.UniTuple(_COMPLEX, COLUMNS)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, table, arguments[0], index, arguments[1])
        first = builder.bitcast(first, half.as_pointer())
        places = context.make_array(starts)(context, builder, arguments[2]).data
        shares = context.make_array(weights)(context, builder, arguments[3])
        sums = [cgutils.alloca_once_value(builder, half(None)) for _ in range(LANES)]
        with cgutils.for_range(builder, builder.extract_value(shares.shape, 0)) as loop:
            number, rows = loop.index.type, builder.gep(first, [loop.index])
            own = builder.gep(shares.data, [builder.mul(loop.index, number(LANES))])
            for lane, kept in enumerate(sums):
                place = builder.load(builder.gep(places, [number(lane)]))
                row = Vector(builder, builder.load(builder.gep(rows, [place]), align=4))
                share = builder.load(builder.gep(own, [number(lane)]))
                term = row * Vector.spread(builder, share, LANES // 2)
                builder.store((Vector(builder, builder.load(kept)) + term).value, kept)
        parts = [
            each.value for each in transposed([Vector(builder, builder.load(s)) for s in sums])
        ]
        values = [parts[2 * column : 2 * column + 2] for column in range(COLUMNS)]
        pairs = [cgutils.make_anonymous_struct(builder, each, _PAIR) for each in values]
        return context.make_tuple(builder, result, pairs)

    fits = (table.dtype, table.layout, table.ndim) == (types.complex64, "C", len(index) + 2)
    return (result(table, index, starts, weights), emit) if fits else None


@_operation
def square(context: Any, sized: Any) -> Any:
    """An unset complex array (n, n) on the stack, for a tuple of n things."""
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
