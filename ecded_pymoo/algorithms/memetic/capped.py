"""The search for the least cost under an emission cap."""

import math

import numpy as np

from ecded_pymoo.algorithms.memetic.climb import Climb
from ecded_pymoo.algorithms.memetic.polish import polish, polish_patches
from ecded_pymoo.algorithms.memetic.pool import Pool
from ecded_pymoo.algorithms.memetic.search import TEMPERATURE, Search
from ecded_pymoo.algorithms.memetic.starts import Starts
from ecded_pymoo.arrays import Floats
from ecded_pymoo.operators.refinement import goal_of

_SKETCHES = 8
_SWEEPS = 4
#: Climbs that close in on the price of the cap, before prices and starts are varied.
_DIRECT_CLIMBS = 12
_BINS = 400
#: A smaller share of the cost or the emission is not progress.
_GAIN = 3e-7


class CappedSearch(Search):
    """Lower the emission until the cap is met. Then make two kinds of climb in turn.

    One is free of the cap, at about the price of emission that leads to it, and feeds the pool.
    The other keeps to the cap, and starts from the pool's best splice that does.
    """

    def __init__(
        self, starts: Starts, rng: np.random.Generator, patience: int, pop_size: int
    ) -> None:
        super().__init__(starts, rng, 1.5 * patience)
        self.goal = goal_of(starts.problem)
        self._pool = Pool(self.neighbourhood, self.affordable(20 * pop_size), 3 * pop_size)
        self.best, self._point = starts.origin, self._pool.point(starts.origin)
        self._point_at_gain = self._point
        self._pool.add(self.best)

    @property
    def _met(self) -> bool:
        return bool(self._point[1] <= self.goal.cap)

    def next_climb(self) -> Climb:
        pool, varied = self._pool, self.climbs > _DIRECT_CLIMBS
        if self.sketches < 2:
            return self.sketch(pool.goal(0.0 if self.sketches else math.inf))
        if not self._met:
            goal = pool.goal(math.inf)
            start = self.starts.random(self.rng) if self.climbs % 2 else pool.best(goal)
            return self.climb(goal, start, self.settling(goal, 3 * _SWEEPS), TEMPERATURE)
        price = pool.price(self.goal.cap)
        if self.sketches < _SKETCHES and not self.climbs:
            return self.sketch(pool.goal(price))
        if self.climbs % 3 == 0 or (varied and self.rng.random() < self.gap_share):
            start = self._elsewhere() if self.climbs % 3 else self._near_cap(price)
            return self.climb(self.goal, start, self.brief(_SWEEPS / 2), TEMPERATURE / 2)
        goal = pool.goal(price * self.rng.lognormal(0, varied * self.rng.choice([0.0, 0.1, 0.4])))
        fresh = varied and self.rng.random() < 0.5
        start = self.starts.random(self.rng) if fresh else pool.best(goal)
        return self.climb(goal, start, self.brief(_SWEEPS * (1 + self.climbs / 100)), TEMPERATURE)

    def _elsewhere(self) -> Floats:
        """A start that meets the cap, however dear: a random one, or one that emits about as much.

        The best within a cap may lie in valleys that no price of emission leads to.
        """
        pool, rng = self._pool, self.rng
        nearest = np.abs(pool.points[:, 1] - self.goal.cap).argsort(kind="stable")
        near = pool.schedules[nearest[min(len(nearest), rng.geometric(0.1)) - 1]]
        choices = [near, self.starts.random(rng), *self.starts.around(near, rng)[:2]]
        start = choices[rng.integers(len(choices))]
        if self.goal.room(start) < 0:
            patch = polish_patches(self.neighbourhood, rng)[0]
            start, work = polish(self.neighbourhood, self.goal, start, patch)
            self.work += work
        return start if self.goal.room(start) >= 0 else self.best

    def _near_cap(self, price: float) -> Floats:
        """One of the cheapest splices that meet the cap."""
        if not 0 < price < math.inf:
            return self.best
        cap = self.goal.cap
        # No splice above this ceiling can both meet the cap and beat the best by much.
        ceiling = self._point[0] + price * cap
        depth = ceiling - (self._pool.points @ [1.0, price]).min()
        reach = max(20 * depth / price, 1e-6 * abs(cap), 1e-9) * self.rng.lognormal(0, 1)
        span = (cap - reach, cap + reach)
        guests = [self.best, *self.starts.around(self.best, self.rng)]
        splices, points, work = self._pool.trade_offs(guests, price, ceiling + depth, span, _BINS)
        self.work += work
        within = np.flatnonzero(points[:, 1] <= cap)
        if not len(within):
            return self.best
        return splices[within[-min(len(within), self.rng.geometric(0.6))]].copy()

    def absorb(self, climb: Climb) -> Floats:
        point = self._pool.point(climb.best)
        if self._rank(point) < self._rank(self._point):
            self.best, self._point = climb.best, point
        if climb.done:
            self._pool.add(climb.best)
            moved = np.abs(self._point - self._point_at_gain) > _GAIN * np.abs(self._point)
            if moved[0 if self._met else 1]:
                self._point_at_gain = self._point
                self.note_gain()
            self.hopeless = not self._met and self.idle >= 1
        return self.best[None]

    def _rank(self, point: Floats) -> tuple[float, float]:
        return max(point[1], self.goal.cap), point[0]
