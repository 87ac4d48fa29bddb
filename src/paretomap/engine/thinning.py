"""The second half of a join: build one key's candidates, best first, and keep few.

Every method is a rule for this step. All drop a row that `rivals` kept rows dominate (Def. 12).

- DROP keeps at most `cap` rows. Its loss is the best score that the cap cost.
- MERGE raises a kept row to cover the candidate, where that adds little to its score or the cap is reached.
  Nothing is lost, but rows are then bounds and no longer assignments.
- GEOMETRIC and UNIFORM let a kept row stand for all rows below the far corner of its cell in a lattice
  (Thm. 13). Their loss is the largest ratio or difference that this really caused.
"""

import math

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, Record, address_of, at, floats_at, larger
from paretomap.compiled.sorting import sort_descending
from paretomap.engine.arithmetic import copy, fill, raise_to, to_log
from paretomap.engine.lattice import snap
from paretomap.engine.nearness import COVERED, admit, find_nearest, merge
from paretomap.engine.records import DROP, MERGE, RUNNING
from paretomap.engine.resources import extend, floats, ints, reserve, spend
from paretomap.engine.scoring import rows_of
from paretomap.engine.sharing import ITEM_WORK
from paretomap.engine.staging import (
    DOMINANCE,
    NEAREST,
    NEARNESS,
    NOTHING,
    RISE,
    TOTAL,
    dominators,
    slot_of,
    slot_words,
    stage_batch,
)

_PATIENCE = 8  # candidates that DROP builds for each place, in search of rows that differ
_BATCH_WORK, _BATCH_ENTRIES = 200_000, 1 << 17


@helper
def thin_key(
    machine: Record, policy: Record, outside: Record, out: Record, key: int, start: int, end: int
) -> None:
    """Add to `out` the rows for these candidates, and raise `machine.lost`, a log2 in the scores' scale."""
    staging, scores, dimension = machine.staging, floats(machine.scores), out.dimension
    if not (
        extend(machine, machine.ranks, 2 * (end - start)) and reserve(machine, machine.envelope, dimension)
    ):
        return
    order, count = _best_first(machine, start, end, dimension == 1 and policy.rivals == 1)
    _envelope(machine, outside, key)
    is_crowded = count > policy.cap and policy.reach > 0
    staging.compares = NEARNESS if is_crowded or policy.rule == MERGE else DOMINANCE
    if count == 1 or policy.rule > MERGE:
        staging.compares = NOTHING
    staging.kept, staging.reach = 0, policy.reach * 2.0**out.looseness
    position, milestone = 0, policy.cap // 2
    while position < count and machine.status == RUNNING:
        places, left = policy.cap - staging.kept, count - position
        if policy.rule == DROP and (places == 0 or (is_crowded and position // _PATIENCE > policy.cap)):
            machine.thinned += left
            machine.lost = larger(machine.lost, to_log(machine, scores[order[position]]))
            return
        # As the places run out, merge more freely: those that the cap forces are the worst.
        if staging.kept > milestone and left > places:
            staging.reach, milestone = 3.0 * staging.reach, (milestone + policy.cap + 1) // 2
        _stage(machine, at(order, position), min(left, places) if policy.rule == DROP else left, position)
        before = staging.kept
        for index in range(staging.count):
            if machine.status == RUNNING and _stays(machine, policy, index, order[position + index], before):
                _keep(machine, out, index, order[position + index])
        position += staging.count


@helper
def _stage(machine: Record, order: Pointer, most: int, position: int) -> None:
    """Stage the next batch. It is a small share of what came before, so that its findings stay fresh."""
    staging = machine.staging
    each = int(machine.build.cost) + 50 + staging.dimension + staging.kept * (2 + staging.dimension // 64)
    staging.order, staging.count, staging.step, items = address_of(order), 1, 1, 1
    if each * max(2, position // 4) > ITEM_WORK and most > 1:
        count = min(position // 4, _BATCH_WORK // each, _BATCH_ENTRIES // staging.dimension)
        staging.count = min(max(2, count + count % 2), most)
        staging.step = max(1, staging.count // 8)
        items = -(-staging.count // staging.step)
    if extend(machine, machine.staged, staging.count * slot_words(staging.dimension)):
        stage_batch(machine, items)


@helper
def _stays(machine: Record, policy: Record, index: int, candidate: int, before: int) -> bool:
    """Settle a staged candidate. It has been compared with the first `before` rows, as they were then."""
    staging, score = machine.staging, floats(machine.scores)[candidate]
    findings, row, own = slot_of(machine, index)
    if policy.rule > MERGE:
        return snap(machine, policy.rule, row)
    if staging.compares == NOTHING:
        return True
    nearest, rise = int(findings[NEAREST]), findings[RISE]
    if staging.compares == DOMINANCE:
        needed, newer = policy.rivals - nearest, at(floats_at(staging.rows), before * staging.dimension)
        if needed > 0:
            needed -= dominators(newer, staging.kept - before, row, staging.dimension, needed)[0]
        return bool(needed > 0)
    if index and rise != COVERED:
        first = 0 if nearest < 0 and staging.kept >= policy.cap else before
        nearest, rise, _ = find_nearest(machine, row, own, findings[TOTAL], first, (nearest, -1))
    pair, hints = at(ints(machine.pairs), 3 * candidate), ints(machine.hints)
    hints[pair[0]] = hints[staging.a_rows + pair[1]] = nearest if nearest >= 0 else staging.kept
    if nearest < 0:
        admit(machine, policy, own, findings[TOTAL], score)
    elif rise != COVERED:
        machine.thinned += 1
        if policy.rule == MERGE:
            merge(machine, nearest, row, own, rise)
        else:
            machine.lost = larger(machine.lost, to_log(machine, score))
    return nearest < 0


@helper
def _keep(machine: Record, out: Record, index: int, candidate: int) -> None:
    staging, dimension = machine.staging, out.dimension
    if extend(machine, out.values, (out.rows + 1) * dimension) and extend(
        machine, out.origins, 3 * out.rows + 3
    ):
        copy(slot_of(machine, index)[1], at(floats(out.values), out.rows * dimension), dimension)
        for i in range(3):
            ints(out.origins)[3 * out.rows + i] = ints(machine.pairs)[3 * candidate + i]
        out.rows, staging.kept = out.rows + 1, staging.kept + 1
        staging.rows = address_of(at(floats(out.values), (out.rows - staging.kept) * dimension))


@helper
def _best_first(machine: Record, start: int, end: int, best_only: bool) -> tuple[Pointer, int]:
    scores, ranks = floats(machine.scores), ints(machine.ranks)
    if best_only:
        ranks[0] = start
        for i in range(start, end):
            if scores[i] > scores[ranks[0]]:
                ranks[0] = i
        return ranks, 1
    count = end - start
    for i in range(count):
        ranks[i] = start + i
    order = sort_descending(ranks, count, scores, at(ranks, count), machine.poll, machine.watch)
    spend(machine, 10 * count)  # enough to poll again, and so to stop, if the sort gave up
    return order, count


@helper
def _envelope(machine: Record, outside: Record, key: int) -> None:
    """The element-wise maximum of the key's outside rows."""
    first, count = rows_of(outside, key)
    envelope, dimension = floats(machine.envelope), outside.dimension
    fill(envelope, -math.inf, dimension)
    for row in range(first, first + count):
        raise_to(envelope, at(floats(outside.values), row * dimension), dimension)
