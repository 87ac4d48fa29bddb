"""MAX-2-SAT as Decision-MAP: can some truth assignment satisfy at least so many clauses?

A clause holds one or two literals, written as in DIMACS: 3 is the third variable and -3 its negation. A
solution decodes to a truth value for each variable that the clauses name.
"""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from numbers import Integral

from paretomap.model.errors import QueryError
from paretomap.theory.meaning import as_fraction
from paretomap.theory.reduction import HALF, Builder, Reduction, whole_number

Truth = dict[int, bool]
_MOST_COPIES = 20_000


def max2sat_to_naive_bayes(clauses: Iterable[Iterable[int]], at_least: int) -> Reduction[Truth]:
    """Theorem 8: naive Bayes with two class states for each clause and a binary feature for each variable.

    A truth assignment that satisfies k of m' clauses over m variables has the probability k / (2 ** m * m').
    """
    formula = _Formula(clauses)
    k = whole_number(at_least, "at_least", 1)
    builder = Builder()
    query = formula.add_copy(builder, "", [])
    threshold = (k - HALF) * formula.unit
    network = builder.network("MAX-2-SAT naive Bayes")
    return Reduction(network, query, {}, threshold, lambda assignment: formula.decode(assignment, ""))


def max2sat_to_tree(
    clauses: Iterable[Iterable[int]],
    at_least: int,
    *,
    ratio: float | Fraction | Callable[[int], float | Fraction] = 2,
) -> Reduction[Truth]:
    """Theorem 9: so many copies of Theorem 8's network, under one root, that an approximation decides.

    If the clauses can be satisfied as asked, every assignment within `ratio` of the optimum passes the
    threshold. The ratio may be a function of the network's size, such as `lambda size: size**2`.
    """
    formula = _Formula(clauses)
    k = whole_number(at_least, "at_least", 1)
    copies, allowed = _copies_needed(k, formula.size_of_copy, ratio if callable(ratio) else lambda _: ratio)
    suffixes = [f"_{t}" for t in range(1, copies + 1)]
    builder = Builder()
    builder.add_binary("D", [], [1])
    query = [name for suffix in suffixes for name in formula.add_copy(builder, suffix, ["D"])]
    best_no, worst_yes = ((k - 1) * formula.unit) ** copies, (k * formula.unit) ** copies / allowed

    def decode(assignment: Mapping[str, str]) -> Truth:
        # The copies of an approximate answer may differ; past the threshold, the best satisfies enough.
        return max((formula.decode(assignment, suffix) for suffix in suffixes), key=formula.satisfied)

    return Reduction(builder.network("MAX-2-SAT tree"), query, {}, (best_no + worst_yes) / 2, decode)


def _copies_needed(
    k: int, size_of_copy: int, ratio: Callable[[int], float | Fraction]
) -> tuple[int, Fraction]:
    """The least q with (k / (k - 1)) ** q above the ratio for q copies, and that ratio."""
    yes, no = 1, 1
    for copies in range(1, _MOST_COPIES + 1):
        yes, no = yes * k, no * (k - 1)
        try:
            allowed = as_fraction(ratio(1 + copies * size_of_copy))
        except (TypeError, ValueError, OverflowError) as error:
            raise QueryError(f"the ratio must be a finite number: {error}") from error
        if allowed < 1:
            raise QueryError(f"the ratio must be at least 1, not {allowed}")
        if yes * allowed.denominator > no * allowed.numerator:
            return copies, allowed
    raise QueryError(f"this ratio needs more than {_MOST_COPIES} copies of the network")


class _Formula:
    def __init__(self, clauses: Iterable[Iterable[int]]) -> None:
        self.clauses = [_checked_clause(clause) for clause in clauses]
        if not self.clauses:
            raise QueryError("there are no clauses")
        self.variables = sorted({abs(literal) for clause in self.clauses for literal in clause})
        self.unit = Fraction(1, 2 ** len(self.variables) * len(self.clauses))  # what one clause is worth
        classes, features = 2 * len(self.clauses), len(self.variables) + 1
        # The paper's size: arcs and free parameters, here with a binary parent above the class.
        self.size_of_copy = (features + 1) + 2 * (classes - 1) + features * classes

    def add_copy(self, builder: Builder, suffix: str, parents: list[str]) -> list[str]:
        """Add the class and its features, and return the features."""
        root = f"C{suffix}"
        classes = [f"{i}{side}" for i in range(1, len(self.clauses) + 1) for side in "LR"]
        uniform = [Fraction(1, len(classes))] * len(classes)
        builder.add(root, classes, parents, [uniform] * 2 ** len(parents))
        cases = [case for clause in self.clauses for case in _cases(clause)]
        builder.add_binary(f"Y0{suffix}", [root], [weight for _, weight in cases])
        for j in self.variables:
            true = [1 if j in forced else 0 if -j in forced else HALF for forced, _ in cases]
            builder.add_binary(f"Y{j}{suffix}", [root], true)
        return [f"Y{j}{suffix}" for j in (0, *self.variables)]

    def decode(self, assignment: Mapping[str, str], suffix: str) -> Truth:
        return {j: assignment[f"Y{j}{suffix}"] == "T" for j in self.variables}

    def satisfied(self, truth: Truth) -> int:
        return sum(any(truth[abs(literal)] == (literal > 0) for literal in clause) for clause in self.clauses)


def _cases(clause: list[int]) -> list[tuple[set[int], Fraction]]:
    """For the clause's two class states: the literals that each forces, and its p(Y0 = T)."""
    left, right = clause[0], clause[-1]
    if left == right:
        return [({left}, HALF), ({left}, HALF)]
    if left == -right:
        return [({left}, Fraction(1)), ({right}, Fraction(1))]
    return [({left}, Fraction(1)), ({-left, right}, HALF)]


def _checked_clause(clause: Iterable[int]) -> list[int]:
    literals = list(clause) if isinstance(clause, Iterable) else []
    if len(literals) not in (1, 2) or not all(isinstance(x, Integral) and x != 0 for x in literals):
        raise QueryError(f"a clause must hold one or two whole numbers other than 0, not {clause!r}")
    return sorted(map(int, literals), key=abs)
