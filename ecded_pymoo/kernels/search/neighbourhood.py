"""Where descents and kicks are made: the choice of teams and windows."""

import math

import numpy as np

from ecded_pymoo.arrays import Bools, Floats, Ints
from ecded_pymoo.kernels.evaluate import evaluate
from ecded_pymoo.kernels.search.descent import Patches, improve
from ecded_pymoo.kernels.search.goal import Goal
from ecded_pymoo.kernels.search.marks import marks_of
from ecded_pymoo.kernels.system import curves_of, system_of
from ecded_pymoo.model.case import Case

#: The most units, and periods, in a patch. They bound its time, however large the case.
_TEAM = 12
_WINDOW = 32
#: A descent ends after this many rounds over the pairs, even if it still creeps.
_MOST_ROUNDS = 12


class Neighbourhood:
    """The patches of a case's schedules, each a team of units over a window of periods."""

    def __init__(self, case: Case) -> None:
        self.case, self.system = case, system_of(case)
        self.cost = curves_of(case, 1.0, 0.0)
        self.marks = marks_of(self.system, self.cost)
        free = np.flatnonzero(case.p_max > case.p_min)
        self.units = free if len(free) else np.arange(1)
        self.team_size = min(len(self.units), _TEAM)
        self.pace = self._pace()
        self._margin = round(2 * self.pace)
        #: The number of kicks that touch each unit in each period about once.
        self.sweep = math.ceil(len(self.units) * max(1, case.n_periods / (4 * self.pace)))

    def _pace(self) -> float:
        """How much longer than usual a kick must be, where ramps are slow to cross a valley."""
        span = (self.case.p_max - self.case.p_min)[self.units]
        valley = np.minimum(np.pi / np.maximum(self.cost.frequency[self.units], 1e-9), span / 2)
        ramp = np.minimum(self.system.ramp_up, self.system.ramp_down)[self.units]
        return float(np.clip(np.median(valley / np.maximum(ramp, 1e-9)) / 1.5, 1, 4))

    def feasible(self, schedules: Floats) -> Bools:
        """Which of the schedules (count, T, N) meet the balance, limits, ramps and zones."""
        return evaluate(self.system, self.cost, schedules)[1] == 0

    def cover(self, size: int, length: int, rng: np.random.Generator) -> tuple[Ints, Ints, Ints]:
        """Random teams (K, size) and overlapping windows, first (K,) and last (K,), of at most
        ``length`` periods, that between them hold every free unit in every period."""
        periods, size = self.case.n_periods, min(size, len(self.units))
        starts, stride = np.zeros(1, np.int64), length - length // 4
        if periods > length:
            starts = np.arange(-rng.integers(stride), periods - length // 4, stride)
        shape = (math.ceil(len(self.units) / size), size)
        teams = np.concatenate([np.resize(rng.permutation(self.units), shape) for _ in starts])
        starts = starts.repeat(shape[0])
        return teams, np.maximum(starts, 0), np.minimum(starts + length, periods)

    def descents(self, rng: np.random.Generator, rounds: int = _MOST_ROUNDS) -> Patches:
        """Patches that cover the schedule, to descend in for so many rounds over the pairs."""
        teams, first, last = self.cover(_TEAM, _WINDOW, rng)
        price, allowance = np.zeros(teams.shape), np.zeros(len(teams))
        return Patches(teams, first, last, price, allowance, self._margin, rounds)

    def kicks(
        self, goal: Goal, schedule: Floats, temperatures: Floats, rng: np.random.Generator
    ) -> Patches:
        """A random kick for each temperature: a price on one or two units for a few periods.

        A kick may leave a stretch worse by about its temperature times the goal's ridge.
        """
        count, periods, size = len(temperatures), self.case.n_periods, self.team_size
        length = np.rint(self.pace * 10 ** rng.random(count)).astype(np.int64)
        first = rng.integers(periods, size=count) - length // 2
        first, last = np.maximum(first, 0), np.minimum(first + length, periods)
        teams = rng.permuted(self._teams(schedule, first, last, rng), axis=1)
        chosen = rng.permuted(np.arange(size) < rng.integers(1, 3, (count, 1)), axis=1)
        strength = rng.normal(size=teams.shape) * rng.lognormal(-0.7, 0.5, (count, 1))
        allowance = temperatures * goal.ridge * rng.exponential(size=count)
        teams, price = np.ascontiguousarray(teams), chosen * strength * goal.push[teams]
        return Patches(teams, first, last, price, allowance, self._margin, _MOST_ROUNDS)

    def _teams(self, schedule: Floats, first: Ints, last: Ints, rng: np.random.Generator) -> Ints:
        """A team for each window. It favours the few units that stand between valve points,
        since only they can take up a small difference cheaply."""
        if self.team_size == len(self.units):
            return np.tile(self.units, (len(first), 1))
        angle = self.cost.frequency * (schedule - self.cost.origin)
        adrift = np.abs(np.sin(angle[:, self.units])).cumsum(axis=0)
        adrift = np.concatenate([np.zeros_like(adrift[:1]), adrift])
        turn = rng.exponential(size=(len(first), len(self.units)))
        turn /= 0.1 + adrift[last] - adrift[first]
        return self.units[turn.argpartition(self.team_size, axis=1)[:, : self.team_size]]

    def improve(self, goal: Goal, schedule: Floats, patches: Patches, work: int) -> tuple[int, int]:
        """Change a feasible schedule in place. Returns the patches and the work that were done."""
        room = goal.room(schedule)
        return improve(self.system, self.marks, goal.objective, schedule, room, patches, work)
