"""What the three searches share: climb follows climb, until progress ends."""

from abc import ABC, abstractmethod

import numpy as np

from ecded_pymoo.algorithms.memetic.climb import Climb
from ecded_pymoo.algorithms.memetic.starts import Starts
from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.search.goal import Goal

#: The first temperature of a climb, as a share of the ridges between valleys.
TEMPERATURE = 0.2
#: The work in a step. Work counts candidates tried, so it is the same on any machine.
_STEP_WORK = 400_000
#: A search that is left to stop by itself does at most this work, or this much for each output.
_MOST_WORK, _MOST_WORK_PER_OUTPUT = 350_000_000, 2000
#: The most outputs that one collection of schedules may hold.
_MOST_OUTPUTS = 8_000_000
#: Climbs that gain nothing on convex curves, after which no more are needed.
_CONVEX_CLIMBS = 4


class Search(ABC):
    """A search in steps of bounded work. Subclasses choose the climbs.

    ``patience`` is the number of sweeps of kicks without a gain after which progress has ended.
    """

    def __init__(self, starts: Starts, rng: np.random.Generator, patience: float) -> None:
        self.starts, self.neighbourhood = starts, starts.neighbourhood
        self.rng, self.patience = rng, patience
        self.work = self.climbs = self.sketches = 0
        #: Whether more time could not help, so that a budget need not be used up.
        self.hopeless = False
        #: The share of climbs that look between the splices. Few periods leave wide gaps there.
        self.gap_share = max(0.15, 0.6 / len(starts.origin))
        self._sweeps = self._sweeps_at_gain = 0.0
        self._climb: Climb | None = None
        outputs = starts.origin.size
        # What a step costs outside the climb: pymoo's bookkeeping, and evaluating a schedule.
        self._overhead = 15_000 + outputs * (2 + len(self.neighbourhood.system.loss_matrix) // 32)
        self._most_work = max(_MOST_WORK, _MOST_WORK_PER_OUTPUT * outputs)

    @abstractmethod
    def next_climb(self) -> Climb:
        """The climb to make now."""

    @abstractmethod
    def absorb(self, climb: Climb) -> Floats:
        """Learn from a climb after each of its steps. Returns the schedules to publish."""

    def step(self) -> Floats:
        """Search a little, and return feasible schedules (count, T, N): at least one."""
        if self._climb is None or self._climb.done:
            self._climb = self.next_climb()
        if not self._climb.done:
            # The first steps are short, so that the first gains are published at once.
            work = min(_STEP_WORK, self.work) + 3 * self._overhead
            self.work += self._climb.step(work, self.rng)
        self.work += self._overhead
        return self.absorb(self._climb)

    @property
    def idle(self) -> float:
        """The share of the patience that is used up. Patience grows in a search that gains late."""
        return (self._sweeps - self._sweeps_at_gain) / max(self.patience, self._sweeps_at_gain / 2)

    @property
    def progress(self) -> float:
        """From 0 to 1, at which the search would stop by itself."""
        between_climbs = self._climb is not None and self._climb.done
        idle = min(self.idle, 1.0 if between_climbs else 0.99)
        return min(max(idle, self.work / self._most_work), 1.0)

    def note_gain(self) -> None:
        self._sweeps_at_gain = self._sweeps

    def climb(self, goal: Goal, start: Floats, sweeps: float, temperature: float) -> Climb:
        self._sweeps, self.climbs = self._sweeps + sweeps, self.climbs + 1
        kicks = round(sweeps * self.neighbourhood.sweep)
        return Climb(self.neighbourhood, goal, start, kicks, temperature)

    def sketch(self, goal: Goal) -> Climb:
        """The merit order, as a climb that is already over."""
        self.sketches += 1
        climb = Climb(self.neighbourhood, goal, self.starts.merit_order(goal.weight))
        climb.done = True
        return climb

    def brief(self, sweeps: float) -> float:
        """So many sweeps, or fewer early on, so that a large case soon visits many prices."""
        return min(sweeps, 20 * 1.2 ** min(self.climbs, 100) / self.neighbourhood.sweep)

    def settling(self, goal: Goal, sweeps: float) -> float:
        """So many sweeps. Convex curves get no kicks, and use up the patience in a few climbs."""
        return sweeps if goal.ridge else self.patience / _CONVEX_CLIMBS

    def affordable(self, schedules: int) -> int:
        """So many schedules, or as many as a large case leaves memory for."""
        return min(schedules, max(_MOST_OUTPUTS // self.starts.origin.size, 8))
