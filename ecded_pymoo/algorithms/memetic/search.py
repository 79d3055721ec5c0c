"""What the three searches share: climb follows climb, until progress ends."""

from abc import ABC, abstractmethod

import numpy as np

from ecded_pymoo.algorithms.memetic.climb import Climb
from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.search.goal import Goal
from ecded_pymoo.operators.refinement import Neighbourhood
from ecded_pymoo.problem import ECDEDProblem

#: The work in a step, about 10 ms. Work counts candidates tried, so it is the same on any machine.
_STEP_WORK = 400_000
#: What a step costs outside the kernels: once, and for each output of a schedule.
_OVERHEAD, _OVERHEAD_PER_OUTPUT = 15_000, 2
#: The most outputs that one collection of schedules may hold.
_MOST_OUTPUTS = 8_000_000
#: The first temperature of a climb, as a share of the ridges between valleys.
TEMPERATURE = 0.2


class Search(ABC):
    """A search from a feasible ``origin`` (T, N). Subclasses choose the climbs.

    ``patience`` is the number of sweeps of kicks without a gain after which progress has ended.
    """

    #: A search that is left to stop by itself does no more work than this.
    most_work = 800_000_000

    def __init__(
        self,
        problem: ECDEDProblem,
        neighbourhood: Neighbourhood,
        origin: Floats,
        rng: np.random.Generator,
        patience: int,
    ) -> None:
        self.problem, self.neighbourhood, self.origin = problem, neighbourhood, origin
        self.rng, self.patience = rng, patience
        self.work, self.climbs = 0, 0
        #: Whether more time could not help, so that a budget need not be used up.
        self.hopeless = False
        self._sweeps = self._sweeps_at_gain = 0.0
        self._climb: Climb | None = None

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
            self.climbs += 1
        overhead = _OVERHEAD + _OVERHEAD_PER_OUTPUT * self.origin.size
        # The first steps are short, so that the first gains are published at once.
        work = min(_STEP_WORK, self.work) + 5 * overhead
        self.work += self._climb.step(work, self.rng) + overhead
        return self.absorb(self._climb)

    @property
    def progress(self) -> float:
        """From 0 to 1, at which the search would stop by itself."""
        allowed = max(self.patience, self._sweeps_at_gain / 2)
        between_climbs = self._climb is not None and self._climb.done
        idle = min((self._sweeps - self._sweeps_at_gain) / allowed, 1.0 if between_climbs else 0.99)
        return min(max(idle, self.work / self.most_work), 1.0)

    def note_gain(self) -> None:
        self._sweeps_at_gain = self._sweeps

    def climb(self, goal: Goal, start: Floats, sweeps: float, temperature: float) -> Climb:
        self._sweeps += sweeps
        kicks = round(sweeps * self.neighbourhood.sweep)
        return Climb(self.neighbourhood, goal, start, kicks, temperature)

    def random_start(self) -> Floats:
        system = self.neighbourhood.system
        row = self.rng.uniform(system.low, system.high).reshape(1, -1)
        start = self.problem.decode(self.problem.repair(row))
        return start[0] if self.neighbourhood.feasible(start)[0] else self.origin

    def affordable(self, schedules: int) -> int:
        """So many schedules, or as many as a large case leaves memory for."""
        return min(schedules, max(_MOST_OUTPUTS // self.origin.size, 4))
