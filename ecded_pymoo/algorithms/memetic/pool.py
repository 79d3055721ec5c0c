"""Good schedules for many prices of emission, and what can be spliced from them."""

import numpy as np

from ecded_pymoo.algorithms.memetic.staircase import hull_price
from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.search.goal import Goal
from ecded_pymoo.kernels.search.neighbourhood import Neighbourhood
from ecded_pymoo.kernels.search.splice import period_values, splice, trade_offs
from ecded_pymoo.kernels.system import curves_of

#: The most labels in one search for trade-offs. It bounds its time and memory.
_MOST_LABELS = 2_000_000


class Pool:
    """Up to ``size`` feasible schedules, of which a splice draws on the best ``breadth``."""

    def __init__(self, neighbourhood: Neighbourhood, size: int, breadth: int) -> None:
        self._neighbourhood, self._size = neighbourhood, size
        self._emission = curves_of(neighbourhood.case, 0.0, 1.0)
        self._breadth = min(breadth, max(20_000 // neighbourhood.case.n_periods, 4))
        self.schedules: list[Floats] = []
        self.points = np.empty((0, 2))
        self._last_use = np.empty(0)
        self._clock = 0

    def _measure(self, stack: Floats) -> Floats:
        """Cost and emission (count, T, 2) of each dispatch in a stack (count, T, N)."""
        curves = (self._neighbourhood.cost, self._emission)
        return np.stack([period_values(each, stack) for each in curves], axis=-1)

    def point(self, schedule: Floats) -> Floats:
        """Cost and emission (2,) of a schedule."""
        return self._measure(schedule[None])[0].sum(axis=0)

    def add(self, schedule: Floats) -> None:
        """Take in a schedule that is new. A full pool drops the one that has been idle longest."""
        point = self.point(schedule)
        if (np.abs(self.points - point) <= 1e-10 * np.abs(point)).all(axis=1).any():
            return
        self.schedules.append(schedule.copy())
        self.points = np.vstack([self.points, point])
        self._last_use = np.append(self._last_use, self._clock)
        if len(self.schedules) > self._size:
            self._last_use[self.points.argmin(axis=0)] = self._clock + 1  # the two ends stay
            idle = int(self._last_use.argmin())
            del self.schedules[idle]
            self.points = np.delete(self.points, idle, axis=0)
            self._last_use = np.delete(self._last_use, idle)

    def price(self, emission: float) -> float:
        """The cost of one unit less emission, along the convex hull of the pool."""
        return hull_price(self.points, emission)

    def goal(self, price: float) -> Goal:
        """The goal of least cost + ``price`` x emission."""
        return Goal(self._neighbourhood.case, 1 / (1 + price))

    def best(self, goal: Goal) -> Floats:
        """The best splice (T, N) for a goal without a cap."""
        stack = np.array(self._parents(goal.weight))
        return splice(self._neighbourhood.system, stack, period_values(goal.curves, stack))

    def trade_offs(
        self,
        guests: list[Floats],
        price: float,
        ceiling: float,
        span: tuple[float, float],
        bins: int,
    ) -> tuple[Floats, Floats, int]:
        """Splices (count, T, N) of the pool and some guests, their points (count, 2), and the work.

        They are those that no other beats, with cost + ``price`` x emission below ``ceiling``,
        and at most one for each of the ``bins`` into which the ``span`` of emission is cut.
        """
        stack = np.array(guests + self._parents(1 / (1 + price)))
        parts, periods = self._measure(stack), np.arange(stack.shape[1])
        bins = min(bins, self._size, max(_MOST_LABELS // parts[..., 0].size, 4))
        system, costs, emissions = self._neighbourhood.system, parts[..., 0], parts[..., 1]
        sources = trade_offs(system, stack, costs, emissions, price, ceiling, span, bins)
        work = 50_000 + stack.size + costs.size * bins // 3
        return stack[sources, periods], parts[sources, periods].sum(axis=1), work

    def _parents(self, weight: float) -> list[Floats]:
        chosen = np.argsort(self.points @ [weight, 1 - weight], kind="stable")[: self._breadth]
        self._clock += 1
        self._last_use[chosen] = self._clock - np.arange(len(chosen)) / len(chosen)
        return [self.schedules[index] for index in chosen]
