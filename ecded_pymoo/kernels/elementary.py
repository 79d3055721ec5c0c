"""Sine and exponential as polynomials. Calls to the C library would keep loops from vectorising."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ecded_pymoo.kernels.jit import inlined

# Taylor coefficients, highest power first: of sin(pi r) / r in r^2, and of 2^r in r.
_SINE = tuple(
    (-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(8, -1, -1)
)
_POWER = tuple(math.log(2) ** k / math.factorial(k) for k in range(11, -1, -1))


@inlined
def abs_sin(angle: float) -> float:
    """|sin(angle)|, to about 1e-13."""
    turns = angle * (1 / math.pi)
    rest = turns - np.rint(turns)
    square = rest * rest
    total = 0.0
    for coefficient in _SINE:
        total = total * square + coefficient
    return abs(total * rest)


@inlined
def exp(exponent: float) -> float:
    """e to the power, to a relative 1e-13. It stays finite: the power of two stops at 1,000."""
    doublings = min(max(exponent * (1 / math.log(2)), -1000.0), 1000.0)
    whole = np.rint(doublings)
    rest = doublings - whole
    total = 0.0
    for coefficient in _POWER:
        total = total * rest + coefficient
    return total * _float_from_bits((np.int64(np.int32(whole)) + 1023) << 52)


@intrinsic
def _float_from_bits(typing_context: Any, bits: Any = None) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.int64), generate
