"""The lattices of Thm. 13: a kept row stands for all rows below the far corner of its cell."""

import math

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, Record, at, floats_at, larger
from paretomap.engine.arithmetic import add_logs, from_log, to_log
from paretomap.engine.records import GEOMETRIC
from paretomap.engine.resources import extend, floats
from paretomap.engine.staging import dominators

_FINEST = 50.0  # in log2: a uniform cell this far below an entry is lost in its rounding


@helper
def snap(machine: Record, rule: int, row: Pointer) -> bool:
    """Whether the row stays. If not, `machine.lost` rises to what goes with it, at most `machine.allowed`."""
    kept, dimension = machine.staging.kept, machine.staging.dimension
    if not extend(machine, machine.kept, (kept + 1) * dimension):
        return False
    corners = floats(machine.kept)
    found, standing_in = dominators(corners, kept, row, dimension, 1)
    if found:
        loss = _loss(machine, rule, row, at(floats_at(machine.staging.rows), standing_in * dimension))
        machine.thinned += loss > -math.inf
        machine.lost = larger(machine.lost, loss)
    else:
        _find_corner(machine, rule, row, at(corners, kept * dimension))
    return not found


@helper
def _loss(machine: Record, rule: int, row: Pointer, other: Pointer) -> float:
    """log2 of the largest ratio of the row to the other, or of its excess weighed by the outside."""
    loss = -math.inf
    for j in range(machine.staging.dimension):
        if row[j] > other[j]:
            ratio = to_log(machine, row[j]) - to_log(machine, other[j])
            if rule == GEOMETRIC:
                loss = larger(loss, ratio)
            else:
                gap = to_log(machine, row[j]) + math.log2(-math.expm1(-ratio * math.log(2.0)))
                loss = add_logs(loss, gap + to_log(machine, floats(machine.envelope)[j]))
    return loss


@helper
def _find_corner(machine: Record, rule: int, row: Pointer, corner: Pointer) -> None:
    dimension, width = machine.staging.dimension, machine.allowed
    if rule != GEOMETRIC:
        weight = -math.inf
        for j in range(dimension):
            weight = add_logs(weight, to_log(machine, floats(machine.envelope)[j]))
        width -= weight
    for j in range(dimension):
        log, top = to_log(machine, row[j]), -math.inf
        if rule == GEOMETRIC and log > -math.inf and width > 0:  # zero has a bin of its own
            top = log + (-log % width)
        elif rule != GEOMETRIC and log - width < _FINEST:
            top = width + math.log2(math.floor(2.0 ** (log - width)) + 1.0)
        corner[j] = larger(row[j], from_log(machine, top))
