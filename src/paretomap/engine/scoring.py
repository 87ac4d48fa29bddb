"""The first half of a join: score every pair of rows, before any is built, and list those worth keeping.

A pair's score is the most that it can be worth: its largest inner product with a row of the outside set, the
one that crosses the same edge the other way. That is a form in three rows, so any two can be multiplied
first, and the third side then takes one matrix product. Each block of rows takes the cheapest of the three
ways.
"""

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, Record, at, ints_at
from paretomap.engine.arithmetic import dot, fill, largest, multiply, raise_to, zero
from paretomap.engine.layout import KEYS, VECTORS, lay_out
from paretomap.engine.product import apply
from paretomap.engine.records import RUNNING
from paretomap.engine.resources import extend, floats, ints, reserve, spend

_TILE_ENTRIES = 1 << 14
_BUILD_OVERHEAD = 15.0  # in multiplications of a plain loop, as is a product's cost
_BLAS_SHARE = 0.1
_FEWEST_FOR_BLAS = 4


@helper
def rows_of(message: Record, key: int) -> tuple[int, int]:
    """The first of the key's rows, and their count."""
    if message.dense:
        return (key if message.rows > 1 else 0), 1
    first = ints(message.first)
    return first[key], first[key + 1] - first[key]


@helper
def list_candidates(
    machine: Record, a: Record, b: Record, outside: Record, out: Record, threshold: float
) -> None:
    """List the pairs that score above the threshold, key by key, with each key's start in `out.first`."""
    keys = machine.key_product
    machine.candidates = 0
    machine.through_a.cost = -1.0  # laid out when first of use
    ready = reserve(machine, out.first, out.keys + 1) and lay_out(machine, keys, a, b, out, KEYS)
    if not (ready and lay_out(machine, machine.build, a, b, out, VECTORS)):
        return
    outer, inner, choices, first = keys.outer, keys.inner, keys.maxed, ints(out.first)
    first[0] = key = 0
    for o in range(outer.size):
        for i in range(inner.size):
            rivals = rows_of(outside, key)
            for choice in range(choices.size if rivals[1] else 0):
                a_rows = rows_of(a, ints_at(outer.a)[o] + ints_at(inner.a)[i] + ints_at(choices.a)[choice])
                b_rows = rows_of(b, ints_at(outer.b)[o] + ints_at(inner.b)[i] + ints_at(choices.b)[choice])
                if a_rows[1] and b_rows[1]:
                    b_is_major = _score_block(machine, a, a_rows, b, b_rows, outside, rivals)
                    if machine.status != RUNNING:
                        return
                    _keep_above(machine, threshold, a_rows, b_rows, choice, b_is_major)
            key += 1
            first[key] = machine.candidates
        if not spend(machine, 4 * inner.size * choices.size):
            return


@helper
def _score_block(
    machine: Record,
    a: Record,
    a_rows: tuple[int, int],
    b: Record,
    b_rows: tuple[int, int],
    outside: Record,
    o_rows: tuple[int, int],
) -> bool:
    """Write the scores of all pairs after those of the candidates. Say whether they run by B's rows first."""
    na, nb, no = a_rows[1], b_rows[1], o_rows[1]
    if not extend(machine, machine.scores, machine.candidates + na * nb):
        return False
    scores, triples = at(floats(machine.scores), machine.candidates), float(na * nb) * no
    product, x, x_rows, y, y_rows, z, z_rows = machine.build, a, a_rows, b, b_rows, outside, o_rows
    b_is_major = False
    if max(na, nb) > no:
        if machine.through_a.cost < 0:
            ready = lay_out(machine, machine.through_a, a, outside, b, VECTORS)
            if not (ready and lay_out(machine, machine.through_b, b, outside, a, VECTORS)):
                return False
        direct = _cost(machine.build, na * nb, triples, outside)
        by_a, by_b = (
            _cost(machine.through_a, na * no, triples, b),
            _cost(machine.through_b, nb * no, triples, a),
        )
        if by_b < min(direct, by_a):
            product, x, x_rows, y, y_rows, z, z_rows = (
                machine.through_b,
                b,
                b_rows,
                outside,
                o_rows,
                a,
                a_rows,
            )
            b_is_major = True
        elif by_a < direct:
            product, y, y_rows, z, z_rows = machine.through_a, outside, o_rows, b, b_rows
        is_direct = not min(by_a, by_b) < direct
    else:
        is_direct = True
    _score_triples(machine, product, x, x_rows, y, y_rows, z, z_rows, is_direct, scores)
    return b_is_major


