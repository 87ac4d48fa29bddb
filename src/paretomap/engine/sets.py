"""A sweep of sets of rows over the edges that are not fixed (Eq. 8).

Invariant: for every assignment worth more than its part's threshold, each set made by MERGE holds a row that
is at least that assignment's vector, wherever the assignment's outside vector is not zero.
"""

import math
from typing import Any

from paretomap.compiled.kernels import helper, kernel
from paretomap.compiled.native import Record, address_of, at, fetch_add, ints_at, start_of
from paretomap.engine.arithmetic import add_logs, copy, fill, from_log, is_in_range, largest, rescale, to_log
from paretomap.engine.dense import make_ones, sibling_of
from paretomap.engine.layout import clear_strides
from paretomap.engine.queue import HELP, OVER, advance
from paretomap.engine.records import DROP, GEOMETRIC, MERGE, RUNNING, SCORING, UNIFORM
from paretomap.engine.resources import floats, ints, release, reserve
from paretomap.engine.scoring import list_candidates, score_pairs
from paretomap.engine.sharing import finish
from paretomap.engine.staging import stage
from paretomap.engine.thinning import thin_key
from paretomap.model.flat import Ints

NEWLY_COMPLETE = 2  # in the sweep that is being summed up


@kernel
def sweep_sets(
    machines: Any,
    edges: Any,
    thread: int,
    queue: Ints,
    roots: Ints,
    upward: bool,
    guided: bool,
    parts: Any,
    policies: Any,
) -> None:
    """One thread's share of a sweep.

    A `guided` sweep scores rows against the messages that run the other way, which must cover what is
    outside. Otherwise a row's score is the sum of its entries, which only orders the rows.
    """
    machine, policy, index = machines[thread], policies[0], OVER
    clear_strides(machine)
    while True:
        index = advance(machines, thread, edges, start_of(queue), roots, upward, index)
        if index == OVER:
            return
        if index == HELP:
            _help(machine, machines[machine.owner])
            continue
        edge = edges[index]
        if not _is_swept(edge, parts[edge.part], upward, guided):
            continue
        left, right = edges[edge.left], edges[edge.right]
        if upward:
            if edge.parent < 0 or not guided:
                make_ones(machine, edge.down, 1)
            operands = left.up, right.up, edge.down, edge.up
        else:
            right = sibling_of(edges, index)
            operands = edges[edge.parent].down, right.up, edge.up, edge.down
        if machine.status != RUNNING or not _join(machine, policy, parts[edge.part], operands):
            continue
        is_exact = (left.fixed or left.complete) and (right.fixed or right.complete) and not edge.up.thinned
        # MERGE drops a row that one other covers, so with rivals its sets are never all that is needed.
        is_exact = is_exact and upward and (policy.rule == DROP or policy.rivals == 1)
        if not guided:
            for child in (left, right):
                if not child.fixed:
                    release(machine, child.up.values)
        elif is_exact:
            edge.complete = NEWLY_COMPLETE
        elif policy.rule == MERGE:
            if upward and left.complete:
                _drop_unused(machine, left.up, 0)
            if right.complete:
                _drop_unused(machine, right.up, 1)


@kernel
def sum_up(
    edges: Any, upward: bool, guided: bool, parts: Any, rule: int, bounds: bool
) -> tuple[int, int, float]:
    """Bring a finished sweep's results to the parts, with their `bounds` if those hold.

    Return the rows thinned, the largest set, and the sum over the joins of the mean set size less one.
    """
    thinned, most, surplus = 0, 1, 0.0
    for index in range(len(parts)):
        parts[index].lost = parts[index].found = -math.inf
        parts[index].lowest = math.inf
    for index in range(len(edges)):
        edge, part = edges[index], parts[edges[index].part]
        out = edge.up if upward else edge.down
        if not edge.fixed:
            most, surplus = max(most, edge.up.largest), surplus + edge.up.rows / max(edge.up.filled, 1) - 1.0
        if edge.complete != NEWLY_COMPLETE and not _is_swept(edge, part, upward, guided):
            continue
        thinned, part.lowest = (
            thinned + out.thinned,
            min(part.lowest, max(out.best, out.lost, part.threshold)),
        )
        if edge.parent < 0:
            part.lost, part.found = out.lost, out.best if rule != MERGE or edge.complete else -math.inf
        edge.complete = min(edge.complete, 1)
    for index in range(len(parts) if bounds else 0):
        parts[index].bound = min(parts[index].bound, parts[index].lowest)
    return thinned, most, max(surplus, 0.0)


