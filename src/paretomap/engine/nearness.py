"""Find the kept row that a candidate is nearest to: the one that covering it would raise least.

Rows are weighed by the envelope of the outside set, so that a rise in an entry is measured by what it can add
to a score. A row has room to rise by the policy's `tolerance`, and by a share (`lenience`) of its distance
below a `level`, since rows far from the best need not be precise. A candidate is near if it would use no more
than `reach` times that room. The weighed copies only guide the choice, so single precision will do.
"""

import math

from paretomap.compiled.kernels import helper, vector_helper
from paretomap.compiled.native import LANES, Pointer, Record, at, excess, floats_at, larger, singles_at
from paretomap.engine.arithmetic import raise_to, to_log
from paretomap.engine.resources import extend, floats

COVERED = -1.0  # in place of a rise

_ROUNDING = 1e-7  # of single precision: no real rise counts for less than this share of a row
_NEAR_ENOUGH = 0.05  # of the reach: the search for a nearer row stops here
_FARTHEST = 200.0  # in log2


@helper
def padded(dimension: int) -> int:
    """The singles in a weighed row."""
    return (dimension + LANES - 1) // LANES * LANES


@vector_helper
def weigh(machine: Record, row: Pointer, weighed: Pointer) -> float:
    """Write the row times the envelope, as a share of the join's best score. Return its sum."""
    envelope, dimension, total = floats(machine.envelope), machine.staging.dimension, 0.0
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
    for j in range(dimension, padded(dimension)):
        weighed[j] = 0.0
    return total


@helper
def find_nearest(
    machine: Record, row: Pointer, own: Pointer, total: float, first: int, hints: tuple[int, int]
) -> tuple[int, float, int]:
    """The nearest of the `hints` and the kept rows from `first` on, or -1; its rise; and the work it took."""
    staging, rooms, weighed = machine.staging, floats(machine.rooms), singles_at(machine.kept.address)
    kept, dimension, stride = staging.kept, staging.dimension, padded(staging.dimension)
    nearest, least = (0, math.inf) if kept >= staging.cap else (-1, staging.reach)
    least_rise, nearest_rise, steps = _ROUNDING * total, 0.0, 0
    for turn in range(-2, kept - first):
        r = kept - 1 - turn if turn >= 0 else hints[turn]
        if not 0 <= r < kept:
            continue
        other, room, used = at(weighed, r * stride), rooms[2 * r], rooms[2 * r + 1]
        allowed, rise, j = larger(least * room - used, 0.0), 0.0, 0
        while j < stride and rise <= allowed:
            rise += excess(at(own, j), at(other, j))
            j += LANES
        steps += j + LANES
        if rise == 0 and _covers(at(floats_at(staging.rows), r * dimension), row, dimension):
            return r, COVERED, steps // 12
        if rise + least_rise < allowed:
            nearest, nearest_rise, least = r, rise + least_rise, (used + rise + least_rise) / room
            if nearest_rise < _NEAR_ENOUGH * staging.reach * room:
                break
    return nearest, nearest_rise, steps // 12


@helper
def admit(machine: Record, policy: Record, own: Pointer, total: float, score: float) -> None:
    """Give the next kept row its weighed copy and its room."""
    kept, stride = machine.staging.kept, padded(machine.staging.dimension)
    if extend(machine, machine.kept, (kept + 1) * stride // 2) and extend(
        machine, machine.rooms, 2 * kept + 2
    ):
        weighed, rooms = at(singles_at(machine.kept.address), kept * stride), floats(machine.rooms)
        for j in range(stride):
            weighed[j] = own[j]
        distance = min(larger(machine.level - to_log(machine, score), 0.0), _FARTHEST)
        room = total * (2.0 ** (policy.lenience * distance) * (1.0 + policy.tolerance) - 1.0)
        rooms[2 * kept], rooms[2 * kept + 1] = larger(room, 1e-300), 0.0


@helper
def merge(machine: Record, nearest: int, row: Pointer, own: Pointer, rise: float) -> None:
    """Raise a kept row to cover this one."""
    dimension = machine.staging.dimension
    raise_to(at(floats_at(machine.staging.rows), nearest * dimension), row, dimension)
    weighed = at(singles_at(machine.kept.address), nearest * padded(dimension))
    for j in range(padded(dimension)):
        weighed[j] = own[j] if own[j] > weighed[j] else weighed[j]
    floats(machine.rooms)[2 * nearest + 1] += rise


@helper
def _covers(upper: Pointer, lower: Pointer, dimension: int) -> bool:
    above = 0
    for j in range(dimension):
        above += lower[j] > upper[j]
    return above == 0
