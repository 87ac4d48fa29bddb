"""The order of a sweep: an edge joins the queue once its inputs are made, and any thread may take it.

A message depends only on its inputs, so a sweep gives the same result for any number of threads. The queue is
an array of zeros at first: four counters, a slot for each edge, and a count of finished children for each.
"""

from typing import Any

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, at, call, fetch_add, load
from paretomap.engine.records import EXPIRED, RUNNING
from paretomap.engine.sharing import claim
from paretomap.model.flat import Ints

_TAKEN, _ADDED, _DONE, FAILED, _SLOTS = range(5)
_SPINS = 100_000  # before a waiting thread naps
OVER, HELP = -1, -2


def words_for(edges: int) -> int:
    return _SLOTS + 2 * edges


@helper
def advance(
    machines: Any, thread: int, edges: Any, queue: Pointer, roots: Ints, upward: bool, last: int
) -> int:
    """Finish with the `last` that this returned (OVER at first), and wait for the thread's next edge.

    HELP means that it has meanwhile claimed `machine.item` of the job of the machine `machine.owner`.
    """
    machine = machines[thread]
    if machine.status != RUNNING:
        queue[FAILED] = 1
        return OVER
    if last >= 0:
        edge = edges[last]
        if upward and edge.parent >= 0 and fetch_add(at(queue, _SLOTS + len(edges) + edge.parent), 1):
            _add(queue, edge.parent)
        elif not upward and edge.left >= 0:
            _add(queue, edge.left)
            _add(queue, edge.right)
        fetch_add(at(queue, _DONE), 1)
    if last != HELP:
        machine.ticket = fetch_add(at(queue, _TAKEN), 1)
    ticket, ready = machine.ticket, (len(edges) + len(roots)) // 2 if upward else len(roots)
    if ticket < ready:  # the leaves come first among the edges
        return int(ticket if upward else roots[ticket])
    while True:
        for _ in range(_SPINS):
            if load(at(queue, FAILED)) or load(at(queue, _DONE)) == len(edges):
                return OVER
            if ticket < len(edges) and load(at(queue, _SLOTS + ticket - ready)):
                return int(queue[_SLOTS + ticket - ready] - 1)
            for owner in range(len(machines)):
                item = claim(machines[owner])
                if item >= 0:
                    machine.owner, machine.item = owner, item
                    return HELP
        machine.is_waiting = 1
        if call(machine.poll, machine.watch):
            machine.status, queue[FAILED] = EXPIRED, 1
        machine.is_waiting = 0


@helper
def _add(queue: Pointer, index: int) -> None:
    fetch_add(at(queue, _SLOTS + fetch_add(at(queue, _ADDED), 1)), index + 1)
