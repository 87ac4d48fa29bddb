"""Pointers and C calls for compiled code.

A pointer is one machine word where an array is seven, and its index is never wrapped, so loops over pointers
compile faster and vectorise. Nothing here checks a bound.
"""

import sys
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types

from paretomap.compiled.kernels import helper

Pointer = Any
Record = Any  # one element of a structured array, by reference

_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic
LANES = 32
_WORD = ir.IntType(64)

reallocate: Callable[[int, int], int] = types.ExternalFunction("realloc", types.intp(types.intp, types.intp))
free: Callable[[int], None] = types.ExternalFunction("free", types.void(types.intp))
_madvise = types.ExternalFunction("madvise", types.intc(types.intp, types.intp, types.intc))
_HAS_HUGE_PAGES = sys.platform == "linux"
_PAGE, _MADV_HUGEPAGE = 4096, 14


@helper
def prefer_huge_pages(address: int, size: int) -> None:
    """Faulting in a large table page by page takes as long as filling it."""
    if _HAS_HUGE_PAGES:
        _madvise(address - address % _PAGE, size + address % _PAGE, _MADV_HUGEPAGE)


def _viewer(element: Any) -> Callable[[int], Pointer]:
    def view(_: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

        return types.CPointer(element)(types.intp), emit

    return _intrinsic(view)


floats_at = _viewer(types.float64)
ints_at = _viewer(types.int64)
singles_at = _viewer(types.float32)


@_intrinsic
def start_of(_: Any, array: Any) -> Any:
    """A pointer into a contiguous array. It does not keep the array alive, so use it on arguments only."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), emit


@_intrinsic
def address_of(_: Any, pointer: Any) -> Any:
    return types.intp(pointer), lambda context, builder, signature, args: builder.ptrtoint(args[0], _WORD)


@_intrinsic
def at(_: Any, pointer: Any, offset: Any) -> Any:
    """The pointer `offset` elements on."""
    return pointer(pointer, types.intp), lambda context, builder, signature, args: builder.gep(
        args[0], args[1:]
    )


def _extreme(name: str) -> Callable[[float, float], float]:
    """Like max or min, but known to meet no NaN, which lets a running extreme vectorise."""

    def choose(_: Any, first: Any, second: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            kind = ir.FunctionType(args[0].type, [args[0].type] * 2)
            function = cgutils.get_or_insert_function(builder.module, kind, name)
            return builder.call(function, args, fastmath=("nnan", "nsz"))

        return types.float64(types.float64, types.float64), emit

    return _intrinsic(choose)


larger = _extreme("llvm.maxnum.f64")
smaller = _extreme("llvm.minnum.f64")


@_intrinsic
def excess(_: Any, first: Any, second: Any) -> Any:
    """The sum of max(first - second, 0) over `LANES` singles, as one vector operation."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        single = ir.FloatType()
        lanes = ir.VectorType(single, LANES)
        x, y = (builder.load(builder.bitcast(pointer, lanes.as_pointer()), align=4) for pointer in args)
        kept = builder.select(builder.fcmp_ordered(">", x, y), builder.fsub(x, y), lanes(None))
        kind, name = ir.FunctionType(single, [single, lanes]), f"llvm.vector.reduce.fadd.v{LANES}f32"
        add_up = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(add_up, [single(0.0), kept], fastmath=("reassoc", "nsz"))

    return types.float32(first, second), emit


@_intrinsic
def fetch_add(_: Any, pointer: Any, amount: Any) -> Any:
    """Add to a word that threads share, and return what it held."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", args[0], args[1], "seq_cst")

    return types.int64(pointer, types.int64), emit


@_intrinsic
def load(_: Any, pointer: Any) -> Any:
    """Read a word that threads share."""
    return types.int64(pointer), lambda context, builder, signature, args: builder.load_atomic(
        args[0], "acquire", 8
    )


@_intrinsic
def replace_if(_: Any, pointer: Any, old: Any, new: Any) -> Any:
    """Set a word that threads share to `new` if it holds `old`, and say whether it did."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_value(builder.cmpxchg(*args, "seq_cst"), 1)

    return types.boolean(pointer, types.int64, types.int64), emit


@_intrinsic
def record_at(_: Any, address: Any, like: Any) -> Any:
    """The record at an address, of the same kind as another."""
    return like(types.intp, like), lambda context, builder, signature, args: builder.inttoptr(
        args[0], args[1].type
    )


@_intrinsic
def call(_: Any, function: Any, argument: Any) -> Any:
    """Call the C function at an address, from one word to one word."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.call(builder.inttoptr(args[0], ir.FunctionType(_WORD, [_WORD]).as_pointer()), args[1:])

    return types.intp(types.intp, types.intp), emit


@_intrinsic
def call_dgemm(_: Any, function: Any, shape: Any, matrices: Any, strides: Any, kept: Any) -> Any:
    """C = A B + `kept` C in column-major order, by the dgemm at an address. `shape` is (m, n, k)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def by_reference(value: Any) -> Any:
            return cgutils.alloca_once_value(builder, value)

        def as_c_ints(words: Any) -> list[Any]:
            return [
                by_reference(builder.trunc(w, ir.IntType(32))) for w in cgutils.unpack_tuple(builder, words)
            ]

        a, b, c = cgutils.unpack_tuple(builder, args[2])
        lda, ldb, ldc = as_c_ints(args[3])
        plain, one = by_reference(ir.IntType(8)(ord("N"))), by_reference(ir.DoubleType()(1.0))
        passed = [plain, plain, *as_c_ints(args[1]), one, a, lda, b, ldb, by_reference(args[4]), c, ldc]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), passed)
        return context.get_dummy_value()

    words = types.UniTuple(types.intp, 3)
    return types.void(types.intp, words, matrices, words, types.float64), emit
