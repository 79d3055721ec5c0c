"""What the pair move works on, and the units' curves as it evaluates them."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.elementary import abs_sin, exp
from ecded_pymoo.kernels.jit import helper, inlined
from ecded_pymoo.kernels.system import Curves, System

#: MW by which a move may overstep a limit or a ramp: rounding, far inside the audit's tolerance.
ROUNDING = 2e-8
#: The most marks of one unit that a pair move tries in one period.
MOST_MARKS = 48
#: The most candidates in a period: either unit's marks, and those that follow from the schedule.
MOST_CANDIDATES = 2 * MOST_MARKS + 32


class Objective(NamedTuple):
    """Minimise ``curves``, with a cap on ``emission`` or without."""

    curves: Curves
    emission: Curves
    capped: bool
    tolerance: float  # a smaller gain does not keep a descent going


class Candidates(NamedTuple):
    """Dispatches of a pair of units. Those of a window's period t begin at ``start[t]``."""

    start: Ints  # (periods + 1,)
    one: Floats  # MW from the first unit
    two: Floats  # MW from the second
    value: Floats
    emission: Floats
    parent: Ints  # the candidate before this one on its best path
    hope: Floats  # (periods,): the most that the later periods can gain


class State(NamedTuple):
    """A schedule under change."""

    schedule: Floats  # (T, N)
    delivery: Floats  # (T, N): MW delivered for one more MW; valid for the patch in hand
    price: Floats  # (N,): added to each unit's linear term by a kick
    room: Floats  # (1,): the emission that may still be added
    work: Ints  # (1,): candidates tried so far


def candidates_for(periods: int) -> Candidates:
    size = periods * MOST_CANDIDATES
    one, two, value, emission = np.empty((4, size))
    start, parent = np.empty(periods + 1, np.int64), np.empty(size, np.int64)
    return Candidates(start, one, two, value, emission, parent, np.empty(periods))


@helper
def add_curve(
    curves: Curves, unit: int, price: float, outputs: Floats, count: int, total: Floats
) -> None:
    """Add a unit's curve, less its constant, at the first ``count`` outputs to ``total``."""
    quadratic, linear = curves.quadratic[unit], curves.linear[unit] + price
    amplitude, frequency = curves.amplitude[unit], curves.frequency[unit]
    origin, scale, rate = curves.origin[unit], curves.exp_scale[unit], curves.exp_rate[unit]
    for k in range(count):
        total[k] += (quadratic * outputs[k] + linear) * outputs[k]
    if amplitude != 0.0:
        for k in range(count):
            total[k] += amplitude * abs_sin(frequency * (outputs[k] - origin))
    if scale != 0.0:
        for k in range(count):
            total[k] += scale * exp(rate * outputs[k])


@inlined
def can_ramp(system: System, unit: int, before: float, after: float) -> bool:
    rise = after - before
    return (rise <= system.ramp_up[unit] + ROUNDING) & (-rise <= system.ramp_down[unit] + ROUNDING)


@inlined
def coupling(system: System, unit: int, other: int) -> float:
    """An entry of the loss matrix, in 1/MW."""
    return system.loss_matrix[unit, other] if len(system.loss_matrix) else 0.0
