"""The search for one weighted sum of cost and emission."""

from collections import deque

import numpy as np

from ecded_pymoo.algorithms.memetic.climb import Climb, best_splice
from ecded_pymoo.algorithms.memetic.search import TEMPERATURE, Search
from ecded_pymoo.algorithms.memetic.starts import Starts
from ecded_pymoo.arrays import Floats
from ecded_pymoo.operators.refinement import goal_of

#: Climbs begin at this many sweeps of kicks, and each is longer than the last, up to a limit.
_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 3, 1.15, 100
#: A smaller share of the value is not progress.
_GAIN = 1e-8
#: With no more outputs than this, a descent is quicker than the merit order.
_SMALL = 200


class WeightedSearch(Search):
    """Climb from the best schedule while that pays, and otherwise from a random one in turn.

    The population holds the ends of the latest climbs, and is spliced into the best after each.
    """

    def __init__(
        self, starts: Starts, rng: np.random.Generator, patience: int, pop_size: int
    ) -> None:
        super().__init__(starts, rng, patience)
        self.goal = goal_of(starts.problem)
        large = starts.origin.size > _SMALL
        self.best = starts.merit_order(self.goal.weight) if large else starts.origin
        self.value = np.inf
        self._population: deque[Floats] = deque(maxlen=self.affordable(pop_size))
        self._length, self._restart, self._value_before = float(_FIRST_SWEEPS), False, np.inf

    def next_climb(self) -> Climb:
        start = self.starts.random(self.rng) if self._restart else self.best
        temperature = TEMPERATURE * self.rng.lognormal(0, 0.5)
        return self.climb(self.goal, start, self.settling(self.goal, self._length), temperature)

    def absorb(self, climb: Climb) -> Floats:
        found, value = climb.best, climb.value
        if climb.done:
            self._population.append(found)
            found = best_splice(self.neighbourhood, self.goal, [self.best, *self._population])
            value = self.goal.value(found)
        if value < self.value:
            self.best, self.value = found, value
        if climb.done:
            gained = self._value_before - self.value > _GAIN * abs(self.value)
            if gained:
                self.note_gain()
            self._restart, self._value_before = not (gained or self._restart), self.value
            self._length = min(self._length * _GROWTH, _MOST_SWEEPS)
        return self.best[None]
