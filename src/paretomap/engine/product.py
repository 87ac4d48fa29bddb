"""Carry out a product that has been laid out: C = max over the choices of the sum of A B."""

from paretomap.compiled.kernels import helper, vector_helper
from paretomap.compiled.native import Pointer, Record, address_of, at, floats_at, ints_at, larger
from paretomap.engine.arithmetic import add_logs, fill, multiply, raise_to, zero
from paretomap.engine.layout import CONSTANT, CONTIGUOUS
from paretomap.engine.records import MULTIPLYING
from paretomap.engine.resources import floats, reserve, spend
from paretomap.engine.sharing import shared

_SHORTEST_RUN = 16
_PIECE_WORK = 1e5
_MOST_PIECES = 64


@helper
def apply(machine: Record, product: Record, a: Pointer, b: Pointer, c: Pointer) -> None:
    _apply_piece(machine, product, a, b, c, 0, 1)


@helper
def multiply_piece(worker: Record, owner: Record, item: int) -> None:
    job = owner.multiplying
    _apply_piece(worker, owner.build, floats_at(job.a), floats_at(job.b), floats_at(job.c), item, job.pieces)


_multiply_pieces = shared(MULTIPLYING, multiply_piece)


@helper
def apply_shared(machine: Record, a: Pointer, b: Pointer, c: Pointer) -> None:
    """`apply` for `machine.build`, in pieces that other threads may take."""
    job, product = machine.multiplying, machine.build
    job.a, job.b, job.c = address_of(a), address_of(b), address_of(c)
    # A matrix is cut in few pieces, since each packs the whole of the other.
    most = max(product.outer.size, 4 if product.by_matrices else 1)
    job.pieces = max(1, min(int(product.cost / _PIECE_WORK), most, _MOST_PIECES))
    _multiply_pieces(machine, job.pieces)


@helper
def _apply_piece(
    machine: Record, product: Record, a: Pointer, b: Pointer, c: Pointer, piece: int, pieces: int
) -> None:
    if product.by_matrices:
        _by_matrices(machine, product, a, b, c, piece, pieces)
        return
    outer, size = product.outer, product.inner.size
    work = size * product.summed.size * product.maxed.size
    first, count = _cut(outer.size, piece, pieces)
    for o in range(first, first + count):
        a_part, b_part = at(a, ints_at(outer.a)[o]), at(b, ints_at(outer.b)[o])
        if size < _SHORTEST_RUN or machine.logs:
            _by_entries(machine, product, a_part, b_part, at(c, o * size))
        else:
            _by_runs(machine, product, a_part, b_part, at(c, o * size))
        if not spend(machine, work + 10):
            return


@helper
def _cut(size: int, piece: int, pieces: int) -> tuple[int, int]:
    """The start and length of one of the pieces of a range."""
    if pieces == 1:
        return 0, size
    return size * piece // pieces, size * (piece + 1) // pieces - size * piece // pieces


@vector_helper
def _by_entries(machine: Record, product: Record, a: Pointer, b: Pointer, c: Pointer) -> None:
    inner, maxed, depth = product.inner, product.maxed, product.summed.size
    a_terms, b_terms, nothing = ints_at(product.summed.a), ints_at(product.summed.b), zero(machine)
    for i in range(inner.size):
        best = nothing
        for choice in range(maxed.size):
            x = at(a, ints_at(inner.a)[i] + ints_at(maxed.a)[choice])
            y = at(b, ints_at(inner.b)[i] + ints_at(maxed.b)[choice])
            total = nothing
            if machine.logs:
                for k in range(depth):
                    total = add_logs(total, x[a_terms[k]] + y[b_terms[k]])
            else:
                for k in range(depth):
                    total += x[a_terms[k]] * y[b_terms[k]]
            best = larger(best, total)
        c[i] = best


