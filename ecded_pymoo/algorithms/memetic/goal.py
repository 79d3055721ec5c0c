"""What a search minimises, and the scales that its moves take from the curves."""

import math
from dataclasses import dataclass

import numpy as np

from ecded_pymoo.algorithms.memetic.kernels.state import Objective
from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.kernels.curves import period_totals
from ecded_pymoo.model.form.curves import Curves, weighted_sum
from ecded_pymoo.model.form.standard import StandardForm
from ecded_pymoo.model.support import PAPERS_MODEL, Part, Support
from ecded_pymoo.problem import CAP_MARGIN, ECDEDProblem

#: What the memetic solver supports.
PARTS = PAPERS_MODEL | {Part.FRONT, Part.CAP}
_REMEDY = "Use exact if the case is convex, or else a black-box algorithm, such as osade."
#: Moves aim this fraction below a cap, so that their rounding cannot break it.
_CAP_ROUNDING = 2e-11
#: A zone or a concave curve makes a ridge about as high as the difference in slope times this
#: share of the unit's range. That is a rough guess, which only sets the temperature's scale.
_RIDGE_WIDTH = 1 / 20
#: A unit counts as smooth while its ripple curves at most this many times as much as its quadratic.
_MILD_RIPPLE = 10.0
#: A descent ignores gains below these shares of a ridge, and of a unit's typical cost.
_OF_RIDGE, _OF_COST = 1e-3, 1e-6
#: The least perturbation, as a share of the typical slope, so that even alike units are moved.
_LEAST_PERTURBATION = 1e-3


@dataclass(frozen=True)
class TradeOff:
    """The two sums of curves that the solver weighs against each other, and a cap on the second.

    ``cost`` is the problem's objective, or the first of two. ``emission`` is the capped quantity or
    the second objective, and None where there is neither.
    """

    form: StandardForm
    cost: Curves
    emission: Curves | None
    cap: float

    @classmethod
    def of(cls, problem: object, method: str) -> "TradeOff":
        """Raises InputError, in the name of ``method``, for a problem that it cannot solve."""
        if not isinstance(problem, ECDEDProblem):
            raise InputError(
                f"{method} uses the structure of a dispatch case, and cannot solve "
                f"{type(problem).__name__}. Give it an ECDEDProblem."
            )
        if problem.handling != "repair":
            raise InputError(f"{method} moves among feasible schedules only. Use handling=repair.")
        form, goal = problem.form, problem.goal
        Support(method, PARTS, _REMEDY).check(form, goal)
        cost, *others = map(form.weighted, goal.objectives)
        if not goal.caps:
            return cls(form, cost, others[0] if others else None, math.inf)
        ((name, cap),) = goal.caps.items()
        # What meets this cap meets the problem's G.
        return cls(form, cost, form.curves[name], cap - 2 * CAP_MARGIN * abs(cap))

    def weighted(self, weight: float) -> Curves:
        """``weight`` x cost + (1 - ``weight``) x emission."""
        if weight == 1 or self.emission is None:
            return self.cost
        return weighted_sum({"cost": (weight, self.cost), "emission": (1 - weight, self.emission)})


class SearchGoal:
    """Least ``weight`` x cost + (1 - ``weight``) x emission, with the emission at most ``cap``.

    Attributes
    ----------
    slope
        A typical incremental value, per MW.
    perturbation_scale : (N,)
        A cost per MW that is enough to send each unit to another valley of its curve.
    ridge
        The typical height of a ridge between two valleys; 0 where all the curves are convex.
    """

    def __init__(self, trade_off: TradeOff, weight: float = 1.0, cap: float = math.inf) -> None:
        self.weight, self.cap = weight, cap
        self.curves = trade_off.weighted(weight)
        self.emission = (trade_off.emission if self.capped else None) or self.curves

        form = trade_off.form
        typical, span = form.typical(self.curves), form.extent.high - form.extent.low
        slope_at_low, _ = typical.smooth_derivatives(form.extent.low)
        slope_at_high, _ = typical.smooth_derivatives(form.extent.high)
        ripple_slope = typical.amplitude * typical.frequency
        self.slope = (
            float((abs(slope_at_low) + abs(slope_at_high) + ripple_slope).mean() / 2) or 1.0
        )
        # How much incremental values differ, within a unit's range and between the units.
        spread = abs(slope_at_high - slope_at_low) + (slope_at_low + slope_at_high).std() / 2
        self.perturbation_scale = np.maximum(
            ripple_slope, spread * (ripple_slope == 0) + _LEAST_PERTURBATION * self.slope
        )
        concavity = np.maximum(slope_at_low - slope_at_high, 0)
        has_zones = np.diff(form.limits.zone_start) > 0
        ridges = typical.amplitude + (concavity + spread * has_zones) * span * _RIDGE_WIDTH
        self.ridge = float(ridges.mean())

        mild = ripple_slope * typical.frequency <= _MILD_RIPPLE * 2 * typical.quadratic
        self.objective = Objective(
            curves=self.curves,
            emission=self.emission,
            capped=self.capped,
            varies=_shape_varies(self.curves) | _shape_varies(self.emission),
            smooth=mild | (typical.exp_scale != 0),
            tolerance=max(_OF_RIDGE * self.ridge, _OF_COST * self.slope * float(span.mean())),
        )

    @property
    def capped(self) -> bool:
        return self.cap < math.inf

    def value(self, schedule: Floats) -> float:
        return _total(self.curves, schedule)

    def cap_slack(self, schedule: Floats) -> float:
        """The emission that a move may add to a schedule (T, N)."""
        if not self.capped:
            return math.inf
        return self.cap - _CAP_ROUNDING * abs(self.cap) - _total(self.emission, schedule)


def _total(curves: Curves, schedule: Floats) -> float:
    return float(period_totals(curves, schedule[None]).sum())


def _shape_varies(curves: Curves) -> Bools:
    """Which units (N,) have curves that differ between periods by more than a constant."""
    varies = np.zeros(curves.linear.shape[1], dtype=bool)
    if len(curves.linear) > 1:
        for values in curves:
            if values is not curves.constant:
                varies |= (values != values[0]).any(axis=0)
    return varies
