"""Sweeps in both directions that bound each other, until the bound meets the incumbent."""

from paretomap.engine.records import DROP, MERGE
from paretomap.methods.parts import Parts

FIRST_CAP, GROWTH = 8, 3.0
FIRST_TOLERANCE, LENIENCE = 0.03, 0.3


def close_gap(parts: Parts) -> None:
    parts.workspace.sweep_down()
    cap, tolerance = float(FIRST_CAP), FIRST_TOLERANCE
    while True:
        for rule, upward in ((DROP, True), (MERGE, True), (MERGE, False)):
            parts.raise_thresholds()
            policy = parts.sweep(rule, upward=upward, cap=int(cap), tolerance=tolerance, lenience=LENIENCE)
            if rule == DROP:
                parts.note_sizes(policy)
                parts.take_found()
            parts.report()
            if parts.search.settled or not parts.active.any():
                return
        cap, tolerance = cap * GROWTH, tolerance / GROWTH
