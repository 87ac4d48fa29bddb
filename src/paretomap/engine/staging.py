"""Build a batch of candidates, and compare each with the rows kept before the batch. Threads share this."""

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, Record, address_of, at, floats_at, ints_at, singles_at
from paretomap.engine.arithmetic import zero
from paretomap.engine.nearness import COVERED, find_nearest, padded, weigh
from paretomap.engine.product import apply
from paretomap.engine.records import STAGING
from paretomap.engine.resources import floats, ints, spend
from paretomap.engine.sharing import shared

# What a candidate is compared for.
NOTHING, DOMINANCE, NEARNESS = range(3)
# A slot holds these findings, the row, and its weighed copy.
NEAREST, RISE, TOTAL, ROW = 0, 1, 2, 8


@helper
def slot_words(dimension: int) -> int:
    return ROW + (dimension + 7) // 8 * 8 + padded(dimension) // 2


@helper
def slot_of(machine: Record, index: int) -> tuple[Pointer, Pointer, Pointer]:
    """A slot's findings, row and weighed copy."""
    dimension = machine.staging.dimension
    slot = at(floats(machine.staged), index * slot_words(dimension))
    return slot, at(slot, ROW), singles_at(address_of(at(slot, ROW + (dimension + 7) // 8 * 8)))


@helper
def stage(worker: Record, owner: Record, item: int) -> None:
    staging, envelope, nothing, work = owner.staging, floats(owner.envelope), zero(owner), 0
    dimension, hints = staging.dimension, ints(owner.hints)
    for index in range(item * staging.step, min((item + 1) * staging.step, staging.count)):
        pair = at(ints(owner.pairs), 3 * ints_at(staging.order)[index])
        findings, row, own = slot_of(owner, index)
        a, b = (
            at(floats_at(staging.a), pair[0] * staging.a_size),
            at(floats_at(staging.b), pair[1] * staging.b_size),
        )
        apply(worker, owner.build, a, b, row)
        for j in range(dimension):  # an entry that nothing outside can use must keep no row alive
            row[j] = row[j] if envelope[j] > nothing else nothing
        findings[RISE], steps = 0.0, 2 * staging.kept
        if staging.compares == NEARNESS:
            findings[TOTAL] = weigh(owner, row, own)
            # Rows made from the same row of an operand tend to be near each other.
            likely = hints[pair[0]], hints[staging.a_rows + pair[1]]
            findings[NEAREST], findings[RISE], steps = find_nearest(
                owner, row, own, findings[TOTAL], 0, likely
            )
        elif staging.compares == DOMINANCE:
            found = dominators(floats_at(staging.rows), staging.kept, row, dimension, staging.rivals)[0]
            findings[NEAREST], findings[RISE] = found, COVERED if found == staging.rivals else 0.0
        work += 50 + dimension + steps
    spend(worker, work)


stage_batch = shared(STAGING, stage)


@helper
def dominators(rows: Pointer, count: int, row: Pointer, dimension: int, most: int) -> tuple[int, int]:
    """How many of the rows are nowhere below this one, counting up to `most`, and the last of them."""
    found, last, telling = 0, -1, 0  # the entry that told the last pair apart often tells the next
    for r in range(count):
        other = at(rows, r * dimension)
        if other[telling] >= row[telling]:
            j = 0
            while j < dimension and other[j] >= row[j]:
                j += 1
            if j < dimension:
                telling = j
                continue
            found, last = found + 1, r
            if found == most:
                break
    return found, last
