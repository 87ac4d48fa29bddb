"""PARTITION as Decision-MAP: can positive integers be split into two parts with the same sum?

Both constructions give number i the weight t_i, about 2 ** (-s_i / S) with S half the total, so that a part
with sum S has the product 1/2. A solution decodes to the positions, from 0, of the numbers in one part.
"""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from paretomap.model.errors import QueryError
from paretomap.theory.reduction import HALF, Builder, Reduction, whole_number
from paretomap.theory.rounding import power_of_two


def partition_to_polytree(numbers: Iterable[int]) -> Reduction[list[int]]:
    """Theorem 6: a binary polytree with at most two parents to a node.

    With t the product of the chosen weights, p(x, e) = t (1 - t) / 2 ** m (Eq. 5), which peaks at t = 1/2.
    """
    shares, b = _rescaled(numbers)
    m = len(shares)
    builder = Builder()
    builder.add_binary("Y0", [], [1])
    for i, share in enumerate(shares, 1):
        t = power_of_two(-share, 4 * b + 3)
        builder.add_binary(f"X{i}", [], [HALF])
        builder.add_binary(f"E{i}", [f"X{i}"], [t, 1])
        builder.add_binary(f"Y{i}", [f"Y{i - 1}", f"X{i}"], [t, 1, 0, 0])
    a = power_of_two(Fraction(1, 2 ** (3 * b)) - 1, 3 * b + 2)
    query = [f"X{i}" for i in range(1, m + 1)]
    evidence = {f"E{i}": "T" for i in range(1, m + 1)} | {f"Y{m}": "F"}
    threshold = a * (1 - a) / 2**m  # Eq. 7
    return Reduction(builder.network("partition polytree"), query, evidence, threshold, _decoder(query))


def partition_to_hmm(numbers: Iterable[int]) -> Reduction[list[int]]:
    """Theorem 10: a chain with a leaf at every other node, and at most five states (Table 1).

    With t and u the products of the two parts' weights, p(y, e) = (1 - (t + u) / 3) / 2 ** m.
    """
    shares, b = _rescaled(numbers)
    m = len(shares)
    tracks = ["T", "F", "*"]
    moves: list[list[Fraction | int]] = [[HALF, 0, 0, HALF, 0], [0, HALF, HALF, 0, 0], [0, 0, 0, 0, 1]]
    builder = Builder()
    builder.add("D0", tracks, [], [[Fraction(1, 3)] * 3])
    for i, share in enumerate(shares, 1):
        t = power_of_two(-share, 6 * b + 3)
        builder.add(f"X{i}", ["1", "2", "3", "4", "5"], [f"D{i - 1}"], moves)
        builder.add_binary(f"Y{i}", [f"X{i}"], [1, 1, 0, 0, HALF])
        builder.add(
            f"D{i}", tracks, [f"X{i}"], [[t, 0, 1 - t], [0, 1, 0], [0, t, 1 - t], [1, 0, 0], [0, 0, 1]]
        )
    a = power_of_two(Fraction(1, 2 ** (5 * b)), 5 * b + 3)
    query = [f"Y{i}" for i in range(1, m + 1)]
    threshold = (1 - a / 3) / 2**m
    return Reduction(builder.network("partition HMM"), query, {f"D{m}": "*"}, threshold, _decoder(query))


def _rescaled(numbers: Iterable[int]) -> tuple[list[Fraction], int]:
    """The paper's v_i, which sum to 2, and b, the bits in the input."""
    checked = [whole_number(number, "a number to partition", 1) for number in numbers]
    if not checked:
        raise QueryError("there are no numbers to partition")
    total = sum(checked)
    return [Fraction(2 * number, total) for number in checked], sum(number.bit_length() for number in checked)


def _decoder(query: list[str]) -> Callable[[Mapping[str, str]], list[int]]:
    names = tuple(query)
    return lambda assignment: [i for i, name in enumerate(names) if assignment[name] == "T"]
