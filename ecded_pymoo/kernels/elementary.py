"""Sine and exponential of a float or of lanes, as polynomials: the C library's do not vectorise."""

import math

import numpy as np

from ecded_pymoo.kernels.jit import inlined
from ecded_pymoo.kernels.lanes import two_to_the

# Taylor coefficients, highest power first: of sin(pi r) / r in r^2, and of 2^r in r.
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_POWER = tuple(math.log(2) ** k / math.factorial(k) for k in range(11, -1, -1))


@inlined
def abs_sin(angle: float) -> float:
    """|sin(angle)|, to about 1e-13."""
    turns = angle * (1 / math.pi)
    rest = turns - np.rint(turns)
    return abs(rest * _polynomial(_SINE, rest * rest))


@inlined
def exp(exponent: float) -> float:
    """e to the power, to a relative 1e-13. It stays finite: the power of two stops at 1,000."""
    doublings = min(max(exponent * (1 / math.log(2)), -1000.0), 1000.0)
    whole = np.rint(doublings)
    return _polynomial(_POWER, doublings - whole) * two_to_the(whole)


@inlined
def _polynomial(coefficients: tuple[float, ...], at: float) -> float:
    total = coefficients[0] * at + coefficients[1]
    for coefficient in coefficients[2:]:
        total = total * at + coefficient
    return total
