"""The Python face of the kernels: it owns their memory, and turns their status into exceptions."""

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import get_cython_function_address

from paretomap.engine import records
from paretomap.engine.budget import Budget
from paretomap.engine.decoding import decode
from paretomap.engine.dense import set_up, state_totals, sweep_dense
from paretomap.engine.resources import release_all
from paretomap.model.errors import LimitError
from paretomap.model.flat import Floats, Ints
from paretomap.planning.plan import Plan

Outcome = TypeVar("Outcome")

_DGEMM = get_cython_function_address("scipy.linalg.cython_blas", "dgemm")
_POLL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.py_object)(lambda budget: budget.expired)
_POLL_ADDRESS = ctypes.cast(_POLL, ctypes.c_void_p).value or 0
_EDGE_BLOCKS = np.array(records.block_offsets(records.EDGE))
_MACHINE_BLOCKS = np.array(records.block_offsets(records.MACHINE))
_EDGE_WORDS, _MACHINE_WORDS = records.EDGE.itemsize // 8, records.MACHINE.itemsize // 8
_STATUS, _LOGS, _USED, _LIMIT, _WORK, _POLLER, _BUDGET, _BLAS = (
    list(records.MACHINE.names or ()).index(name)
    for name in ("status", "logs", "used", "limit", "work", "poll", "budget", "dgemm")
)


class OutOfMemoryError(LimitError):
    """The next step would pass the memory limit."""


class ExpiredError(LimitError):
    """The time limit passed, or the user interrupted."""


class _UnderflowError(Exception):
    pass


class Workspace:
    """The messages on one plan's edges. Values are log2, by part."""

    def __init__(self, plan: Plan, budget: Budget, logs: bool) -> None:
        self.plan, self.budget = plan, budget
        self.states = np.zeros(len(plan.order), np.int64)
        self._machine_words = words = np.zeros(_MACHINE_WORDS, np.int64)
        self._edge_words = np.zeros(_EDGE_WORDS * len(plan.tree.nodes), np.int64)
        self.machine: Any = words.view(records.MACHINE)
        self.edges: Any = self._edge_words.view(records.EDGE)
        words[_LOGS], words[_POLLER], words[_BUDGET], words[_BLAS] = logs, _POLL_ADDRESS, id(budget), _DGEMM
        words[_LIMIT] = min(budget.memory, 1 << 60) // 8
        words[_USED] = len(self._edge_words)

    @property
    def work(self) -> int:
        """Work done so far, in about the time of a multiplication. Unlike the clock, it repeats exactly."""
        return int(self._machine_words[_WORK])

    @property
    def memory(self) -> int:
        return 8 * int(self._machine_words[_USED])

    def call(self, function: Callable[..., None], *arguments: Any) -> None:
        """Run a kernel that takes the machine and the edges first."""
        function(self.machine, self.edges, *arguments)
        status = self._machine_words[_STATUS]
        if status == records.RUNNING:
            return
        self._machine_words[_STATUS] = records.RUNNING
        if status == records.UNDERFLOW:
            raise _UnderflowError
        if status == records.OUT_OF_MEMORY:
            raise OutOfMemoryError(
                f"this needs more than the memory limit of {_in_units(self.budget.memory)}"
            )
        raise ExpiredError("interrupted" if self.budget.interrupted else "the time limit passed")

    def sweep_up(self, *, sums: bool = False, keep: bool = True) -> Floats:
        """Each part's join-tree bound, or with `sums` its total."""
        totals = np.empty(len(self.plan.tree.roots))
        self.call(sweep_dense, True, sums, keep, totals)
        return totals

    def sweep_down(self, *, sums: bool = False, all_edges: bool = False) -> None:
        self.call(sweep_dense, False, sums, all_edges, np.empty(0))

    def state_totals(self) -> Floats:
        """After both sweeps on all edges: the total of each query state, and inf for the rest."""
        model = self.plan.problem.model
        totals = np.full(model.state_start[-1], np.inf)
        self.call(state_totals, model.state_start, totals)
        return totals

    def decode(self, source: int, roots: Ints | None = None, row: int = 0) -> Floats:
        """Set `states` under these roots, or all. Return the value of each part: -inf for those left out."""
        values = np.empty(len(self.plan.tree.roots))
        values.fill(-np.inf)
        self.call(decode, self.plan.tree.roots if roots is None else roots, source, row, values)
        return values

    def close(self) -> None:
        release_all(self._edge_words, _EDGE_WORDS, _EDGE_BLOCKS)
        release_all(self._machine_words, _MACHINE_WORDS, _MACHINE_BLOCKS)


def run(
    plan: Plan, budget: Budget, task: Callable[[Workspace], Outcome], *, for_ranking: bool = False
) -> Outcome:
    """Do a task on a loaded workspace, and again in logs if plain values cannot hold its range."""
    if not plan.tree.operations < np.inf:
        raise OutOfMemoryError(f"this needs a table of 2^{plan.bits:.0f} entries, which no memory holds")

    def attempt(logs: bool) -> Outcome:
        workspace = Workspace(plan, budget, logs)
        try:
            tree = plan.tree
            workspace.call(
                set_up, tree.nodes, tree.separators, plan.problem.model, workspace.states, for_ranking
            )
            return task(workspace)
        finally:
            workspace.close()

    try:
        return attempt(logs=False)
    except _UnderflowError:
        return attempt(logs=True)


def require_memory(needed: float, budget: Budget) -> None:
    if needed > budget.memory:
        amount = _in_units(needed) if needed < np.inf else "more than any machine has"
        raise OutOfMemoryError(f"this needs {amount}, and the memory limit is {_in_units(budget.memory)}")


def _in_units(size: float) -> str:
    power = min(max(int(size).bit_length() - 1, 0) // 10, 5)
    return f"{size / 1024**power:.4g} {('bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB')[power]}"