@helper
def _by_runs(machine: Record, product: Record, a: Pointer, b: Pointer, c: Pointer) -> None:
    """One term at a time over a whole run of C, so that the loops vectorise."""
    size, maxed, summed = product.inner.size, product.maxed, product.summed
    if not reserve(machine, machine.packed, size):
        return
    a_run, b_run = ints_at(product.inner.a), ints_at(product.inner.b)
    for choice in range(maxed.size):
        target = floats(machine.packed) if choice else c
        fill(target, 0.0, size)
        for k in range(summed.size):
            x = at(a, ints_at(maxed.a)[choice] + ints_at(summed.a)[k])
            y = at(b, ints_at(maxed.b)[choice] + ints_at(summed.b)[k])
            if product.a_step >= product.b_step:
                _add_run(target, size, x, product.a_step, a_run, y, product.b_step, b_run)
            else:
                _add_run(target, size, y, product.b_step, b_run, x, product.a_step, a_run)
        if choice:
            raise_to(c, target, size)


@vector_helper
def _add_run(
    target: Pointer,
    size: int,
    x: Pointer,
    x_step: int,
    x_run: Pointer,
    y: Pointer,
    y_step: int,
    y_run: Pointer,
) -> None:
    """Add x y along a run. The steps are in order: x is the more regular."""
    if y_step == CONTIGUOUS:
        for i in range(size):
            target[i] += x[i] * y[i]
    elif y_step == CONSTANT and x_step == CONTIGUOUS:
        factor = y[0]
        for i in range(size if factor else 0):
            target[i] += x[i] * factor
    elif x_step == CONTIGUOUS:
        for i in range(size):
            target[i] += x[i] * y[y_run[i]]
    elif x_step == CONSTANT:
        factor = x[0]
        for i in range(size if factor else 0):
            target[i] += factor * y[y_run[i]]
    else:
        for i in range(size):
            target[i] += x[x_run[i]] * y[y_run[i]]


@helper
def _by_matrices(
    machine: Record, product: Record, a: Pointer, b: Pointer, c: Pointer, piece: int, pieces: int
) -> None:
    batch, rows, columns = product.outer, product.inner, product.columns
    summed, maxed = product.summed, product.maxed
    first, count, top, m, k, side, n = 0, batch.size, 0, rows.size, summed.size, 0, columns.size
    if count >= pieces:
        first, count = _cut(count, piece, pieces)
    elif m >= n:
        top, m = _cut(m, piece, pieces)
    else:
        side, n = _cut(n, piece, pieces)
    if m * n == 0 or not reserve(machine, machine.packed, m * k + k * n + m * n):
        return
    x = floats(machine.packed)
    y, z, c_columns = at(x, m * k), at(x, m * k + k * n), at(ints_at(columns.c), side)
    a_rows, b_columns = at(ints_at(rows.a), top), at(ints_at(columns.b), side)
    for o in range(first, first + count):
        for choice in range(maxed.size):
            _pack(at(a, ints_at(batch.a)[o] + ints_at(maxed.a)[choice]), a_rows, m, ints_at(summed.a), k, x)
            _pack(
                at(b, ints_at(batch.b)[o] + ints_at(maxed.b)[choice]), ints_at(summed.b), k, b_columns, n, y
            )
            multiply(machine, x, y, z, m, k, n)
            for i in range(m):
                target, source = at(c, ints_at(batch.c)[o] + ints_at(rows.c)[top + i]), at(z, i * n)
                for j in range(n):
                    target[c_columns[j]] = larger(target[c_columns[j]], source[j]) if choice else source[j]
            if not spend(machine, m * k + k * n + m * n):
                return


@helper
def _pack(source: Pointer, rows: Pointer, height: int, columns: Pointer, width: int, target: Pointer) -> None:
    """Gather a matrix, given the offsets of its rows and columns."""
    for i in range(height):
        row = at(source, rows[i])
        for j in range(width):
            target[i * width + j] = row[columns[j]]
