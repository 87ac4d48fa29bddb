"""The second half of a join: build one key's candidates, best first, and keep few.

Every method is a rule for this step. All drop a row that `rivals` kept rows dominate (Def. 12).

- DROP keeps at most `cap` rows. What it returns is the best score that the cap cost.
- MERGE raises a kept row to cover the candidate, where that adds little to its score or the cap is reached.
  Nothing is lost, but rows are then bounds and no longer assignments.
- GEOMETRIC and UNIFORM let a kept row stand for all rows below the far corner of its cell in a lattice
  (Thm. 13). They return the largest loss that this really caused, as log2 of a ratio or of a difference.
"""

import math

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, Record, at, larger
from paretomap.compiled.sorting import sort_descending
from paretomap.engine.arithmetic import add_logs, fill, from_log, raise_to, to_log, zero
from paretomap.engine.nearness import absorb
from paretomap.engine.product import apply
from paretomap.engine.records import DROP, GEOMETRIC, MERGE
from paretomap.engine.resources import extend, floats, ints, reserve, spend
from paretomap.engine.scoring import rows_of

_PATIENCE = 8  # candidates that DROP builds for each place, in search of rows that differ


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

    `measure` is log2 of the loss that a lattice may cause.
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
            machine.thinned += count - position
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
        elif rule <= MERGE:
            thinned = machine.thinned
            # Rows made from the same row of an operand tend to be near each other.
            hints, a_row, b_row = ints(machine.hints), pair[0], a.rows + pair[1]
            taker = absorb(
                machine, policy, rows, kept, dimension, scores[candidate], (hints[a_row], hints[b_row])
            )
            stays, hints[a_row], hints[b_row] = taker == kept, taker, taker
            if machine.thinned > thinned and lost == -math.inf:
                lost = to_log(machine, scores[candidate])
        elif not extend(machine, machine.kept, (kept + 1) * dimension):
            break
        else:
            stays, loss = _snap(machine, policy, rows, kept, dimension, measure)
            lost = larger(lost, loss)
        if stays:
            origin = at(ints(out.origins), 3 * out.rows)
            origin[0], origin[1], origin[2] = pair[0], pair[1], pair[2]
            out.rows += 1
        if not spend(machine, 50 + dimension + (0 if machine.reach else 2 * kept)):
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
        machine.thinned += loss > -math.inf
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