@helper
def _help(machine: Record, owner: Record) -> None:
    before = machine.work
    if owner.job.kind == SCORING:
        score_pairs(machine, owner, machine.item)
    else:
        stage(machine, owner, machine.item)
    fetch_add(ints_at(address_of(owner.help)), machine.work - before)
    finish(machine, owner)


@helper
def _is_swept(edge: Record, part: Record, upward: bool, guided: bool) -> bool:
    is_done = edge.fixed or edge.complete or (guided and part.bound <= part.threshold)
    return not is_done and (upward or edge.parent >= 0)


@helper
def _join(
    machine: Record, policy: Record, part: Record, operands: tuple[Record, Record, Record, Record]
) -> bool:
    """Make the last operand from the first two, against the third. False if it was cut short."""
    a, b, outside, out = operands
    scale, work = a.scale + b.scale + outside.scale, machine.work + machine.help.work
    if not is_in_range(machine, a.extent + b.extent + outside.extent):
        return False
    list_candidates(machine, a, b, outside, out, from_log(machine, part.threshold - scale))
    if machine.status != RUNNING or not reserve(machine, machine.hints, a.rows + b.rows):
        return False
    fill(floats(machine.hints), 0.0, a.rows + b.rows)
    machine.best, machine.thinned = largest(floats(machine.scores), machine.candidates), 0
    machine.level = to_log(machine, machine.best) if machine.candidates else -math.inf
    out.best = machine.level + scale
    if part.threshold > -math.inf:
        machine.level -= (1.0 - policy.level) * max(out.best - part.threshold, 0.0)
    # What a lattice does not spend here is left for later.
    machine.allowed, machine.lost = policy.allowance / max(policy.joins, 1), -math.inf
    if policy.rule == UNIFORM:
        machine.allowed = part.total + math.log2(machine.allowed) - scale
    staging = machine.staging
    staging.a, staging.a_size, staging.a_rows = a.values.address, a.dimension, a.rows
    staging.b, staging.b_size, staging.dimension = b.values.address, b.dimension, out.dimension
    staging.cap, staging.rivals = policy.cap, policy.rivals
    out.dense, out.rows, out.scale, out.filled, out.largest = 0, 0, a.scale + b.scale, 0, 0
    first, start = ints(out.first), 0
    for key in range(out.keys):
        end = first[key + 1]
        if end > start:
            thin_key(machine, policy, outside, out, key, start, end)
            if machine.status != RUNNING:
                return False
            out.filled, out.largest = out.filled + 1, max(out.largest, staging.kept)
        start, first[key + 1] = end, out.rows
    _account(policy, part, operands, machine.lost, scale)
    rescale(machine, out)
    out.thinned, out.work = machine.thinned, machine.work + machine.help.work - work
    return bool(machine.status == RUNNING)


@helper
def _account(
    policy: Record, part: Record, operands: tuple[Record, Record, Record, Record], lost: float, scale: float
) -> None:
    """Add this join's loss to those of its operands: scores by their maximum, and the rest in sum."""
    a, b, _, out = operands
    if policy.rule == MERGE:
        out.lost = -math.inf
    elif policy.rule == DROP:
        out.lost = max(a.lost, b.lost, lost + scale)
    elif policy.rule == GEOMETRIC:
        out.lost = max(a.lost, 0.0) + max(b.lost, 0.0) + max(lost, 0.0)
        policy.allowance -= max(lost, 0.0)
    else:
        out.lost = add_logs(add_logs(a.lost, b.lost), lost + scale)
        policy.allowance = max(0.0, policy.allowance - 2.0 ** (lost + scale - part.total))
    if policy.rule > MERGE:
        policy.joins -= out.dimension > 1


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
                copy(at(values, row * dimension), at(values, kept * dimension), dimension)
                for i in range(3):
                    origins[3 * kept + i] = origins[3 * row + i]
            kept, row = kept + used[row], row + 1
        first[key + 1] = kept
    message.rows = kept
