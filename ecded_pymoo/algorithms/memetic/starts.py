"""Feasible schedules to start a local search from."""

import numpy as np

from ecded_pymoo.algorithms.memetic.goal import SearchGoal
from ecded_pymoo.algorithms.memetic.merit_order import merit_order
from ecded_pymoo.algorithms.memetic.neighbourhood import Neighbourhood
from ecded_pymoo.arrays import Floats
from ecded_pymoo.problem import ECDEDProblem

#: The most variants of a schedule, and the most outputs in them all.
_VARIANTS, _VARIED_OUTPUTS = 48, 2000
#: The share of a long horizon's periods that a variant changes. A single period always changes.
_CHANGED = 0.3


class Starts:
    """Starts (T, N) for a problem. Where the repair fails, the feasible ``reference`` stands in."""

    def __init__(
        self, problem: ECDEDProblem, neighbourhood: Neighbourhood, reference: Floats
    ) -> None:
        self.problem, self.neighbourhood, self.reference = problem, neighbourhood, reference

    def random(self, rng: np.random.Generator) -> Floats:
        limits = self.problem.form.limits
        return self._repaired(rng.uniform(limits.low, limits.high))

    def merit_order(self, goal: SearchGoal) -> Floats:
        return self._repaired(merit_order(self.problem.form, goal.curves, self.reference))

    def around(self, schedule: Floats, rng: np.random.Generator) -> list[Floats]:
        """Variants of a schedule: in some periods a unit goes to a random breakpoint or output.

        They hold dispatches that are best at no shadow price, which a recombination may yet use.
        """
        count = min(_VARIANTS, _VARIED_OUTPUTS // schedule.size)
        if not count:
            return []
        variants, breakpoints = np.tile(schedule, (count, 1, 1)), self.neighbourhood.breakpoints
        chance = _CHANGED + (1 - _CHANGED) / len(schedule)
        row, period = np.nonzero(rng.random(variants.shape[:2]) < chance)
        unit = rng.choice(self.neighbourhood.units, len(row))
        first, end = breakpoints.start[unit], breakpoints.start[unit + 1]
        anywhere = rng.uniform(breakpoints.output[first], breakpoints.output[end - 1])
        at_breakpoint = breakpoints.output[rng.integers(first, end)]
        variants[row, period, unit] = np.where(rng.random(len(row)) < 0.5, at_breakpoint, anywhere)
        return self._repairable(variants)

    def _repaired(self, schedule: Floats) -> Floats:
        return next(iter(self._repairable(schedule[None])), self.reference)

    def _repairable(self, schedules: Floats) -> list[Floats]:
        """Those of the schedules (count, T, N) that the repair makes feasible, once repaired."""
        schedules = self.problem.decode(self.problem.repair(self.problem.encode(schedules)))
        return list(schedules[self.neighbourhood.feasible(schedules)])
