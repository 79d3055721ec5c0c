"""The search for the whole front of cost against emission."""

import math

import numpy as np

from ecded_pymoo.algorithms.memetic.archive import Archive
from ecded_pymoo.algorithms.memetic.climb import Climb
from ecded_pymoo.algorithms.memetic.pool import Pool
from ecded_pymoo.algorithms.memetic.search import TEMPERATURE, Search
from ecded_pymoo.algorithms.memetic.staircase import hull_price
from ecded_pymoo.algorithms.memetic.starts import Starts
from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.search.goal import Goal

_SKETCHES = 8
_SWEEPS = 3
#: Each round of so many climbs begins with the two ends. The first round only lays out the front.
_ROUND = 25
#: Splices are sought within this share of the front's emission on each side of a climb's end.
_REACH = 0.06
_BINS = 200
#: A smaller share of the front's bounding box is not progress.
_GAIN = 3e-4
_GOLDEN = (5**0.5 - 1) / 2


class FrontSearch(Search):
    """Find the two ends, and then work on one place of the front after another.

    A climb at the price of emission there feeds the pool, and the pool's splices fill in the
    front around it. Where they leave a gap, a climb under a cap looks inside it.
    """

    def __init__(
        self, starts: Starts, rng: np.random.Generator, patience: int, pop_size: int, size: int
    ) -> None:
        super().__init__(starts, rng, patience)
        self._pool = Pool(self.neighbourhood, self.affordable(30 * pop_size), 2 * pop_size)
        self.size = self.affordable(size)
        cheapest = starts.merit_order(1.0)
        self._pool.add(cheapest)
        self._archive = Archive(self.size, cheapest, self._pool.points[0])
        self._gained_before = self._place = 0.0

    def next_climb(self) -> Climb:
        single = len(self._archive.points) < 2
        if not self.sketches:
            return self.sketch(self._pool.goal(math.inf))
        if self.sketches < _SKETCHES and not (self.climbs or single):
            return self.sketch(self._pool.goal(self._next_price()))
        if self.climbs % _ROUND < 2 or single:
            return self._free_climb(math.inf if self.climbs % 2 else 0.0, 2 * _SWEEPS)
        if self.climbs > _ROUND and self.rng.random() < self.gap_share:
            return self._capped_climb()
        return self._free_climb(self._next_price(), _SWEEPS)

    def _steps(self) -> Floats:
        """The distances (count - 1, 2) between neighbours, as shares of the front's extent."""
        points = self._archive.points
        return np.abs(np.diff(points, axis=0)) / np.ptp(points, axis=0)

    def _next_price(self) -> float:
        """The price of emission at the next of places that spread evenly along the front."""
        lengths, points = np.hypot(*self._steps().T).cumsum(), self._archive.points
        self._place = (self._place + _GOLDEN) % 1
        gap = np.searchsorted(lengths, self._place * lengths[-1])
        return hull_price(points, points[gap + 1, 1]) * self.rng.lognormal(0, 0.1)

    def _free_climb(self, price: float, sweeps: float) -> Climb:
        goal = self._pool.goal(price)
        fresh = self.climbs > _ROUND and self.rng.random() < 0.3
        start = self.starts.random(self.rng) if fresh else self._pool.best(goal)
        return self.climb(goal, start, self.brief(sweeps * (1 + self.climbs / 300)), TEMPERATURE)

    def _capped_climb(self) -> Climb:
        areas = self._steps().prod(axis=1)
        gap = self.rng.choice(len(areas), p=areas / areas.sum())
        clean, cheap = self._archive.points[gap : gap + 2, 1]
        cap = clean + (cheap - clean) * self.rng.uniform(0.3, 0.7)
        goal, start = Goal(self.neighbourhood.case, 1.0, cap), self._archive.schedules[gap]
        return self.climb(goal, start, self.brief(_SWEEPS / 3), TEMPERATURE / 2)

    def absorb(self, climb: Climb) -> Floats:
        archive, first = self._archive, not self.climbs and self.sketches == 1
        # The archive began with a schedule that has yet to be published.
        unseen = [archive.schedules[0]] if first else []
        found, points = climb.best[None], self._pool.point(climb.best)[None]
        if climb.done:
            self._pool.add(climb.best)
        if climb.done and self.climbs and len(archive.points) > 1:
            splices, more = self._splices_near(points[0, 1])
            found, points = np.concatenate([found, splices]), np.concatenate([points, more])
        unseen += list(found[archive.offer(found, points)])
        if archive.gained - self._gained_before > _GAIN:
            self._gained_before = archive.gained
            self.note_gain()
        return np.array(unseen or archive.schedules[:1])

    def _splices_near(self, emission: float) -> tuple[Floats, Floats]:
        points, schedules = self._archive.points, self._archive.schedules
        reach = _REACH * (points[-1, 1] - points[0, 1]) * max(1, _ROUND / self.climbs)
        first, last = np.searchsorted(points[:, 1], [emission - reach, emission + reach])
        first, last = min(max(first - 1, 0), len(points) - 2), max(last, 1)
        near = points[first : last + 1]
        price = (near[0, 0] - near[-1, 0]) / (near[-1, 1] - near[0, 1])
        # A new point must lie below one of the staircase's inner corners.
        ceiling = (near[:-1, 0] + price * near[1:, 1]).max()
        picks = np.unique(self.rng.integers(first, first + len(near), self.affordable(16) // 2))
        guests, span = [schedules[pick] for pick in picks], (near[0, 1], near[-1, 1])
        guests += self.starts.around(guests[self.rng.integers(len(guests))], self.rng)
        splices, more, work = self._pool.trade_offs(guests, price, ceiling, span, _BINS)
        self.work += work
        return splices, more
