"""The options that algorithms take, and checks on their numbers."""

import inspect
import math
from numbers import Integral, Real

from pymoo.core.algorithm import Algorithm

from ecded_pymoo.errors import InputError

#: Those of every pymoo Algorithm, such as ``callback``.
PYMOO_OPTIONS = set(inspect.signature(Algorithm).parameters) - {"kwargs"}


def whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")
    return int(value)


def number(name: str, value: object, least: float = 0.0, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        span = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} is {value!r}. Give a number {span}.")
    return float(value)
