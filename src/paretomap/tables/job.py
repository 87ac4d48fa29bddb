"""What is asked of each row, and where it is solved."""

import contextlib
import functools
from dataclasses import dataclass, field
from typing import Any

from paretomap.api.solving import solve
from paretomap.model.errors import LimitError
from paretomap.model.network import Name, Network
from paretomap.tables.cluster import ClusterRunner
from paretomap.tables.layout import Layout
from paretomap.tables.rows import RowSolver
from paretomap.tables.stream import Runner, Solve, answer_cases

_DEFAULTS = {"method": "auto", "epsilon": 0.0} | dict.fromkeys(
    ("width", "time_limit", "memory_limit", "threads")
)


@dataclass(frozen=True)
class Job:
    network: Network
    query: list[Name] | None = None
    options: dict[str, Any] = field(default_factory=_DEFAULTS.copy)  # of `solve`, for each row
    client: Any = None

    def __post_init__(self) -> None:
        # Easy rows never reach `solve`, so let it judge the options now, on the smallest query there is.
        if self.options != _DEFAULTS:
            with contextlib.suppress(LimitError):
                solve(Network.bayesian({"coin": [0, 1]}, {"coin": [0.5, 0.5]}), **self.options)

    def solver(self, layout: Layout) -> Solve:
        options = self.options if self.client is None else on_one_thread(self.options)
        local = RowSolver(self.network, layout.variables, layout.asked, options)
        runner: Runner = local if self.client is None else ClusterRunner(self.client, local)
        return functools.partial(answer_cases, runner=runner, width=len(layout.variables))


def on_one_thread(options: dict[str, Any]) -> dict[str, Any]:
    """Dask runs a task on each core already."""
    return {**options, "threads": options.get("threads") or 1}
