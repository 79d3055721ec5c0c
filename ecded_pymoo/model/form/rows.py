"""Rows: the constraints that tie units together, each a limit on a sum over the units."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.form.curves import Curves
from ecded_pymoo.model.form.kinks import NO_KINKS, Kinks
from ecded_pymoo.model.form.sums import Sum


class Balance(NamedTuple):
    """The row that every case has. In each period, with P the outputs in MW,

    sum of P - loss_linear.P - P' loss_matrix P = demand

    ``kernels/balance.py`` has the same formulas, compiled.
    """

    demand: Floats  # (T,): with the constant loss B00
    loss_linear: Floats  # (N,)
    loss_matrix: Floats  # (N, N) and symmetric, or (0, 0) where there is none

    def shortfall(self, schedule: Floats, periods: slice = slice(None)) -> Floats:
        """Demand + loss - output in MW, for the outputs (periods, N) of some periods or of all."""
        delivered = 1 - self.loss_linear
        if self.loss_matrix.size:
            delivered = delivered - schedule @ self.loss_matrix
        return self.demand[periods] - (delivered * schedule).sum(axis=-1)

    def inverse_penalty_factors(self, output: Floats) -> Floats:
        """1 - incremental loss at outputs (..., N): the MW that reach the load for one more MW.

        Its inverse is the unit's penalty factor (Wood and Wollenberg, "Power Generation,
        Operation, and Control").
        """
        factors = np.ones_like(output) - self.loss_linear
        return factors - 2 * output @ self.loss_matrix if self.loss_matrix.size else factors


def convex_part(matrix: Floats) -> Floats:
    """A symmetric matrix with its negative eigenvalues set to 0."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0)) @ vectors.T


class Span(Enum):
    """Over which periods a row's curves are summed."""

    PERIOD = "each period by itself"
    RUNNING = "each period with all before it"
    HORIZON = "all periods"


class Row(NamedTuple):
    """low <= start + the sum of ``curves`` and ``kinks`` over the units and the ``span`` <= high.

    The limits are numbers or, unless the span is the horizon, arrays (T,). ``name`` and ``unit``
    are for messages, and a row in each period has a price under that name.
    """

    name: str
    curves: Curves
    span: Span
    low: Floats | float = -np.inf
    high: Floats | float = np.inf
    kinks: Kinks = NO_KINKS
    start: float = 0.0
    unit: str = ""

    @property
    def terms(self) -> Sum:
        return Sum((self.curves,), self.kinks)

    def as_ceilings(self) -> list[tuple[Sum, Floats | float]]:
        """For each side that is limited, terms and the most that they may add up to."""
        sides = [(1.0, self.high - self.start), (-1.0, self.start - self.low)]
        return [(self.terms.scaled(sign), most) for sign, most in sides if np.isfinite(most).any()]

    def priced(self, multipliers: Floats, periods: int) -> tuple[Sum, float]:
        """Its Lagrangian term, multipliers.(sums - limits), as a Sum and a constant.

        A multiplier is positive on a high limit and negative on a low one, so the term is not
        positive where the row holds. One on a limit that is infinite counts as 0.
        """
        limits = np.where(multipliers > 0, self.high, self.low) - self.start
        multipliers = np.where(np.isfinite(limits), multipliers, 0.0)
        price = multipliers[::-1].cumsum()[::-1] if self.span is Span.RUNNING else multipliers
        constant = -float(multipliers @ np.where(np.isfinite(limits), limits, 0.0))
        return self.terms.scaled(np.broadcast_to(price, periods)), constant

    def excess(self, period_totals: Floats) -> Floats:
        """How far each sum is beyond its limits, from the total in each period (..., T)."""
        sums = period_totals if self.span is Span.PERIOD else period_totals.cumsum(axis=-1)
        if self.span is Span.HORIZON:
            sums = sums[..., -1:]
        return np.maximum(self.low - self.start - sums, self.start + sums - self.high)
