"""The search for the whole front of cost against emission."""

import math

import numpy as np

from ecded_pymoo.algorithms.memetic.climb import Climb
from ecded_pymoo.algorithms.memetic.pool import Pool
from ecded_pymoo.algorithms.memetic.search import TEMPERATURE, Search
from ecded_pymoo.algorithms.memetic.staircase import gains, hull_price, thinned
from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.search.goal import Goal
from ecded_pymoo.operators.refinement import Neighbourhood
from ecded_pymoo.problem import ECDEDProblem

_SWEEPS = 3
#: Splices are sought within this share of the front's emission on each side of a climb's end.
_REACH = 0.06
_BINS = 200
#: The most points published in one step.
_BATCH = 40
#: A smaller share of the front's bounding box is not progress.
_GAIN = 1e-4
_GOLDEN = (5**0.5 - 1) / 2


class FrontSearch(Search):
    """Find the two ends, and then work on one place of the front after another.

    A climb at the price of emission there feeds the pool, and the pool's splices fill in the
    front around it. Where they leave a gap, a climb under a cap looks inside it.
    """

    most_work = 450_000_000

    def __init__(
        self,
        problem: ECDEDProblem,
        neighbourhood: Neighbourhood,
        origin: Floats,
        rng: np.random.Generator,
        patience: int,
        pop_size: int,
        front_size: int,
    ) -> None:
        super().__init__(problem, neighbourhood, origin, rng, 2 * patience)
        self.size = self.affordable(front_size)
        self._pool = Pool(neighbourhood, self.affordable(30 * pop_size), 2 * pop_size)
        self._pool.add(origin)
        self._schedules: list[Floats] = []
        self._points = np.empty((0, 2))
        self._published, self._gained, self._place = 0, 0.0, 0.0

    def next_climb(self) -> Climb:
        if self.climbs < 2 or self.climbs % 25 < 2 or len(self._points) < 2:
            goal = self._pool.goal(math.inf if self.climbs % 2 else 0.0)
            return self._free_climb(goal, 2 * _SWEEPS)
        steps = np.abs(np.diff(self._points, axis=0)) / np.ptp(self._points, axis=0)
        if self.climbs > 25 and self.rng.random() < max(0.15, 1 / len(self.origin) - 0.4):
            return self._capped_climb(steps.prod(axis=1))
        lengths = np.hypot(*steps.T).cumsum()
        self._place = (self._place + _GOLDEN) % 1
        gap = np.searchsorted(lengths, self._place * lengths[-1])
        price = hull_price(self._points, self._points[gap + 1, 1])
        return self._free_climb(self._pool.goal(price * self.rng.lognormal(0, 0.1)), _SWEEPS)

    def _free_climb(self, goal: Goal, sweeps: float) -> Climb:
        fresh = self.climbs > 25 and self.rng.random() < 0.3
        start = self.random_start() if fresh else self._pool.best(goal)
        # The first climbs are the shortest, so that a rough front is there early.
        length = sweeps * min((self.climbs + 1) / 50, 1 + self.climbs / 1000)
        return self.climb(goal, start, length, TEMPERATURE)

    def _capped_climb(self, areas: Floats) -> Climb:
        gap = self.rng.choice(len(areas), p=areas / areas.sum())
        clean, cheap = self._points[gap : gap + 2, 1]
        cap = clean + (cheap - clean) * self.rng.uniform(0.3, 0.7)
        goal = Goal(self.problem.case, 1.0, cap)
        return self.climb(goal, self._schedules[gap], _SWEEPS / 3, TEMPERATURE / 2)

    def absorb(self, climb: Climb) -> Floats:
        found = climb.best[None]
        points = self._pool.point(climb.best)[None]
        if climb.done:
            self._pool.add(climb.best)
        if climb.done and len(self._points) > 1:
            splices, more = self._splices_near(points[0, 1])
            found, points = np.concatenate([found, splices]), np.concatenate([points, more])
        elif len(self._points) > 25:
            return self._schedules[0][None]  # the climb is not over, and its end will be better
        admitted = self._admit(found, points)
        return found[admitted] if admitted else self._schedules[0][None]

    def _splices_near(self, emission: float) -> tuple[Floats, Floats]:
        least, most = self._points[[0, -1], 1]
        reach = _REACH * (most - least) * max(1, 30 / self.climbs)
        first, last = np.searchsorted(self._points[:, 1], [emission - reach, emission + reach])
        first, last = min(max(first - 1, 0), len(self._points) - 2), max(last, 1)
        near = self._points[first : last + 1]
        price = (near[0, 0] - near[-1, 0]) / (near[-1, 1] - near[0, 1])
        # A new point must lie below one of the staircase's inner corners.
        ceiling = (near[:-1, 0] + price * near[1:, 1]).max()
        picks = np.unique(self.rng.integers(first, first + len(near), self.affordable(16) // 2))
        guests = [self._schedules[pick] for pick in picks]
        self.work += 200_000
        return self._pool.trade_offs(guests, price, ceiling, (near[0, 1], near[-1, 1]), _BINS)

    def _admit(self, schedules: Floats, points: Floats) -> list[int]:
        """Add the points that extend the front, or add enough hypervolume, the best first.

        What is enough shrinks as more are published, so a small budget still gets an even front.
        """
        admitted: list[int] = []
        while len(admitted) < _BATCH and (choice := self._most_useful(points)) not in (
            None,
            *admitted,
        ):
            admitted.append(choice)
            self._published += 1
            everything = np.vstack([self._points, points[choice]])
            kept = thinned(everything, self.size)
            self._schedules.append(schedules[choice].copy())
            self._points, self._schedules = everything[kept], [self._schedules[k] for k in kept]
        return admitted

    def _most_useful(self, points: Floats) -> int | None:
        if not len(self._points):
            return 0
        both = np.vstack([self._points, points])
        ends, extent = self._points.min(axis=0), np.ptp(both, axis=0)
        noise = 1e-9 * np.abs(ends) + 1e-12
        extent = np.maximum(extent, 1e3 * noise)
        shares = gains(self._points, points, both.max(axis=0) + 0.1 * extent) / extent.prod()
        beyond = np.flatnonzero((points < ends - noise).any(axis=1))
        choice = int(beyond[shares[beyond].argmax()] if len(beyond) else shares.argmax())
        if not len(beyond) and shares[choice] < 0.3 / min(self._published + 5, 1.5 * self.size) ** 2:
            return None
        self._gained += shares[choice]
        if self._gained > _GAIN:
            self._gained = 0.0
            self.note_gain()
        return choice
