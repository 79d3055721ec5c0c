"""One schedule's way to a deep local optimum, in steps of bounded work."""

from collections.abc import Callable

import numpy as np

from ecded_pymoo.algorithms.memetic.polish import Patch, polish, polish_patches
from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.search.descent import Patches
from ecded_pymoo.kernels.search.goal import Goal
from ecded_pymoo.kernels.search.neighbourhood import Neighbourhood
from ecded_pymoo.kernels.search.splice import period_values, splice

#: The share of the kicks over which the temperature falls to zero.
_COOLING = 0.85
#: Descents, and polishes, are repeated while they gain this share of the value, but not for ever.
_WORTH_REPEATING = 1e-7
_MOST_REPEATS = 4
#: A smaller share of the value is rounding.
_NOISE = 1e-10


class Climb:
    """Descend from a feasible start, kick ``kicks`` times while cooling, and polish.

    ``best`` (T, N) is feasible throughout, and never gets worse. A cap must be met at the start.
    """

    def __init__(
        self,
        neighbourhood: Neighbourhood,
        goal: Goal,
        start: Floats,
        kicks: int = 0,
        temperature: float = 0.0,
    ) -> None:
        self.neighbourhood, self.goal = neighbourhood, goal
        self.best, self.value = start, goal.value(start)
        self.done = False
        self._current, self._temperature = start.copy(), temperature
        self._kicks, self._kicked = kicks if goal.ridge > 0 else 0, 0
        self._kick_work = 2000.0
        self._descents: Patches | None = None
        self._polishes: list[Patch] = []
        self._begin(self._skim)

    def step(self, work: int, rng: np.random.Generator) -> int:
        """Go on for about ``work`` (candidates tried, or their like), and return the work done."""
        return self._stage(work, rng)

    def _skim(self, work: int, rng: np.random.Generator) -> int:
        """Two rounds over the pairs give most of a descent's gain: they come first everywhere."""
        spent = self._work_off(self._descents or self.neighbourhood.descents(rng, rounds=2), work)
        if self._descents is None:
            self._begin(self._descend)
        return spent

    def _descend(self, work: int, rng: np.random.Generator) -> int:
        spent = self._work_off(self._descents or self.neighbourhood.descents(rng), work)
        several_teams = self.neighbourhood.team_size < len(self.neighbourhood.units)
        if self._descents is None and not (several_teams and self._worth_repeating()):
            self._begin(self._kick if self._kicks else self._polish)
        return spent

    def _work_off(self, patches: Patches, work: int) -> int:
        """Descend in as many patches as the work allows, and keep the rest for the next step."""
        count, spent = self.neighbourhood.improve(self.goal, self._current, patches, work)
        self._offer(self._current.copy())
        self._descents = patches.select(slice(count, None)) if count < len(patches.team) else None
        return spent

    def _kick(self, work: int, rng: np.random.Generator) -> int:
        count = min(self._kicks - self._kicked, int(work / self._kick_work) + 1)
        progress = (self._kicked + np.arange(count)) / (_COOLING * self._kicks)
        temperatures = self._temperature * np.maximum(1 - progress, 0)
        patches = self.neighbourhood.kicks(self.goal, self._current, temperatures, rng)
        count, spent = self.neighbourhood.improve(self.goal, self._current, patches, work)
        self._kicked, self._kick_work = self._kicked + count, max(spent / count, 200.0)
        if self.goal.capped:
            self._offer(self._current.copy())
        else:
            self._offer(best_splice(self.neighbourhood, self.goal, [self.best, self._current]))
        if self._kicked == self._kicks:
            self._begin(self._polish)
        return spent

    def _polish(self, work: int, rng: np.random.Generator) -> int:
        self._polishes = self._polishes or polish_patches(self.neighbourhood, rng)
        polished, spent = polish(self.neighbourhood, self.goal, self.best, self._polishes.pop())
        if self.goal.room(polished) >= min(self.goal.room(self.best), 0):
            self._offer(polished)
        self.done = not self._polishes and not self._worth_repeating()
        return spent

    def _begin(self, stage: Callable[[int, np.random.Generator], int]) -> None:
        self._stage, self._repeats, self._value_before = stage, 0, self.value

    def _worth_repeating(self) -> bool:
        gain, self._value_before = self._value_before - self.value, self.value
        self._repeats += 1
        return gain > _WORTH_REPEATING * abs(self.value) and self._repeats < _MOST_REPEATS

    def _offer(self, schedule: Floats) -> None:
        value = self.goal.value(schedule)
        if value < self.value - _NOISE * abs(self.value):
            self.best, self.value = schedule, value


def best_splice(neighbourhood: Neighbourhood, goal: Goal, schedules: list[Floats]) -> Floats:
    """The best schedule that takes each period's dispatch from one of these. It ignores a cap."""
    stack = np.array(schedules)
    return splice(neighbourhood.system, stack, period_values(goal.curves, stack))
