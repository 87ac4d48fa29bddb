"""Find the kept row that a candidate is nearest to: the one that covering it would raise least.

Rows are weighed by the envelope of the outside set, so that a rise in an entry is measured by what it can add
to a score. A row has room to rise by the policy's `tolerance`, and by a share (`lenience`) of its distance
below a `level`, since rows far from the best need not be precise. A candidate is near if it would use no more
than `machine.reach` times that room. The weighed copies only guide the choice, so single precision will do.
"""

import math

from paretomap.compiled.kernels import helper, vector_helper
from paretomap.compiled.native import LANES, Pointer, Record, at, excess, larger, singles_at
from paretomap.engine.arithmetic import raise_to, to_log
from paretomap.engine.records import MERGE
from paretomap.engine.resources import extend, floats, spend

_ROUNDING = 1e-7  # of single precision: no real rise counts for less than this share of a row
_NEAR_ENOUGH = 0.05  # of the reach: the search for a nearer row stops here
_FARTHEST = 200.0  # in log2


@helper
def absorb(
    machine: Record,
    policy: Record,
    rows: Pointer,
    kept: int,
    dimension: int,
    score: float,
    hints: tuple[int, int],
) -> int:
    """The kept row that stands in for the one after them, or `kept` if that one stays.

    The `hints` are rows to try first. Under MERGE, the row that stands in is raised to cover the other.
    """
    stride = (dimension + LANES - 1) // LANES * LANES
    has_room = extend(machine, machine.kept, (kept + 1) * stride // 2)
    if not (has_room and extend(machine, machine.rooms, 2 * kept + 2)):
        return -1
    row, rooms, weighed = at(rows, kept * dimension), floats(machine.rooms), singles_at(machine.kept.address)
    own = at(weighed, kept * stride)
    total = _weigh(machine, row, dimension, own, stride)
    nearest, least = (0, math.inf) if kept >= policy.cap else (kept, machine.reach)
    least_rise, nearest_rise, steps, near_enough = _ROUNDING * total, 0.0, 0, _NEAR_ENOUGH * machine.reach
    for turn in range(-2, kept):
        r = kept - 1 - turn if turn >= 0 else hints[turn]
        if r >= kept:
            continue
        other, room, used = at(weighed, r * stride), rooms[2 * r], rooms[2 * r + 1]
        allowed, rise, j = larger(least * room - used, 0.0), 0.0, 0
        while j < stride and rise <= allowed:
            rise += excess(at(own, j), at(other, j))
            j += LANES
        steps += j + LANES
        if rise == 0 and _covers(at(rows, r * dimension), row, dimension):
            spend(machine, steps // 12)
            return r
        if rise + least_rise < allowed:
            nearest, nearest_rise, least = r, rise + least_rise, (used + rise + least_rise) / room
            if nearest_rise < near_enough * room:
                break
    spend(machine, steps // 12)
    if nearest == kept:
        distance = min(larger(machine.level - to_log(machine, score), 0.0), _FARTHEST)
        room = total * (2.0 ** (policy.lenience * distance) * (1.0 + policy.tolerance) - 1.0)
        rooms[2 * kept], rooms[2 * kept + 1] = larger(room, 1e-300), 0.0
        return kept
    machine.thinned += 1
    if policy.rule == MERGE:
        raise_to(at(rows, nearest * dimension), row, dimension)
        _weigh(machine, at(rows, nearest * dimension), dimension, at(weighed, nearest * stride), stride)
        rooms[2 * nearest + 1] += nearest_rise
    return nearest


@vector_helper
def _weigh(machine: Record, row: Pointer, dimension: int, weighed: Pointer, stride: int) -> float:
    """Write the row times the envelope, as a share of the join's best score and padded with zeros. Sum it."""
    envelope, total = floats(machine.envelope), 0.0
    if machine.logs:
        for j in range(dimension):
            weighed[j] = share = 2.0 ** (row[j] + envelope[j] - machine.best)
            total += share
    else:
        factor = 1.0 / machine.best
        for j in range(dimension):
            share = row[j] * envelope[j] * factor
            weighed[j] = share if share > 1e-30 else 0.0  # subnormal numbers are slow
            total += share
    for j in range(dimension, stride):
        weighed[j] = 0.0
    return total


@helper
def _covers(upper: Pointer, lower: Pointer, dimension: int) -> bool:
    above = 0
    for j in range(dimension):
        above += lower[j] > upper[j]
    return above == 0
