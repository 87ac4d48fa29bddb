"""Powers of two as rationals of bounded length (Appendix A)."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache


def power_of_two(exponent: Fraction, bits: int) -> Fraction:
    """2 ** exponent rounded up to `bits` binary places, for an exponent from -2 to 2.

    By Corollary 16, k + 3 places raise the exponent by less than 2 ** -k.
    """
    scale = 1 << bits
    if exponent.denominator == 1:
        return Fraction(math.ceil(Fraction(2) ** exponent.numerator * scale), scale)
    # The power is irrational, so enough digits always tell which two multiples it lies between.
    digits = bits // 3 + 20
    while True:
        context = Context(prec=digits)
        logarithm = context.multiply(_log_two(digits), context.divide(*exponent.as_integer_ratio()))
        power, error = Fraction(context.exp(logarithm)), Fraction(1, 10 ** (digits - 3))
        low, high = math.ceil((power - error) * scale), math.ceil((power + error) * scale)
        if low == high:
            return Fraction(high, scale)
        digits *= 2


@lru_cache(maxsize=8)
def _log_two(digits: int) -> Decimal:
    return Context(prec=digits).ln(2)
