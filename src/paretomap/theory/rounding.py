"""Powers of two as rationals of bounded length (Appendix A)."""

import math
from fractions import Fraction
from functools import lru_cache


def power_of_two(exponent: Fraction, bits: int) -> Fraction:
    """2 ** exponent rounded up to `bits` binary places.

    By Corollary 16, k + 3 places raise an exponent of at least -2 by less than 2 ** -k.
    """
    whole, part = divmod(exponent, 1)
    scale = Fraction(2) ** (whole + bits)
    if not part:
        return Fraction(math.ceil(scale), 1 << bits)
    # The power is irrational, so enough places always tell which two multiples it lies between.
    places = bits + 64
    while True:
        below = _exp(math.floor(part * _log_two(places)), places)
        # Each series has fewer than `places` terms, and each term falls short by at most a few units.
        low, high = (math.ceil(scale * Fraction(end, 1 << places)) for end in (below, below + 10 * places))
        if low == high:
            return Fraction(high, 1 << bits)
        places *= 2


@lru_cache(maxsize=8)
def _log_two(places: int) -> int:
    """ln 2 = 2 artanh(1/3), from below, in units of 2 ** -places."""
    total, power, odd = 0, (2 << places) // 3, 1
    while power:
        total += power // odd
        power, odd = power // 9, odd + 2
    return total


def _exp(x: int, places: int) -> int:
    """exp(x) for x from 0 to 1, from below, both in units of 2 ** -places."""
    total, term, n = 0, 1 << places, 1
    while term:
        total += term
        term, n = (term * x >> places) // n, n + 1
    return total
