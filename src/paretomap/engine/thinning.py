"""The second half of a join: build one key's candidates, best first, and keep few.

Every method is a rule for this step. All drop a row that `rivals` kept rows dominate (Def. 12).

- DROP keeps at most `cap` rows. What it returns is the best score that the cap cost.
- MERGE raises a kept row to cover the candidate, where that adds little to its score or the cap is reached.
  Nothing is lost, but rows are then bounds and no longer assignments.
- GEOMETRIC and UNIFORM let a kept row stand for all rows below the far corner of its cell in a lattice
  (Thm. 13). They return the largest loss that this really caused, as log2 of a ratio or of a difference.
"""

import math

from paretomap.compiled.kernels import helper, vector_helper
from paretomap.compiled.native import Pointer, Record, at, larger
from paretomap.compiled.sorting import sort_descending
from paretomap.engine.arithmetic import add_logs, fill, from_log, raise_to, to_log, zero
from paretomap.engine.product import apply
from paretomap.engine.records import DROP, GEOMETRIC, MERGE
from paretomap.engine.resources import extend, floats, ints, reserve, spend
from paretomap.engine.scoring import rows_of

_PATIENCE = 8


@helper
def thin_key(
    machine: Record,
    policy: Record,
    operands: tuple[Record, Record, Record, Record],
    key: int,
    start: int,
    count: int,
    measure: float,
) -> float:
    """Add the rows for `count` candidates to the last operand. Return log2 of the loss, in the scores' scale.

    `measure` is the join's best score for MERGE, and log2 of the loss allowed for the lattices.
    """
    a, b, outside, out = operands
    dimension, rule, base, lost = out.dimension, policy.rule, out.rows, -math.inf
    scores, pairs = at(floats(machine.scores), start), at(ints(machine.pairs), 3 * start)
    if not (extend(machine, machine.ranks, 2 * count) and reserve(machine, machine.envelope, dimension)):
        return lost
    order, count = _best_first(scores, count, ints(machine.ranks), dimension == 1 and policy.rivals == 1)
    envelope = _envelope(machine, outside, key)
    is_crowded = count > policy.cap and policy.reach > 0
    machine.reach, milestone = policy.reach * 2.0**out.looseness, policy.cap // 2
    for position in range(count):
        candidate, kept = order[position], out.rows - base
        if rule == DROP and (kept == policy.cap or (is_crowded and position // _PATIENCE > policy.cap)):
            policy.thinned += count - position
            return larger(lost, to_log(machine, scores[candidate]))
        if kept > milestone and count - position > policy.cap - kept:
            machine.reach, milestone = 3.0 * machine.reach, (milestone + policy.cap + 1) // 2
        ready = extend(machine, out.values, (out.rows + 1) * dimension)
        if not (ready and extend(machine, out.origins, 3 * out.rows + 3)):
            break
        rows, pair = at(floats(out.values), base * dimension), at(pairs, 3 * candidate)
        row = at(rows, kept * dimension)
        x, y = at(floats(a.values), pair[0] * a.dimension), at(floats(b.values), pair[1] * b.dimension)
        apply(machine, machine.build, x, y, row)
        _mask(row, envelope, dimension, zero(machine))
        if count == 1:
            stays = True
        elif rule == DROP and not is_crowded:
            stays = _dominator(rows, kept, row, dimension, policy.rivals) < 0
        elif not (
            extend(machine, machine.kept, (kept + 1) * dimension)
            and extend(machine, machine.rooms, 2 * kept + 2)
        ):
            break
        elif rule <= MERGE:
            thinned = policy.thinned
            stays = _merge(machine, policy, rows, kept, dimension, scores[candidate], measure)
            if policy.thinned > thinned and lost == -math.inf:
                lost = to_log(machine, scores[candidate])
        else:
            stays, loss = _snap(machine, policy, rows, kept, dimension, measure)
            lost = larger(lost, loss)
        if stays:
            origin = at(ints(out.origins), 3 * out.rows)
            origin[0], origin[1], origin[2] = pair[0], pair[1], pair[2]
            out.rows += 1
        if not spend(machine, 30 + dimension + kept * (2 + dimension // 8)):
            break
    return lost


@helper
def _best_first(scores: Pointer, count: int, ranks: Pointer, best_only: bool) -> tuple[Pointer, int]:
    if best_only:
        ranks[0] = 0
        for i in range(count):
            if scores[i] > scores[ranks[0]]:
                ranks[0] = i
        return ranks, 1
    for i in range(count):
        ranks[i] = i
    return sort_descending(ranks, count, scores, at(ranks, count)), count


@helper
def _envelope(machine: Record, outside: Record, key: int) -> Pointer:
    """The element-wise maximum of the key's outside rows."""
    first, count = rows_of(outside, key)
    envelope, dimension = floats(machine.envelope), outside.dimension
    fill(envelope, -math.inf, dimension)
    for row in range(first, first + count):
        raise_to(envelope, at(floats(outside.values), row * dimension), dimension)
    return envelope


@helper
def _mask(row: Pointer, envelope: Pointer, dimension: int, nothing: float) -> None:
    """Clear the entries that nothing outside can use, so that they keep no row alive."""
    for j in range(dimension):
        row[j] = row[j] if envelope[j] > nothing else nothing


@helper
def _dominator(rows: Pointer, count: int, row: Pointer, dimension: int, needed: int) -> int:
    """The `needed`-th of the rows that are nowhere below this one, or -1."""
    telling = 0  # the entry that told the last pair apart, which often tells the next
    for r in range(count):
        other = at(rows, r * dimension)
        if other[telling] >= row[telling]:
            j = 0
            while j < dimension and other[j] >= row[j]:
                j += 1
            if j < dimension:
                telling = j
            elif needed == 1:
                return r
            else:
                needed -= 1
    return -1


@vector_helper
def _merge(
    machine: Record, policy: Record, rows: Pointer, kept: int, dimension: int, score: float, best: float
) -> bool:
    """Merge the row after the `kept` ones into the nearest that has room, or say that it stays.

    Rows are weighed by the envelope, so that a rise in an entry is measured by what it can add to a score. A
    row has room for `tolerance`, and for a share of its distance from the best: far rows need not be precise.
    """
    row, envelope, rooms = at(rows, kept * dimension), floats(machine.envelope), floats(machine.rooms)
    weighed = floats(machine.kept)
    own, total = at(weighed, kept * dimension), 0.0
    if machine.logs:
        for j in range(dimension):
            own[j] = 2.0 ** (row[j] + envelope[j] - best)
            total += own[j]
    else:
        for j in range(dimension):
            own[j] = row[j] * envelope[j]
            total += own[j]
    nearest, least, nearest_rise = -1, math.inf if kept >= policy.cap else machine.reach, 0.0
    for r in range(kept):
        other, rise = at(weighed, r * dimension), 0.0
        for j in range(dimension):
            rise += larger(own[j] - other[j], 0.0)
        if rise == 0:
            nearest, nearest_rise = r, rise
            break
        if (rooms[2 * r + 1] + rise) * rooms[2 * r] < least:
            nearest, least, nearest_rise = r, (rooms[2 * r + 1] + rise) * rooms[2 * r], rise
    if nearest < 0 and kept < policy.cap:
        distance = min(larger(machine.level - to_log(machine, score), 0.0), 200.0)
        room = total * (2.0 ** (policy.lenience * distance) * (1.0 + policy.tolerance) - 1.0)
        rooms[2 * kept], rooms[2 * kept + 1] = 1.0 / larger(room, 1e-300), 0.0
        return True
    nearest = max(nearest, 0)
    target, raised = at(rows, nearest * dimension), 0
    for j in range(dimension):
        raised += row[j] > target[j]
    policy.thinned += raised > 0
    if raised and policy.rule == MERGE:
        raise_to(target, row, dimension)
        raise_to(at(weighed, nearest * dimension), own, dimension)
        rooms[2 * nearest + 1] += nearest_rise
    return False


@helper
def _snap(
    machine: Record, policy: Record, rows: Pointer, kept: int, dimension: int, allowed: float
) -> tuple[bool, float]:
    """Whether the row after the `kept` ones stays, and if it does not, what is lost with it."""
    row, corners, envelope = at(rows, kept * dimension), floats(machine.kept), floats(machine.envelope)
    standing_in = _dominator(corners, kept, row, dimension, 1)
    if standing_in >= 0:
        other, loss = at(rows, standing_in * dimension), -math.inf
        for j in range(dimension):
            if row[j] > other[j]:
                ratio = to_log(machine, row[j]) - to_log(machine, other[j])
                if policy.rule == GEOMETRIC:
                    loss = larger(loss, ratio)
                else:
                    gap = to_log(machine, row[j]) + math.log2(-math.expm1(-ratio * math.log(2.0)))
                    loss = add_logs(loss, gap + to_log(machine, envelope[j]))
        policy.thinned += loss > -math.inf
        return False, loss
    corner, width = at(corners, kept * dimension), allowed
    if policy.rule != GEOMETRIC:
        weight = -math.inf
        for j in range(dimension):
            weight = add_logs(weight, to_log(machine, envelope[j]))
        width = allowed - weight
    for j in range(dimension):
        log = to_log(machine, row[j])
        if policy.rule == GEOMETRIC:  # zero has a bin of its own
            top = log + (-log % width) if log > -math.inf and width > 0 else -math.inf
        else:
            top = width + math.log2(math.floor(2.0 ** (log - width)) + 1.0) if log - width < 50 else -math.inf
        corner[j] = larger(row[j], from_log(machine, top))
    return True, -math.inf
