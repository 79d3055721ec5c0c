"""The search for the least cost under an emission cap."""

import math

import numpy as np

from ecded_pymoo.algorithms.memetic.climb import Climb
from ecded_pymoo.algorithms.memetic.pool import Pool
from ecded_pymoo.algorithms.memetic.search import TEMPERATURE, Search
from ecded_pymoo.arrays import Floats
from ecded_pymoo.operators.refinement import Neighbourhood, goal_of
from ecded_pymoo.problem import ECDEDProblem

_SWEEPS = 4
_BINS = 400
#: A smaller share of the cost or the emission is not progress.
_GAIN = 1e-7


class CappedSearch(Search):
    """Lower the emission until the cap is met. Then make two kinds of climb in turn.

    One is free of the cap, at about the price of emission that leads to it, and feeds the pool.
    The other keeps to the cap, and starts from the pool's best splice that does.
    """

    def __init__(
        self,
        problem: ECDEDProblem,
        neighbourhood: Neighbourhood,
        origin: Floats,
        rng: np.random.Generator,
        patience: int,
        pop_size: int,
    ) -> None:
        super().__init__(problem, neighbourhood, origin, rng, 3 * patience)
        self.goal = goal_of(problem)
        self._pool = Pool(neighbourhood, self.affordable(20 * pop_size), 3 * pop_size)
        self._pool.add(origin)
        self.best, self._point = origin, self._pool.points[0]
        self._point_at_gain = self._point

    @property
    def _met(self) -> bool:
        return bool(self._point[1] <= self.goal.cap)

    def next_climb(self) -> Climb:
        if self.climbs == 0 or not self._met:
            price = math.inf
        elif self.climbs == 1:
            price = 0.0
        elif self.climbs % 3 == 0:
            return self._capped_climb()
        else:
            spread = self.rng.choice([0.0, 0.1, 0.4]) if self.climbs > 12 else 0.0
            price = self._pool.price(self.goal.cap) * self.rng.lognormal(0, spread)
        goal = self._pool.goal(price)
        fresh = self.climbs > 12 and self.rng.random() < 0.5
        start = self.random_start() if fresh else self._pool.best(goal)
        return self.climb(goal, start, _SWEEPS * (1 + self.climbs / 100), TEMPERATURE)

    def _capped_climb(self) -> Climb:
        start, cap = self.best, self.goal.cap
        price = self._pool.price(cap)
        if 0 < price < math.inf:
            # No splice above this ceiling can both meet the cap and beat the best by much.
            ceiling = self._point[0] + price * cap
            depth = ceiling - (self._pool.points @ [1.0, price]).min()
            reach = max(20 * depth / price, 1e-6 * abs(cap)) * self.rng.lognormal(0, 1)
            span = (cap - reach, cap + reach)
            splices, points = self._pool.trade_offs([self.best], price, ceiling + depth, span, _BINS)
            self.work += 200_000
            within = np.flatnonzero(points[:, 1] <= cap)
            if len(within):
                start = splices[within[-min(len(within), self.rng.geometric(0.6))]].copy()
        return self.climb(self.goal, start, _SWEEPS / 2, TEMPERATURE / 2)

    def absorb(self, climb: Climb) -> Floats:
        point = self._pool.point(climb.best)
        if self._rank(point) < self._rank(self._point):
            self.best, self._point = climb.best, point
        if climb.done:
            self._pool.add(climb.best)
            if (np.abs(self._point - self._point_at_gain) > _GAIN * np.abs(self._point))[
                0 if self._met else 1
            ]:
                self._point_at_gain = self._point
                self.note_gain()
            self.hopeless = not self._met and self.progress >= 1 / 3
        return self.best[None]

    def _rank(self, point: Floats) -> tuple[float, float]:
        return max(point[1], self.goal.cap), point[0]
