"""Counting and tracing at the problem, so that every algorithm is measured alike."""

import math
from time import perf_counter

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.goal import Goal
from ecded_pymoo.studies.job import Budget


class BudgetSpent(BaseException):
    """Ends a search from inside an evaluation. A plug-in's ``except Exception`` lets it through."""


class Meter:
    """A pymoo problem's ``callback``. It keeps the best feasible rows seen within the budget.

    Rows past the last allowed evaluation, or finished after the deadline, are not credited.
    """

    def __init__(self, budget: Budget, goal: Goal, n_var: int) -> None:
        self._is_front, self._is_capped = goal.is_front, bool(goal.caps)
        self.evaluations = 0
        self.X, self.F = np.empty((0, n_var)), np.empty((0, len(goal.objectives)))
        self.trace: list[list[float]] = []
        self.cleanest: Floats | None = None  # under a cap: the row of least emission
        self._least_excess = self._best = math.inf
        self._evals, self._seconds = budget.evals or math.inf, budget.seconds or math.inf
        self._start = perf_counter()

    @property
    def seconds(self) -> float:
        return perf_counter() - self._start

    @property
    def spent(self) -> float:
        """The fraction of the budget that is gone."""
        return max(self.evaluations / self._evals, self.seconds / self._seconds)

    def __call__(self, X: Floats, out: dict[str, Floats]) -> None:
        now = self.seconds
        if now > self._seconds:
            raise BudgetSpent
        count = int(min(len(X), self._evals - self.evaluations))
        # pymoo drops the first axis of the results where a single row was given as a vector.
        F, G = (out[key].reshape(len(X), -1)[:count] for key in "FG")
        if self._is_front:
            self._keep_front(X, F, G, now)
        elif self._is_capped or not F.min() >= self._best:
            self._keep_best(X, F, G, now)
        self.evaluations += count
        if self.evaluations >= self._evals:
            raise BudgetSpent

    def _keep_best(self, X: Floats, F: Floats, G: Floats, now: float) -> None:
        objective = np.where((G <= 0).all(axis=1) & (F[:, 0] < math.inf), F[:, 0], math.inf)
        row = int(objective.argmin())
        if objective[row] < self._best:
            self._best, self.X, self.F = objective[row], X[[row]], F[[row]]
            self.trace.append([self.evaluations + row + 1, now, float(self._best)])
        if self._is_capped and not len(self.X):
            excess = np.where(G[:, 0] <= 0, G[:, 1], math.inf)
            if excess.min() < self._least_excess:
                self._least_excess, self.cleanest = excess.min(), X[excess.argmin()].copy()

    def _keep_front(self, X: Floats, F: Floats, G: Floats, now: float) -> None:
        import moocore

        rows = np.flatnonzero((G <= 0).all(axis=1))
        if not rows.size:
            return
        kept = moocore.is_nondominated(np.vstack([self.F, F[rows]]))
        old, rows = kept[: len(self.F)], rows[kept[len(self.F) :]]
        if rows.size:
            self.X, self.F = np.vstack([self.X[old], X[rows]]), np.vstack([self.F[old], F[rows]])
            self.trace += [[self.evaluations + int(row) + 1, now, *F[row].tolist()] for row in rows]
