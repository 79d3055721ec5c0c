"""What a search minimises, and the scales that its moves take from the curves."""

import math

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.search.splice import period_values
from ecded_pymoo.kernels.search.state import Objective
from ecded_pymoo.kernels.system import Curves, curves_of
from ecded_pymoo.model.case import Case

#: Moves aim this fraction below a cap, so that their rounding cannot break it.
_CAP_ROUNDING = 2e-11


class Goal:
    """Least ``weight`` x cost + (1 - ``weight``) x emission, with the emission at most ``cap``."""

    def __init__(self, case: Case, weight: float, cap: float = math.inf) -> None:
        self.weight, self.cap = weight, cap
        self.curves = curves = curves_of(case, weight, 1 - weight)
        self.emission = curves_of(case, 0.0, 1.0) if self.capped else curves

        span = case.p_max - case.p_min
        low, high = (smooth_derivatives(curves, end)[0] for end in (case.p_min, case.p_max))
        ripple = curves.amplitude * curves.frequency
        spread = np.abs(high - low) + (low + high).std() / 2
        #: A typical incremental value, per MW.
        self.slope = float((np.abs(low) + np.abs(high) + ripple).mean() / 2) or 1.0
        #: For each unit, a price per MW that is enough to send it to another valley.
        self.push = np.maximum(ripple, spread * (ripple == 0) + 1e-3 * self.slope)
        zoned = np.array([bool(zones) for zones in case.prohibited_zones])
        humps = curves.amplitude + (np.maximum(low - high, 0) + spread * zoned) * span / 20
        #: The typical height of a ridge between two valleys; 0 where all the curves are convex.
        self.ridge = float(humps.mean())
        tolerance = max(1e-3 * self.ridge, 1e-6 * self.slope * float(span.mean()))
        self.objective = Objective(curves, self.emission, self.capped, tolerance)

    @property
    def capped(self) -> bool:
        return self.cap < math.inf

    def value(self, schedule: Floats) -> float:
        return total(self.curves, schedule)

    def room(self, schedule: Floats) -> float:
        """The emission that a move may add to a schedule (T, N)."""
        if not self.capped:
            return math.inf
        return self.cap - _CAP_ROUNDING * abs(self.cap) - total(self.emission, schedule)


def total(curves: Curves, schedule: Floats) -> float:
    """The curves summed over a schedule (T, N)."""
    return float(period_values(curves, schedule[None]).sum())


def smooth_derivatives(curves: Curves, output: Floats) -> tuple[Floats, Floats]:
    """Slope and curvature at outputs (..., N) of the curves without their ripple."""
    growth = curves.exp_scale * curves.exp_rate * np.exp(curves.exp_rate * output)
    slope = 2 * curves.quadratic * output + curves.linear + growth
    return slope, 2 * curves.quadratic + growth * curves.exp_rate
