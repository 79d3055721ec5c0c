"""The search for the best side of each loose hinge: to charge or to discharge, for a store.

It is outer approximation (Duran and Grossmann 1986). A mixed-integer linear program, with tangents
in place of the curves, proposes sides and gives a lower bound. The convex program on those sides
gives a schedule, where the next tangents are drawn. With straight curves one round settles it.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.programs.hinges import Hinges
from ecded_pymoo.programs.linear import LinearProgram, rows_of
from ecded_pymoo.programs.program import Program
from ecded_pymoo.programs.solvers import branch_and_cut

#: Tangents touch at the relaxation's optimum, and at these shares of each range from it.
_SPREAD = (-0.02, 0.02, -0.15, 0.15)
#: An output within so many MW of its kink is on it.
ON_KINK = 1e-7


def alternating_sides(hinges: Hinges, x: Floats, units: int) -> Bools:
    """Sides that take turns, where the relaxation ``x`` is on both at once.

    A store that charges and discharges together stands for one that does each for a share of the
    time. Sum-up rounding (Sager, Bock and Diehl 2012) keeps to that share over a run of periods.
    """
    beyond = x[hinges.variable]
    short = beyond - (x[hinges.output] - hinges.at)
    above = x[hinges.output] >= hinges.at
    owed: defaultdict[tuple[int, float], float] = defaultdict(float)
    for hinge in np.flatnonzero(np.minimum(beyond, short) > ON_KINK):
        time_above = beyond[hinge] / (hinges.high[hinge] - hinges.at[hinge])
        time_below = short[hinge] / (hinges.at[hinge] - hinges.low[hinge])
        kink = (hinges.output[hinge] % units, hinges.at[hinge])
        owed[kink] += time_above / (time_above + time_below)
        above[hinge] = owed[kink] >= 0.5
        owed[kink] -= above[hinge]
    return above


class Proposal(NamedTuple):
    """Whether each loose hinge is above its kink, if any sides were found, and a lower bound."""

    above: Bools | None
    bound: float


class MasterProblem:
    """The mixed-integer program, begun at the schedule that solves the relaxation.

    Each curved output has one more variable for its cost, which lies above all the tangents.
    """

    def __init__(self, program: Program, schedule: Floats) -> None:
        self._program = program
        stated, objective = program.form.stated, program.objective
        is_curved = np.zeros(schedule.shape, dtype=bool)
        for curves in objective.curves:
            is_curved |= (curves.quadratic != 0) | (curves.exp_scale != 0)
        self._curved = np.flatnonzero(is_curved & (stated.high > stated.low))
        value, slope, _ = objective.of_outputs(schedule)
        master = program.tangent(schedule)
        _, constant = objective.tangent(schedule)
        # The new variables count from the first tangent, which the linear cost holds already.
        self._slope, self._constant = slope, value - slope * schedule.ravel()
        self._first = len(master.low)
        most = np.max([self._above_first(ends)[0] for ends in (stated.low, stated.high)], axis=0)
        master = master.with_variables(np.ones(len(most)), 0.0, np.maximum(most, 0))
        self._master: LinearProgram = master.with_variables(np.array([constant]), 1.0, 1.0)
        for share in _SPREAD:
            self.add_tangents(schedule + share * (stated.high - stated.low))

    def add_tangents(self, schedule: Floats) -> None:
        stated = self._program.form.stated
        schedule = schedule.clip(stated.low, stated.high)
        value, slope = self._above_first(schedule)
        costs, width = self._first + np.arange(len(value)), len(self._master.low)
        tangents = rows_of(width, (costs, 1.0), (self._curved, -slope))
        limits = value - slope * schedule.ravel()[self._curved]
        self._master = self._master.with_rows(tangents, limits, np.inf)
        if not all(function.is_straight for function, _ in self._program.caps):
            self._master = self._program.with_cap_tangents(self._master, schedule)

    def propose(self, seconds: float) -> Proposal:
        master, binary = self._program.loose.with_binaries(self._master)
        x, bound = branch_and_cut(master, binary, seconds)
        if x is not None:
            self.add_tangents(self._program.schedule(x))
        # A tangent of the losses is no relaxation of them, so then it only proposes.
        proves = not self._program.form.balance.loss_matrix.size
        return Proposal(None if x is None else x[binary] > 0.5, bound if proves else -np.inf)

    def _above_first(self, schedule: Floats) -> tuple[Floats, Floats]:
        """The value and the slope of each curved output's cost, less those of its first tangent."""
        value, slope, _ = self._program.objective.of_outputs(schedule)
        value = value - self._constant - self._slope * schedule.ravel()
        return value[self._curved], (slope - self._slope)[self._curved]
