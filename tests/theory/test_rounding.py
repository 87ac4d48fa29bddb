"""Appendix A. Raising both sides to a whole power keeps these checks exact."""

from decimal import Decimal
from fractions import Fraction

import pytest

from paretomap.theory.rounding import power_of_two

TWO = Fraction(2)


@pytest.mark.parametrize("bits", [1, 7, 64, 301])
def test_rounds_up_to_the_next_multiple(bits):
    for exponent in {Fraction(p, q) for q in (1, 2, 7, 31) for p in range(-2 * q, 2 * q + 1)}:
        rounded = power_of_two(exponent, bits)
        p, q = exponent.as_integer_ratio()
        assert (rounded * 2**bits).denominator == 1
        assert (rounded - TWO**-bits) ** q < TWO**p <= rounded**q


def test_a_power_just_off_a_multiple_lands_on_the_right_side():
    tiny = Fraction(1, 10**200)
    assert (power_of_two(-tiny, 10), power_of_two(tiny, 10)) == (1, 1 + TWO**-10)


@pytest.mark.parametrize("k", [1, 2, 3, 6])
def test_rounding_stays_within_corollary_16(k):
    for v in (Fraction(p, 5) for p in range(11)):
        whole = 5 * 2**k
        assert power_of_two(-v, k + 3) ** whole < TWO ** int((TWO**-k - v) * whole)


def test_lemmas_14_and_15():
    assert all((1 + Fraction(1, 2 * g)) ** g < 2 for g in range(1, 100))
    for k in range(1, 8):
        for b in range(4):
            v = TWO**-b  # the least v is the tightest
            assert (1 + TWO ** -(k + b + 1) / v) ** 2**k < 2
            root_of_half = Fraction(7072, 10000)  # rounded against the claim
            assert (1 - root_of_half * TWO ** -(k + b + 1) / v) ** 2**k > Fraction(1, 2)


def test_lemma_17_on_a_grid():
    for x in (Decimal(i) / 200 for i in range(1, 101)):
        assert (1 + 2 ** (2 * x)).ln() / Decimal(2).ln() > x**4 + x + 1
