"""The first half of a join: score every pair of rows, before any is built, and list those worth keeping.

A pair's score is the most that it can be worth: its largest inner product with a row of the outside set, the
one that crosses the same edge the other way. That is a form in three rows, so any two can be multiplied
first, and the third side then takes one matrix product. Each block of rows takes the cheapest of the three
ways.
"""

import math

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, Record, address_of, at, floats_at, ints_at, record_at
from paretomap.engine.arithmetic import dot, fill, largest, multiply, raise_to, zero
from paretomap.engine.layout import KEYS, VECTORS, lay_out
from paretomap.engine.product import apply
from paretomap.engine.records import RUNNING, SCORING
from paretomap.engine.resources import extend, floats, ints, reserve, spend
from paretomap.engine.sharing import ITEM_WORK, shared

_Rows = tuple[int, int, int]  # their address, their count, and the entries in each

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
    direct = by_a = by_b = math.inf
    if max(na, nb) > no:
        if machine.through_a.cost < 0:
            ready = lay_out(machine, machine.through_a, a, outside, b, VECTORS)
            if not (ready and lay_out(machine, machine.through_b, b, outside, a, VECTORS)):
                return False
        direct = _cost(machine.build, na * nb, triples, outside.dimension)
        by_a = _cost(machine.through_a, na * no, triples, b.dimension)
        by_b = _cost(machine.through_b, nb * no, triples, a.dimension)
    job, x, y, z = machine.scoring, _rows(a, a_rows), _rows(b, b_rows), _rows(outside, o_rows)
    job.scores, job.over_z, product = address_of(scores), direct <= min(by_a, by_b), machine.build
    b_is_major = by_b < min(direct, by_a)
    if b_is_major:
        product, x, y, z = machine.through_b, y, z, x
    elif not job.over_z:
        product, y, z = machine.through_a, z, y
    _score_triples(machine, product, x, y, z)
    return b_is_major


@helper
def _cost(product: Record, pairs: int, triples: float, dimension: int) -> float:
    return float(pairs * (product.cost + _BUILD_OVERHEAD) + triples * dimension * _BLAS_SHARE)


@helper
def _rows(message: Record, rows: tuple[int, int]) -> _Rows:
    return address_of(at(floats(message.values), rows[0] * message.dimension)), rows[1], message.dimension


@helper
def score_pairs(worker: Record, owner: Record, item: int) -> None:
    """Multiply some pairs (x, y), a tile at a time, against the rows z. Maximise `over_z`, or else over y."""
    job = owner.scoring
    product, ny, nz, size = record_at(job.product, owner.build), job.ny, job.nz, job.z_size
    if not (
        reserve(worker, worker.vectors, job.tile * size) and reserve(worker, worker.triples, job.tile * nz)
    ):
        return
    vectors, triples, scores = floats(worker.vectors), floats(worker.triples), floats_at(job.scores)
    done, end = item * job.step, min((item + 1) * job.step, job.pairs)
    while done < end:
        count = min(job.tile, end - done)
        for t in range(count):
            i, j = divmod(done + t, ny)
            x, y = at(floats_at(job.x), i * job.x_size), at(floats_at(job.y), j * job.y_size)
            apply(worker, product, x, y, at(vectors, t * size))
        if job.by_blas:
            multiply(worker, vectors, floats(owner.transposed), triples, count, size, nz)
        else:
            for row in range(nz):
                triples[row] = dot(worker, vectors, at(floats_at(job.z), row * size), size)
        if not spend(worker, count * nz * (1 if job.by_blas else 2 + size // 4)):
            return
        for t in range(count):
            if job.over_z:
                scores[done + t] = largest(at(triples, t * nz), nz)
            else:
                raise_to(at(scores, (done + t) // ny * nz), at(triples, t * nz), nz)
        done += count


_score_all_pairs = shared(SCORING, score_pairs)


@helper
def _score_triples(machine: Record, product: Record, x: _Rows, y: _Rows, z: _Rows) -> None:
    job = machine.scoring
    job.x, nx, job.x_size = x
    job.y, job.ny, job.y_size = y
    job.z, job.nz, job.z_size = z
    job.product, job.pairs = address_of(product), nx * job.ny
    job.by_blas = min(job.pairs, job.nz) >= _FEWEST_FOR_BLAS and not machine.logs
    job.tile, job.step = 1, job.pairs
    if job.by_blas:
        if not reserve(machine, machine.transposed, job.nz * job.z_size):
            return
        _transpose(floats_at(job.z), job.nz, job.z_size, floats(machine.transposed))
        job.tile = min(job.pairs, max(16, _TILE_ENTRIES // max(job.z_size, job.nz)))
    if not job.over_z:
        fill(floats_at(job.scores), zero(machine), nx * job.nz)
    each = _cost(product, 1, float(job.nz), job.z_size)
    if each * job.pairs > 2 * ITEM_WORK:
        job.step = min(max(job.tile, int(ITEM_WORK / each) + 1), (job.pairs + 1) // 2)
        if not job.over_z:  # all pairs of one x raise the same scores
            job.step = max(job.step // job.ny, 1) * job.ny
    _score_all_pairs(machine, 1 if job.step == job.pairs else -(-job.pairs // job.step))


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
        if not (extend(machine, machine.pairs, 3 * (count + minors[1])) and spend(machine, minors[1])):
            return
        for j in range(minors[1]):
            score = block[i * minors[1] + j]
            if score > threshold:
                pair = at(ints(machine.pairs), 3 * count)
                pair[int(b_is_major)], pair[1 - b_is_major], pair[2] = majors[0] + i, minors[0] + j, choice
                scores[count] = score
                count += 1
    machine.candidates = count