@helper
def _cost(product: Record, pairs: int, triples: float, third: Record) -> float:
    return float(pairs * (product.cost + _BUILD_OVERHEAD) + triples * third.dimension * _BLAS_SHARE)


@helper
def _row(message: Record, row: int) -> Pointer:
    return at(floats(message.values), row * message.dimension)


@helper
def _score_triples(
    machine: Record,
    product: Record,
    x: Record,
    x_rows: tuple[int, int],
    y: Record,
    y_rows: tuple[int, int],
    z: Record,
    z_rows: tuple[int, int],
    over_z: bool,
    scores: Pointer,
) -> None:
    """Multiply the pairs (x, y), a tile at a time, against the rows z. Maximise `over_z`, or else over y."""
    ny, nz, dimension, pairs = y_rows[1], z_rows[1], z.dimension, x_rows[1] * y_rows[1]
    by_blas = min(pairs, nz) >= _FEWEST_FOR_BLAS and not machine.logs
    tile = min(pairs, max(16, _TILE_ENTRIES // max(dimension, nz))) if by_blas else 1
    ready = reserve(machine, machine.vectors, tile * dimension) and reserve(
        machine, machine.triples, tile * nz
    )
    if not (ready and reserve(machine, machine.transposed, by_blas * nz * dimension)):
        return
    vectors, triples, third = floats(machine.vectors), floats(machine.triples), _row(z, z_rows[0])
    if by_blas:
        _transpose(third, nz, dimension, floats(machine.transposed))
    if not over_z:
        fill(scores, zero(machine), x_rows[1] * nz)
    i = j = done = 0
    while done < pairs:
        count, tile_i, tile_j = min(tile, pairs - done), i, j
        for t in range(count):
            apply(
                machine, product, _row(x, x_rows[0] + i), _row(y, y_rows[0] + j), at(vectors, t * dimension)
            )
            i, j = (i + 1, 0) if j + 1 == ny else (i, j + 1)
        if by_blas:
            multiply(machine, vectors, floats(machine.transposed), triples, count, dimension, nz)
        else:
            for row in range(nz):
                triples[row] = dot(machine, vectors, at(third, row * dimension), dimension)
        if not spend(machine, count * nz * (1 if by_blas else 2 + dimension // 4)):
            return
        for t in range(count):
            if over_z:
                scores[done + t] = largest(at(triples, t * nz), nz)
            else:
                raise_to(at(scores, tile_i * nz), at(triples, t * nz), nz)
                tile_i, tile_j = (tile_i + 1, 0) if tile_j + 1 == ny else (tile_i, tile_j + 1)
        done += count


@helper
def _transpose(source: Pointer, height: int, width: int, target: Pointer) -> None:
    for top in range(0, height, 8):
        for j in range(width):
            for i in range(top, min(top + 8, height)):
                target[j * height + i] = source[i * width + j]


@helper
def _keep_above(
    machine: Record,
    threshold: float,
    a_rows: tuple[int, int],
    b_rows: tuple[int, int],
    choice: int,
    b_is_major: bool,
) -> None:
    scores, count = floats(machine.scores), machine.candidates
    majors, minors = (b_rows, a_rows) if b_is_major else (a_rows, b_rows)
    block = at(scores, count)
    for i in range(majors[1]):
        if not extend(machine, machine.pairs, 3 * (count + minors[1])):
            return
        for j in range(minors[1]):
            score = block[i * minors[1] + j]
            if score > threshold:
                pair = at(ints(machine.pairs), 3 * count)
                pair[int(b_is_major)], pair[1 - b_is_major], pair[2] = majors[0] + i, minors[0] + j, choice
                scores[count] = score
                count += 1
    machine.candidates = count
