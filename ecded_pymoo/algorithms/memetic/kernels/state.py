"""What the pair move works on."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Bools, Floats, Ints
from ecded_pymoo.kernels.jit import inlined
from ecded_pymoo.kernels.limits import ramp_excess
from ecded_pymoo.model.form.curves import Curves
from ecded_pymoo.model.form.limits import Limits
from ecded_pymoo.model.form.rows import Balance

#: MW by which a move may overstep a limit or a ramp: rounding, far inside the audit's tolerance.
ROUNDING = 2e-8
#: The most breakpoints of one unit that a pair move tries in one period.
MOST_BREAKPOINTS = 48
#: The most candidates in a period: either unit's breakpoints, and those from the schedule itself.
MOST_CANDIDATES = 2 * MOST_BREAKPOINTS + 32


class Breakpoints(NamedTuple):
    """Unit i's are ``output[start[i]:start[i + 1]]``, in MW and ascending."""

    start: Ints  # (N + 1,)
    output: Floats


class Objective(NamedTuple):
    """Minimise ``curves``, with a cap on ``emission`` or without."""

    curves: Curves
    emission: Curves
    capped: bool
    varies: Bools  # (N,): whether the shape of a unit's curves differs between periods
    smooth: Bools  # (N,): whether the unit has a use for outputs between its breakpoints
    tolerance: float  # a smaller gain does not keep a descent going


class Task(NamedTuple):
    """All that stays the same while a schedule is improved."""

    limits: Limits
    balance: Balance
    breakpoints: Breakpoints
    objective: Objective


class State(NamedTuple):
    """A schedule under change."""

    schedule: Floats  # (T, N)
    inverse_penalty_factors: Floats  # (T, N): valid for the subproblem in hand
    perturbation: Floats  # (N,): added to each unit's linear term
    cap_slack: Floats  # (1,): the emission that may still be added
    work: Ints  # (1,): candidates tried so far


class Pair(NamedTuple):
    """Two units over the window of periods ``first`` to ``last`` - 1."""

    one: int
    two: int
    first: int
    last: int


class Candidates(NamedTuple):
    """Dispatches of a pair. Those of its window's period t begin at ``start[t]``."""

    start: Ints  # (periods + 1,)
    one: Floats  # MW from the first unit
    two: Floats  # MW from the second
    value: Floats
    emission: Floats
    parent: Ints  # the candidate before this one on its best path
    cost_to_go: Floats  # (periods,): a lower bound on what the later periods add to a path
    ranges: Floats  # (periods, 2, 2): for each of the two units, its least and most MW


def candidates_for(periods: int) -> Candidates:
    size = periods * MOST_CANDIDATES
    return Candidates(
        start=np.empty(periods + 1, np.int64),
        one=np.empty(size),
        two=np.empty(size),
        value=np.empty(size),
        emission=np.empty(size),
        parent=np.empty(size, np.int64),
        cost_to_go=np.empty(periods),
        ranges=np.empty((periods, 2, 2)),
    )


@inlined
def can_ramp(limits: Limits, step: int, unit: int, before: float, after: float) -> bool:
    """Whether the ramps allow these outputs on the two sides of the step into a period."""
    return ramp_excess(limits, step, unit, before, after) <= ROUNDING
