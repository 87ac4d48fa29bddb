"""The Python face of the kernels: it owns their memory, and turns their status into exceptions."""

import ctypes
import time
from collections.abc import Callable, Iterator
from threading import Thread
from typing import Any, TypeVar

import numpy as np
from numba.extending import get_cython_function_address

from paretomap.engine import queue, records
from paretomap.engine.budget import Budget
from paretomap.engine.decoding import decode
from paretomap.engine.dense import set_up, state_totals, sweep_dense
from paretomap.engine.resources import release_all
from paretomap.model.errors import LimitError
from paretomap.model.flat import Floats, Ints
from paretomap.planning.plan import Plan

Outcome = TypeVar("Outcome")

_DGEMM = get_cython_function_address("scipy.linalg.cython_blas", "dgemm")
_POLL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.py_object)(next)
_POLL_ADDRESS = ctypes.cast(_POLL, ctypes.c_void_p).value or 0
_EDGE_BLOCKS = np.array(records.block_offsets(records.EDGE))
_MACHINE_BLOCKS = np.array(records.block_offsets(records.MACHINE))
_EDGE_WORDS, _MACHINE_WORDS = records.EDGE.itemsize // 8, records.MACHINE.itemsize // 8
_STATUS, _LOGS, _LEDGER, _WORK, _IS_WAITING = (
    list(records.MACHINE.names or ()).index(name)
    for name in ("status", "logs", "ledger", "work", "is_waiting")
)
_WORTH_THREADS = 2e6  # work in one sweep
_MOST_THREADS = 8  # the work of one join rarely keeps more busy
_NAP = 1e-4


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
        self._edge_words = np.zeros(_EDGE_WORDS * len(plan.tree.nodes), np.int64)
        self.edges: Any = self._edge_words.view(records.EDGE)
        threads = (
            1 if plan.tree.exact and plan.tree.effort < _WORTH_THREADS else min(budget.threads, _MOST_THREADS)
        )
        self._machine_words = np.zeros(threads * _MACHINE_WORDS + 1, np.int64)
        self._machine_words[-1] = len(self._edge_words)  # the ledger
        self.machines: Any = self._machine_words[:-1].view(records.MACHINE)
        self._queue = np.zeros(queue.words_for(len(self.edges)), np.int64)
        self._last_work = plan.tree.effort
        self._raised: list[BaseException] = []
        self._watches = []
        ledger, limit = (
            self._machine_words[-1:].__array_interface__["data"][0],
            min(budget.memory, 1 << 60) // 8,
        )
        for start in range(0, threads * _MACHINE_WORDS, _MACHINE_WORDS):
            words = self._machine_words[start:]
            self._watches.append(watch := _watch(budget, words, self._queue, self._raised))
            next(watch)
            words[_LOGS], words[_LEDGER:_WORK] = logs, (ledger, limit, _POLL_ADDRESS, id(watch), _DGEMM)

    @property
    def work(self) -> int:
        """Work done so far, in about the time of a multiplication. Unlike the clock, it repeats exactly."""
        return sum(self._machine_words[_WORK::_MACHINE_WORDS].tolist())

    @property
    def memory(self) -> int:
        return 8 * int(self._machine_words[-1])

    def call(self, function: Callable[..., None], *arguments: Any) -> None:
        """Run a kernel that takes the machines and the edges first."""
        function(self.machines, self.edges, *arguments)
        if self._machine_words[_STATUS]:
            self._fail()

    def sweep(self, function: Callable[..., None], *settings: Any, in_order: bool = False) -> None:
        """Run a kernel that takes its edges from the queue, on all threads if recent sweeps were long."""
        self._queue.fill(0)
        arguments = self._queue, self.plan.tree.roots, *settings
        if len(self.machines) == 1 or in_order:
            self.call(function, 0, *arguments)
            return
        before, helpers = self.work, []
        try:
            for thread in range(1, len(self.machines) if self._last_work > _WORTH_THREADS else 0):
                helpers.append(Thread(target=function, args=(self.machines, self.edges, thread, *arguments)))
                helpers[-1].start()
            function(self.machines, self.edges, 0, *arguments)
            self._join(helpers)
        except BaseException:
            self._queue[queue.FAILED] = 1
            self._join(helpers)  # they must be gone before their memory is
            raise
        if self._queue[queue.FAILED]:
            self._fail()
        self._last_work = max(self.work - before, self._last_work / 2)

    @staticmethod
    def _join(helpers: list[Thread]) -> None:
        for helper in helpers:
            if helper.ident is not None:
                helper.join()

    def _fail(self) -> None:
        status = self.machines["status"].max()
        self.machines["status"] = records.RUNNING
        if self._raised:
            raise self._raised.pop()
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
        self.sweep(sweep_dense, True, sums, keep, totals)
        return totals

    def sweep_down(self, *, sums: bool = False, all_edges: bool = False) -> None:
        self.sweep(sweep_dense, False, sums, all_edges, np.empty(0))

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
        release_all(self._machine_words[:-1], _MACHINE_WORDS, _MACHINE_BLOCKS)


def _watch(budget: Budget, machine: Ints, shared: Ints, raised: list[BaseException]) -> Iterator[bool]:
    """Tell a kernel whether to stop, each time that it asks.

    A signal handler may raise as soon as Python resumes, and C would lose the exception. Unlike a function, a
    generator can resume inside a `try`.
    """
    while True:
        try:
            yield bool(raised)
            while True:
                if machine[_IS_WAITING]:
                    time.sleep(_NAP)
                yield bool(raised or shared[queue.FAILED] or budget.expired)
        except GeneratorExit:
            return
        except BaseException as error:
            raised.append(error)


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
