"""The paper's results as things to run: exact rationals, the hardness constructions, the test families."""

from paretomap.theory.generators import Instance, generate
from paretomap.theory.partition import partition_to_hmm, partition_to_polytree
from paretomap.theory.rational import ExactResult, exact_probability, solve_exactly
from paretomap.theory.reduction import Reduction
from paretomap.theory.satisfiability import max2sat_to_naive_bayes, max2sat_to_tree

__all__ = [
    "ExactResult",
    "Instance",
    "Reduction",
    "exact_probability",
    "generate",
    "max2sat_to_naive_bayes",
    "max2sat_to_tree",
    "partition_to_hmm",
    "partition_to_polytree",
    "solve_exactly",
]
