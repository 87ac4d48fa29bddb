"""Carry out a product that has been laid out: C = max over the choices of the sum of A B."""

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, Record, at, ints_at, larger
from paretomap.engine.arithmetic import add_logs, fill, multiply, raise_to, zero
from paretomap.engine.layout import CONSTANT, CONTIGUOUS
from paretomap.engine.resources import floats, reserve, spend

_SHORTEST_RUN = 16


@helper
def apply(machine: Record, product: Record, a: Pointer, b: Pointer, c: Pointer) -> None:
    if product.by_matrices:
        _by_matrices(machine, product, a, b, c)
        return
    outer, size = product.outer, product.inner.size
    work = size * product.summed.size * product.maxed.size
    for o in range(outer.size):
        a_part, b_part = at(a, ints_at(outer.a)[o]), at(b, ints_at(outer.b)[o])
        if size < _SHORTEST_RUN or machine.logs:
            _by_entries(machine, product, a_part, b_part, at(c, o * size))
        else:
            _by_runs(machine, product, a_part, b_part, at(c, o * size))
        if not spend(machine, work + 10):
            return


@helper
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


@helper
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
def _by_matrices(machine: Record, product: Record, a: Pointer, b: Pointer, c: Pointer) -> None:
    batch, rows, columns, summed, maxed = (
        product.outer,
        product.inner,
        product.columns,
        product.summed,
        product.maxed,
    )
    m, k, n = rows.size, summed.size, columns.size
    if not reserve(machine, machine.packed, m * k + k * n + m * n):
        return
    x = floats(machine.packed)
    y, z, c_columns = at(x, m * k), at(x, m * k + k * n), ints_at(columns.c)
    for o in range(batch.size):
        for choice in range(maxed.size):
            _pack(at(a, ints_at(batch.a)[o] + ints_at(maxed.a)[choice]), rows.a, m, summed.a, k, x)
            _pack(at(b, ints_at(batch.b)[o] + ints_at(maxed.b)[choice]), summed.b, k, columns.b, n, y)
            multiply(machine, x, y, z, m, k, n)
            for i in range(m):
                target, source = at(c, ints_at(batch.c)[o] + ints_at(rows.c)[i]), at(z, i * n)
                for j in range(n):
                    target[c_columns[j]] = larger(target[c_columns[j]], source[j]) if choice else source[j]
            if not spend(machine, m * k + k * n + m * n):
                return


@helper
def _pack(source: Pointer, rows: int, height: int, columns: int, width: int, target: Pointer) -> None:
    """Gather a matrix, given the addresses of the offsets of its rows and columns."""
    for i in range(height):
        row = at(source, ints_at(rows)[i])
        for j in range(width):
            target[i * width + j] = row[ints_at(columns)[j]]
