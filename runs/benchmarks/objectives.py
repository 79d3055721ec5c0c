"""The dispatch problem as the box-bounded functions that outside optimisers take.

Each maps rows (count, variables) to values. A row that is not feasible scores its cost plus a
penalty, and only feasible rows enter the trace.
"""

from time import perf_counter

import numpy as np

from ecded_pymoo import Case, ECDEDProblem
from ecded_pymoo.arrays import Floats


class OutOfTime(BaseException):
    pass


class Objective:
    """Counts the rows, and traces the best feasible cost against time."""

    def __init__(self, problem: ECDEDProblem) -> None:
        self.problem, self.lower, self.upper = problem, problem.xl, problem.xu
        self.cost_and_violation(self.lower[None])  # kernels load before the clock starts
        self.start(np.inf)

    def start(self, seconds: float) -> None:
        self.evaluations, self.best = 0, self.lower
        self.trace: list[list[float]] = []  # evaluations, seconds, cost
        self._seconds, self._start = seconds, perf_counter()

    def elapsed(self) -> float:
        return perf_counter() - self._start

    def __deepcopy__(self, memo: object) -> "Objective":
        return self  # optimisers copy their problem, and the count must stay in one place

    def __call__(self, X: Floats) -> Floats:
        cost, violation = self.cost_and_violation(X)
        now = self.elapsed()
        if now > self._seconds:
            raise OutOfTime
        self.evaluations += len(X)
        feasible = np.where(violation <= 5e-7, cost, np.inf)
        row = feasible.argmin()
        if feasible[row] < (self.trace[-1][2] if self.trace else np.inf):
            self.trace.append([self.evaluations, now, float(feasible[row])])
            self.best = X[row].copy()
        return cost + self.problem.penalty * violation

    def cost_and_violation(self, X: Floats) -> tuple[Floats, Floats]:
        """Each row's cost, and the MW by which it misses."""
        raise NotImplementedError


class NumPyObjective(Objective):
    """The paper's formulation, vectorised over rows and periods: the widest unit closes the
    balance, and what it or a ramp breaks is penalised. It covers hourly cases without zones."""

    def __init__(self, case: Case) -> None:
        problem = ECDEDProblem(case, handling="penalty")
        self.case, self.unit = case, problem.dependent_unit
        self.others = np.delete(np.arange(case.n_units), self.unit)
        if case.loss_matrix is not None:
            B = (case.loss_matrix + case.loss_matrix.T) / 2
            self.own, self.across = B[self.unit, self.unit], 2 * B[self.unit, self.others]
            self.among = B[np.ix_(self.others, self.others)]
        super().__init__(problem)

    def cost_and_violation(self, X: Floats) -> tuple[Floats, Floats]:
        case, unit = self.case, self.unit
        free = X.reshape(-1, len(self.others))
        needed = np.tile(case.demand, len(X)) - free @ np.ones(len(self.others))
        if case.loss_matrix is not None:
            needed += np.einsum("ij,ij->i", free @ self.among, free)
            slope = 1 - free @ self.across
            needed = 2 * needed / (slope + np.sqrt(np.maximum(slope**2 - 4 * self.own * needed, 0)))
        P = np.insert(free, unit, needed, axis=1).reshape(len(X), case.n_periods, case.n_units)
        rate = np.abs(case.valve_amplitude * np.sin(case.valve_frequency * (case.p_min - P)))
        rate += (case.cost_quadratic * P + case.cost_linear) * P + case.cost_constant
        rise, closing = np.diff(P, axis=1), P[:, :, unit]
        ramps = np.maximum(np.maximum(rise - case.ramp_up, -case.ramp_down - rise), 0)
        limits = np.abs(closing - np.clip(closing, case.p_min[unit], case.p_max[unit]))
        return rate.sum(axis=(1, 2)), ramps.sum(axis=(1, 2)) + limits.sum(axis=1)


class CompiledObjective(Objective):
    """The same function on the product's kernels."""

    def __init__(self, case: Case) -> None:
        super().__init__(ECDEDProblem(case, handling="penalty"))

    def cost_and_violation(self, X: Floats) -> tuple[Floats, Floats]:
        F, G = self.problem.evaluate(X)
        return F[:, 0] - self.problem.penalty * G[:, 0], G[:, 0]
