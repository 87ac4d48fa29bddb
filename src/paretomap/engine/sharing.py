"""Let idle threads help with a large join.

The thread that owns the join posts a job of independent items, and does those that no other claims. Items are
cut by the size of the work and never by the number of threads, so the result does not depend on who does
them. A job's counters only rise, so a late claim cannot mistake one job for the next.
"""

from collections.abc import Callable

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Record, address_of, at, fetch_add, ints_at, load, replace_if
from paretomap.engine.records import RUNNING

_POSTED, _CLAIMED, _FINISHED = range(3)  # the first words of a job
ITEM_WORK = 10_000  # the least that repays handing over


def shared(kind: int, do: Callable[[Record, Record, int], None]) -> Callable[[Record, int], None]:
    """The function by which an owner has `do(worker, owner, item)` called for each of so many items."""

    def run(machine: Record, items: int) -> None:
        if items == 1:
            do(machine, machine, 0)
            return
        job, counters = machine.job, ints_at(address_of(machine.job))
        job.kind, job.first = kind, job.posted
        fetch_add(at(counters, _POSTED), items)
        while load(at(counters, _FINISHED)) < job.posted:
            item = claim(machine)
            if item >= 0:
                if machine.status == RUNNING:
                    do(machine, machine, item)
                finish(machine, machine)

    run.__qualname__ = f"share{do.__name__}"  # compiled code knows a function by its name
    return helper(run)


@helper
def claim(owner: Record) -> int:
    """An item of the owner's job, or -1."""
    counters = ints_at(address_of(owner.job))
    claimed = load(at(counters, _CLAIMED))
    if claimed < load(at(counters, _POSTED)) and replace_if(at(counters, _CLAIMED), claimed, claimed + 1):
        return int(claimed - owner.job.first)
    return -1


@helper
def finish(worker: Record, owner: Record) -> None:
    if worker.status != RUNNING:
        owner.status = worker.status
    fetch_add(at(ints_at(address_of(owner.job)), _FINISHED), 1)
