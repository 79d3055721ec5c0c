"""Sifting: a long horizon is solved in the few outputs that are near the margin.

Over a year, most outputs rest on a limit: cheap units are full, and dear ones are at their least.
The merit order tells which. Those outputs are held there, and the much smaller program that is left
is solved. Its multipliers give each held output a reduced cost. Any output that would gain by
moving is set free, and the program is solved again, until none would. The answer is then optimal
for the whole program (Bixby, Gregory, Lustig, Marsten and Shanno 1992, "Very large-scale linear
programming: a case study in combining interior point and simplex methods").
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.programs.linear import Answer, LinearProgram, Matrix
from ecded_pymoo.programs.program import Program
from ecded_pymoo.programs.solvers import Solver, solve

#: Sifting pays from so many outputs on, and while no more than this share of them is free.
_LEAST_OUTPUTS, _MOST_FREE = 100_000, 0.6
#: The most times that the smaller program is solved, and the bisections of each period's price.
_MOST_ROUNDS, _BISECTIONS = 6, 24
#: Ramps are taken to spread a price over the first of these numbers of periods. If that leaves too
#: few outputs free to meet the demand, the second is tried.
_SPREADS = (3, 13)
#: So small a reduced cost, or a row that is off by so few MW, is rounding.
_ROUNDING = 1e-7


class _Held(NamedTuple):
    """Which outputs (T, N) are held on their low limit, and which on their high one."""

    low: Bools
    high: Bools


def solve_sifted(
    solver: Solver, program: Program, whole: LinearProgram, hessian: Matrix
) -> Answer | None:
    """Solve ``whole``, which states ``program`` with this Hessian, by sifting if that is of use."""
    if program.form.stated.low.size >= _LEAST_OUTPUTS and program.is_quadratic:
        merit_order = _MeritOrder(program, whole, hessian)
        for spread in _SPREADS:
            held = merit_order.held(spread)
            if 1 - (held.low | held.high).mean() > _MOST_FREE:
                break
            if (answer := _sift(solver, program, whole, hessian, held)) is not None:
                return answer
    return solve(solver, whole, hessian)


def _sift(
    solver: Solver, program: Program, whole: LinearProgram, hessian: Matrix, held: _Held
) -> Answer | None:
    """Return the optimum, or None if the free outputs cannot meet the constraints."""
    for _ in range(_MOST_ROUNDS):
        smaller = whole._replace(low=whole.low.copy(), high=whole.high.copy())
        program.schedule(smaller.low)[held.high] = program.schedule(whole.high)[held.high]
        program.schedule(smaller.high)[held.low] = program.schedule(whole.low)[held.low]
        answer = solve(solver, smaller, hessian)
        # A solver never sees a row whose variables are all held.
        if answer is None or whole.excess(answer.x).max() > _ROUNDING:
            return None
        gradient = whole.cost + hessian @ answer.x + whole.matrix.T @ answer.multipliers
        reduced_cost = program.schedule(gradient * (whole.high > whole.low))
        gains = (held.low & (reduced_cost < -_ROUNDING)) | (held.high & (reduced_cost > _ROUNDING))
        if not gains.any():
            return answer
        # An output can move only if its neighbours in time can ramp with it.
        freed = maximum_filter1d(gains, _SPREADS[-1], axis=0)
        held = _Held(held.low & ~freed, held.high & ~freed)
    return None


class _MeritOrder:
    """Each period's dispatch by equal incremental cost, without the constraints between periods.

    An output that counts in a constraint other than the balance and its ramps, as a store's does,
    has no place in the merit order. It is never held, and may be anywhere within its limits.
    """

    def __init__(self, program: Program, whole: LinearProgram, hessian: Matrix) -> None:
        self._form = program.form
        self._low, self._high = program.schedule(whole.low), program.schedule(whole.high)
        self._first_cost = program.schedule(whole.cost + hessian @ whole.low)
        self._last_cost = program.schedule(whole.cost + hessian @ whole.high)
        is_other_row = np.ones(len(whole.row_low))
        is_other_row[program.places[0]] = is_other_row[program.ramps.rows] = 0
        self._unranked = program.schedule(abs(whole.matrix).T @ is_other_row) > 0
        self._least_price, _ = self._price_with(self._high)
        _, self._most_price = self._price_with(self._low)

    def held(self, spread: int) -> _Held:
        """Return the outputs that stay on one limit at any price within ``spread`` periods."""
        least = self._outputs_at(minimum_filter1d(self._least_price, spread))
        most = self._outputs_at(maximum_filter1d(self._most_price, spread))
        stated, span = self._form.stated, np.ptp([self._low, self._high], axis=(0, 1))
        up, down = np.minimum(stated.ramp_up, span), np.minimum(stated.ramp_down, span)
        least, most = -_ramped_above(-least, down, up), _ramped_above(most, up, down)
        on_low = (most <= self._low + _ROUNDING) & ~self._unranked
        return _Held(on_low, (least >= self._high - _ROUNDING) & ~self._unranked & ~on_low)

    def _price_with(self, unranked_outputs: Floats) -> tuple[Floats, Floats]:
        """Return prices (T,) just below and just above the one at which the demand is met."""
        below, above = self._first_cost.min(axis=1) - 1, self._last_cost.max(axis=1) + 1
        for _ in range(_BISECTIONS):
            price = (below + above) / 2
            outputs = np.where(self._unranked, unranked_outputs, self._outputs_at(price))
            is_short = outputs.sum(axis=1) < self._form.balance.demand
            below, above = np.where(is_short, price, below), np.where(is_short, above, price)
        return below, above

    def _outputs_at(self, price: Floats) -> Floats:
        rise = np.maximum(self._last_cost - self._first_cost, _ROUNDING)
        share = np.clip((price[:, None] - self._first_cost) / rise, 0, 1)
        return self._low + share * (self._high - self._low)


def _ramped_above(outputs: Floats, up: Floats, down: Floats) -> Floats:
    """Return the lowest schedule that keeps to the ramps, and is nowhere below these outputs."""
    risen, fallen = up.cumsum(axis=0), down.cumsum(axis=0)
    after_peaks = np.maximum.accumulate(outputs + fallen) - fallen
    before_peaks = np.maximum.accumulate((outputs - risen)[::-1])[::-1] + risen
    return np.maximum(after_peaks, before_peaks)
