"""The machine code behind `lanes`: arithmetic on one vector of single-precision numbers."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.polynomial import Chebyshev, Polynomial

LANES = 16
VECTOR = ir.VectorType(ir.FloatType(), LANES)
_WHOLE = ir.VectorType(ir.IntType(32), LANES)
_FUSED = ("contract", "reassoc", "nsz")
_MANTISSA, _BIAS, _BITS_OF_ROOT_HALF = 23, 127, 0x3F3504F3


def _series(function: Callable[..., Any], degree: int, low: float, high: float) -> list[float]:
    fit = Chebyshev.interpolate(function, degree, domain=[low, high])
    return list(fit.convert(kind=Polynomial).coef[::-1].tolist())


_LOG2 = _series(lambda x: np.log2(1 + x), 6, 0.5**0.5 - 1, 2**0.5 - 1)
_EXP2 = _series(np.exp2, 4, 0.0, 1.0)


class Vector:
    """Each operation emits its instructions."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    @classmethod
    def spread(cls, builder: Any, number: Any, lanes: int = LANES) -> "Vector":
        """A single-precision number in every lane."""
        empty = ir.VectorType(ir.FloatType(), lanes)(ir.Undefined)
        first = cls(builder, builder.insert_element(empty, number, ir.IntType(32)(0)))
        return first.shuffled([0] * lanes)

    def _with(self, name: str, other: "Vector") -> "Vector":
        emit = getattr(self.builder, name)
        return Vector(self.builder, emit(self.value, other.value, flags=_FUSED))

    def __add__(self, other: "Vector") -> "Vector":
        return self._with("fadd", other)

    def __sub__(self, other: "Vector") -> "Vector":
        return self._with("fsub", other)

    def __mul__(self, other: "Vector") -> "Vector":
        return self._with("fmul", other)

    def __truediv__(self, other: "Vector") -> "Vector":
        return self._with("fdiv", other)

    def full(self, number: float) -> "Vector":
        """A constant."""
        return Vector(self.builder, ir.Constant(VECTOR, [number] * LANES))

    def chosen(self, comparison: str, other: "Vector") -> "Vector":
        """This where the comparison holds, and elsewhere the other."""
        holds = self.builder.fcmp_ordered(comparison, self.value, other.value)
        return Vector(self.builder, self.builder.select(holds, self.value, other.value))

    def called(self, name: str) -> "Vector":
        """One of LLVM's functions."""
        kind, name = ir.FunctionType(VECTOR, [VECTOR]), f"llvm.{name}.v{LANES}f32"
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return Vector(self.builder, self.builder.call(function, [self.value]))

    def shuffled(self, lanes: Sequence[int], other: "Vector | None" = None) -> "Vector":
        """Some lanes of this vector, followed by the other."""
        mask = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
        second = (other or self).value
        return Vector(self.builder, self.builder.shuffle_vector(self.value, second, mask))

    def lane(self, index: int) -> Any:
        """One number."""
        return self.builder.extract_element(self.value, ir.IntType(32)(index))

    def log2(self) -> "Vector":
        """Of normal positive numbers, to 1e-5."""
        emit, shift = self.builder, _WHOLE([_MANTISSA] * LANES)
        bits = emit.bitcast(self.value, _WHOLE)
        power = emit.ashr(emit.sub(bits, _WHOLE([_BITS_OF_ROOT_HALF] * LANES)), shift)
        rest = Vector(emit, emit.bitcast(emit.sub(bits, emit.shl(power, shift)), VECTOR))
        return (rest - self.full(1.0))._polynomial(_LOG2) + Vector(emit, emit.sitofp(power, VECTOR))

    def exp2(self) -> "Vector":
        """Of numbers within 126 of zero, to 1e-5."""
        emit, raised = self.builder, self + self.full(_BIAS)
        power = emit.fptosi(raised.value, _WHOLE)
        whole = Vector(emit, emit.bitcast(emit.shl(power, _WHOLE([_MANTISSA] * LANES)), VECTOR))
        return (raised - Vector(emit, emit.sitofp(power, VECTOR)))._polynomial(_EXP2) * whole

    def _polynomial(self, coefficients: Sequence[float]) -> "Vector":
        total = self.full(coefficients[0])
        for coefficient in coefficients[1:]:
            total = total * self + self.full(coefficient)
        return total


def exchanged(first: Vector, second: Vector, width: int) -> tuple[Vector, Vector]:
    """The even blocks of `width` lanes of both vectors in turn, and the odd ones."""
    even = [lane + LANES - width if lane & width else lane for lane in range(LANES)]
    return first.shuffled(even, second), first.shuffled([lane + width for lane in even], second)


def summed(vectors: Sequence[Vector]) -> list[Any]:
    """The sum over the lanes of each of one, two or four vectors."""
    count, width = len(vectors), LANES // 2
    while width:
        half = len(vectors) // 2
        halves = [
            exchanged(vectors[each], vectors[each + half], width) for each in range(max(half, 1))
        ]
        vectors, width = [even + odd for even, odd in halves], width // 2
    return [vectors[0].lane(each * LANES // count) for each in range(count)]


def transposed(rows: Sequence[Vector]) -> list[Vector]:
    """The columns of LANES rows, each half a vector long."""
    half = LANES // 2
    vectors = [rows[lane].shuffled(range(LANES), rows[lane + half]) for lane in range(half)]
    for width in (4, 2, 1):
        for first in (each for each in range(half) if not each & width):
            pair = exchanged(vectors[first], vectors[first + width], width)
            vectors[first], vectors[first + width] = pair
    return vectors
