"""Gather what the page shows beside the answer, without letting that cost the answer."""

import contextlib
from pathlib import Path

import paretomap
from paretomap.model.errors import LimitError
from paretomap.model.network import Network
from paretomap.model.query import Evidence, weigh
from paretomap.model.result import Ranking, Result
from paretomap.report.page import Contents, render

_RUNNERS_UP = 4
_LEAST_SECONDS = 10.0
_SOLVES = 10  # the runners-up may take this many times as long as the answer did


def write_report(
    path: Path,
    title: str,
    network: Network,
    evidence: Evidence,
    answer: Result | Ranking,
    *,
    time_limit: float | None = None,
    memory_limit: int | None = None,
    threads: int | None = None,
) -> None:
    """Write the page. A lone proved result gets its runners-up, where the limits allow."""
    ranking = answer if isinstance(answer, Ranking) else Ranking([answer])
    best = ranking[0]
    _, observed = weigh(network, evidence)
    unobserved = [name for i, name in enumerate(network.variables) if i not in observed]
    marginals = {}
    if best.statistics.stopped_by != "interrupt":
        with contextlib.suppress(LimitError, KeyboardInterrupt):
            marginals = paretomap.marginals(network, unobserved, evidence, memory_limit=memory_limit)
    if isinstance(answer, Result) and best.status == "optimal":
        seconds = max(_LEAST_SECONDS, _SOLVES * sum(best.statistics.seconds.values()))
        with contextlib.suppress(LimitError, KeyboardInterrupt):
            rivals = paretomap.top(
                network,
                list(best.assignment),
                evidence,
                1 + _RUNNERS_UP,
                time_limit=min(seconds, time_limit or seconds),
                memory_limit=memory_limit,
                threads=threads,
            )
            ranking += [rival for rival in rivals if rival.assignment != best.assignment][:_RUNNERS_UP]
    path.write_text(render(Contents(title, network, evidence, ranking, marginals)), encoding="utf-8")
