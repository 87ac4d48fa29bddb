"""The order of a sweep: an edge joins the queue once its inputs are made, and any thread may take it.

A message depends only on its inputs, so a sweep gives the same result for any number of threads. The queue is
an array of zeros at first: three counters, a slot for each edge, and a count of finished children for each.
"""

from typing import Any

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, Record, at, call, fetch_add
from paretomap.engine.records import EXPIRED, RUNNING
from paretomap.model.flat import Ints

_TAKEN, _ADDED, FAILED, _SLOTS = range(4)
_SPINS = 5000  # before a waiting thread sleeps


def words_for(edges: int) -> int:
    return _SLOTS + 2 * edges


@helper
def advance(machine: Record, edges: Any, queue: Pointer, roots: Ints, upward: bool, finished: int) -> int:
    """Mark an edge as finished, unless it is -1, and wait for the next. Return -1 when the sweep is over."""
    if machine.status != RUNNING:
        queue[FAILED] = 1
        return -1
    if finished >= 0:
        edge = edges[finished]
        if upward and edge.parent >= 0 and fetch_add(at(queue, _SLOTS + len(edges) + edge.parent), 1):
            _add(queue, edge.parent)
        elif not upward and edge.left >= 0:
            _add(queue, edge.left)
            _add(queue, edge.right)
    ticket = fetch_add(at(queue, _TAKEN), 1)
    ready = (len(edges) + len(roots)) // 2 if upward else len(roots)  # the leaves come first among the edges
    if ticket >= len(edges) or queue[FAILED]:
        return -1
    if ticket < ready:
        return int(ticket if upward else roots[ticket])
    return _wait(machine, queue, at(queue, _SLOTS + ticket - ready))


@helper
def _wait(machine: Record, queue: Pointer, slot: Pointer) -> int:
    while True:
        for _ in range(_SPINS):
            if fetch_add(slot, 0):
                return int(slot[0] - 1)
        machine.is_waiting = 1
        must_stop = call(machine.poll, machine.watch)
        machine.is_waiting = 0
        if must_stop:
            machine.status, queue[FAILED] = EXPIRED, 1
            return -1


@helper
def _add(queue: Pointer, index: int) -> None:
    fetch_add(at(queue, _SLOTS + fetch_add(at(queue, _ADDED), 1)), index + 1)
