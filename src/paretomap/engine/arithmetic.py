"""Sums, products and scales, on plain values or on their logs.

Plain values are rescaled by powers of two, which loses nothing. Where a product could still leave the range
of a float, the status becomes UNDERFLOW, and the solve starts again with `machine.logs`.
"""

import math

from paretomap.compiled.kernels import helper, vector_helper
from paretomap.compiled.native import Pointer, Record, at, call_dgemm, larger, smaller
from paretomap.engine.records import UNDERFLOW
from paretomap.engine.resources import floats, ints, reserve, spend

_DRIFT = 40.0  # in log2: how far off centre a message may be before it is rescaled
_RANGE = 960.0  # in log2, of a product; the rest of a float's range is left for sums
_MAGNITUDE = (1 << 63) - 1  # all bits of a float but its sign
_NEGLIGIBLE = 60.0  # in log2: a term this far below another does not change their sum
# BLAS libraries use one thread on a product of this size, and it is still large enough for their full rate.
_TILE = 1 << 18
_WORTH_A_CALL = 400


@helper
def zero(machine: Record) -> float:
    return -math.inf if machine.logs else 0.0


@helper
def one(machine: Record) -> float:
    return 0.0 if machine.logs else 1.0


@helper
def to_log(machine: Record, value: float) -> float:
    return value if machine.logs else math.log2(value)


@helper
def from_log(machine: Record, log: float) -> float:
    return log if machine.logs else 2.0**log


@helper
def add_logs(first: float, second: float) -> float:
    high, low = larger(first, second), smaller(first, second)
    return high if low <= high - _NEGLIGIBLE else high + math.log2(1.0 + 2.0 ** (low - high))


@helper
def largest(values: Pointer, count: int) -> float:
    high = -math.inf
    for i in range(count):
        high = larger(high, values[i])
    return high


@helper
def raise_to(target: Pointer, source: Pointer, count: int) -> None:
    for i in range(count):
        target[i] = larger(target[i], source[i])


@helper
def copy(source: Pointer, target: Pointer, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@helper
def fill(target: Pointer, value: float, count: int) -> None:
    for i in range(count):
        target[i] = value


@helper
def rescale(machine: Record, message: Record) -> None:
    """Centre the entries on 1, and note as the `extent` how far they reach from it."""
    values, count = floats(message.values), message.rows * message.dimension
    message.extent = 0.0
    if machine.logs:
        high = largest(values, count)
        shift = math.floor(high) if high > -math.inf else 0
        for i in range(count):
            values[i] -= shift
        message.scale += shift
        return
    top, bottom = _exponents(ints(message.values), count)
    if top >= bottom:
        shift = (top + bottom) // 2 if abs(top + bottom) > 2 * _DRIFT else 0
        message.extent = max(top - shift, shift - bottom)
        if shift and is_in_range(machine, larger(message.extent, abs(shift))):
            factor = math.ldexp(1.0, -shift)
            for i in range(count):
                values[i] *= factor
            message.scale += shift


@helper
def _exponents(bits: Pointer, count: int) -> tuple[int, int]:
    """Powers of two above the largest value and below the least but zero, out of order if all are zero.

    Floats that are not negative compare as their bits do, and on integers this loop vectorises.
    """
    high, low = 0, _MAGNITUDE
    for i in range(count):
        high, low = max(high, bits[i] & _MAGNITUDE), min(low, (bits[i] - 1) & _MAGNITUDE)
    return (high >> 52) - 1022, (low >> 52) - 1023 if low >> 52 else -1074


@helper
def is_in_range(machine: Record, extent: float) -> bool:
    """Whether messages whose extents have this sum can be multiplied."""
    if extent > _RANGE:
        machine.status = UNDERFLOW
    return extent <= _RANGE


@vector_helper
def dot(machine: Record, first: Pointer, second: Pointer, count: int) -> float:
    total = zero(machine)
    if machine.logs:
        for i in range(count):
            total = add_logs(total, first[i] + second[i])
    else:
        for i in range(count):
            total += first[i] * second[i]
    return total


@vector_helper
def multiply(machine: Record, a: Pointer, b: Pointer, c: Pointer, m: int, k: int, n: int) -> None:
    """C = A B in plain values, for row-major matrices of m by k and k by n."""
    if m * k * n < _WORTH_A_CALL:
        for i in range(m):
            for j in range(n):
                total = 0.0
                for step in range(k):
                    total += a[i * k + step] * b[step * n + j]
                c[i * n + j] = total
        return
    depth, width = min(k, 64), min(n, 64)
    height = min(m, _TILE // (depth * width))
    width = min(n, _TILE // (depth * height))
    depth = min(k, _TILE // (height * width))
    repacks = width < n and m >= 32
    if repacks and not reserve(machine, machine.tile, depth * width):
        return
    for j in range(0, n, width):
        for step in range(0, k, depth):
            tile, stride, columns, terms = at(b, step * n + j), n, min(width, n - j), min(depth, k - step)
            if repacks:  # a tile that is used often stays in the cache better if its rows are adjacent
                for row in range(terms):
                    copy(at(tile, row * n), at(floats(machine.tile), row * columns), columns)
                tile, stride = floats(machine.tile), columns
            for i in range(0, m, height):
                shape, corners = (
                    (columns, min(height, m - i), terms),
                    (tile, at(a, i * k + step), at(c, i * n + j)),
                )
                call_dgemm(machine.dgemm, shape, corners, (stride, k, n), 1.0 if step else 0.0)
                if not spend(machine, columns * shape[1] * terms // 16):
                    return
