"""Compile every kernel before the first solve's clock starts, so that no time limit is spent on it."""

import functools

import numpy as np

from paretomap.compiled.kernels import compile_once
from paretomap.engine.budget import Budget
from paretomap.methods.pareto import sweep_pareto
from paretomap.methods.search import Search
from paretomap.methods.setting import solve_in_one_sweep
from paretomap.methods.summing import marginals_of
from paretomap.model.flat import Problem, flatten
from paretomap.planning.centre import centred_order
from paretomap.planning.plan import make_plan

_WIDE_KERNELS = [f"paretomap.methods.wide.{name}" for name in ("annealing", "passes", "possible")]


@functools.cache
def ensure_compiled() -> None:
    compile_once(
        ["paretomap.engine.sets", "paretomap.engine.workspace", "paretomap.planning.reduce", *_WIDE_KERNELS],
        _use_every_kernel,
    )


def _use_every_kernel() -> None:
    from paretomap.methods.wide import annealing, possible, region, striking

    table = np.array([[1.0, 2.0], [3.0, 0.0]])
    problem = Problem(
        flatten([2, 2, 2], [(0, 1), (1, 2)], [table, table]), np.array([True, False, True]), np.ones(6)
    )
    solve_in_one_sweep(Search(problem, Budget()), sweep_pareto)
    plan = make_plan(problem)
    centred_order(plan.tree, plan.order)
    marginals_of(problem, Budget())
    whole = region.Region(Search(problem, Budget()))
    possible.find_possible(whole.model, np.ones(3, np.int64), Budget())
    annealing.Annealer(whole.model).run(100.0, np.random.default_rng(0), Budget())
    if (buckets := striking.split(whole, 2)) is not None:
        striking.strike(whole, buckets)
