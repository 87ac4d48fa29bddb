"""A sweep of sets of rows over the edges that are not fixed (Eq. 8).

Invariant: for every assignment worth more than its part's threshold, each set made by MERGE holds a row that
is at least that assignment's vector, wherever the assignment's outside vector is not zero.
"""

import math
from typing import Any

from paretomap.compiled.kernels import helper, kernel
from paretomap.compiled.native import Pointer, Record, at
from paretomap.engine.arithmetic import add_logs, from_log, largest, rescale, to_log
from paretomap.engine.dense import make_ones, sibling_of
from paretomap.engine.records import DROP, GEOMETRIC, MERGE, RUNNING, UNIFORM
from paretomap.engine.resources import floats, ints, release, reserve
from paretomap.engine.scoring import list_candidates
from paretomap.engine.thinning import thin_key


@kernel
def sweep_sets(machines: Any, edges: Any, parts: Any, policies: Any, upward: bool, guided: bool) -> None:
    """Sweep the parts whose bound is above their threshold.

    A `guided` sweep scores rows against the messages that run the other way, which must cover what is
    outside. Otherwise a row's score is the sum of its entries, which only orders the rows.
    """
    machine, policy = machines[0], policies[0]
    for index in range(len(parts)):
        parts[index].lost = parts[index].found = -math.inf
    for step in range(len(edges)):
        index = step if upward else len(edges) - 1 - step
        edge = edges[index]
        part = parts[edge.part]
        if edge.fixed or edge.complete or (guided and part.bound <= part.threshold):
            continue
        if edge.parent < 0 or not guided:
            make_ones(machine, edge.down, 1)
        if machine.status != RUNNING:
            return
        if upward:
            operands = edges[edge.left].up, edges[edge.right].up, edge.down, edge.up
        elif edge.parent >= 0:
            operands = edges[edge.parent].down, sibling_of(edges, index).up, edge.up, edge.down
        else:
            continue
        thinned, work = policy.thinned, machine.work
        best = _join(machine, policy, part, operands)
        operands[3].work = machine.work - work
        if machine.status != RUNNING:
            return
        left, right = edges[edge.left], edges[edge.right]
        is_whole = (
            (left.fixed or left.complete) and (right.fixed or right.complete) and thinned == policy.thinned
        )
        if upward and edge.parent >= 0:
            edge.complete = is_whole and guided and (policy.rule == DROP or policy.rivals == 1)
        elif upward and (is_whole or policy.rule != MERGE):
            part.found = best
        if policy.rule == MERGE and not (upward and is_whole):
            if upward and left.complete:
                _drop_unused(machine, left.up, 0)
            if (right if upward else sibling_of(edges, index)).complete:
                _drop_unused(machine, operands[1], 1)
        # With rivals, a part is not done until the rows behind its best are known too.
        if guided and policy.rule <= MERGE and policy.rivals == 1:
            part.bound = min(part.bound, max(best, part.lost, part.threshold))
        for child in (edges[edge.left], edges[edge.right]):
            if not guided and not child.fixed:
                release(machine, child.up.values)


@helper
def _join(
    machine: Record, policy: Record, part: Record, operands: tuple[Record, Record, Record, Record]
) -> float:
    """Make the last operand from the first two, against the third. Return log2 of its best score."""
    a, b, outside, out = operands
    scale = a.scale + b.scale + outside.scale
    list_candidates(machine, a, b, outside, out, from_log(machine, part.threshold - scale))
    if machine.status != RUNNING:
        return math.inf
    best = largest(floats(machine.scores), machine.candidates)
    measure, machine.level = best, to_log(machine, best)
    if part.threshold > -math.inf:
        machine.level -= (1.0 - policy.level) * (machine.level + scale - part.threshold)
    if policy.rule == GEOMETRIC:  # what is not spent here is left for the joins to come
        measure = policy.allowance / max(policy.joins, 1)
    elif policy.rule == UNIFORM:
        measure = part.total + math.log2(policy.allowance / max(policy.joins, 1)) - scale
    out.dense, out.rows, out.scale = 0, 0, a.scale + b.scale
    first, start, lost, filled = ints(out.first), 0, -math.inf, 0
    for key in range(out.keys):
        end = first[key + 1]
        if end > start:
            lost = max(lost, thin_key(machine, policy, operands, key, start, end - start, measure))
            if machine.status != RUNNING:
                return math.inf
            filled, policy.largest = filled + 1, max(policy.largest, out.rows - first[key])
        start, first[key + 1] = end, out.rows
    policy.surplus += (out.rows - filled) / max(filled, 1)
    policy.joins -= out.dimension > 1
    if policy.rule == DROP:
        part.lost = max(part.lost, lost + scale)
    elif policy.rule == GEOMETRIC and lost > -math.inf:
        part.lost, policy.allowance = max(part.lost, 0.0) + lost, policy.allowance - lost
    elif policy.rule == UNIFORM:
        part.lost = add_logs(part.lost, lost + scale)
        policy.allowance = max(0.0, policy.allowance - 2.0 ** (lost + scale - part.total))
    rescale(machine, out, True)
    return to_log(machine, best) + scale if machine.candidates else -math.inf


@helper
def _drop_unused(machine: Record, message: Record, side: int) -> None:
    """Remove the rows of an operand that were in no candidate of the join just made."""
    if not reserve(machine, machine.ranks, message.rows):
        return
    used, pairs, first = ints(machine.ranks), ints(machine.pairs), ints(message.first)
    values, origins, dimension = floats(message.values), ints(message.origins), message.dimension
    for row in range(message.rows):
        used[row] = 0
    for candidate in range(machine.candidates):
        used[pairs[3 * candidate + side]] = 1
    row = kept = 0
    for key in range(message.keys):
        while row < first[key + 1]:
            if used[row] and kept < row:
                _copy(at(values, row * dimension), at(values, kept * dimension), dimension)
                for i in range(3):
                    origins[3 * kept + i] = origins[3 * row + i]
            kept, row = kept + used[row], row + 1
        first[key + 1] = kept
    message.rows = kept


@helper
def _copy(source: Pointer, target: Pointer, count: int) -> None:
    for i in range(count):
        target[i] = source[i]
