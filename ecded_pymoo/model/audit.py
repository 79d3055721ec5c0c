"""The judge of every reported schedule.

It uses the features' own formulas, and neither the standard form nor the kernels, so it checks
both of those.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.base import Ledger
from ecded_pymoo.model.form.curves import COST, EMISSION
from ecded_pymoo.model.schedule import as_schedule

#: A schedule is feasible when no constraint is broken by more than this many MW.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Violation:
    """A constraint broken by ``amount`` MW in ``period``, counted from 1.

    ``kind`` is balance (which has no unit), p_min, p_max, ramp_up, ramp_down, zone, or status for
    output from a unit that is off.
    """

    kind: str
    period: int
    unit: str | None
    amount: float


@dataclass(frozen=True)
class Audit:
    """Totals over the horizon, and what is broken. ``emission`` is None without emission data."""

    cost: float
    emission: float | None
    max_violation: float
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations

    def objective(self, weight: float) -> float:
        """The weighted sum of Eq. 1."""
        return weight * self.cost + (1 - weight) * (self.emission or 0.0)


def audit(case: Case, schedule: ArrayLike, *, tolerance: float = TOLERANCE) -> Audit:
    """Evaluate a schedule, and list the constraints that it breaks.

    Parameters
    ----------
    case : Case
    schedule : array_like or DataFrame, shape (periods, units)
        Outputs in MW. A DataFrame's columns are taken by their labels: the units' names, in any
        order, or numbers as in P1, P2. Columns ``period`` and ``loss`` are passed over.
    tolerance : float, default 1e-6
        The MW by which a constraint may be broken.

    Returns
    -------
    Audit
        With ``cost``, ``emission``, ``feasible``, ``max_violation`` and ``violations``.

    Raises
    ------
    InputError
        If the schedule has the wrong shape or labels, or a value that is no number.

    Examples
    --------
    >>> import pandas as pd
    >>> case = Case(demand=[100], p_min=[0, 0], p_max=[80, 50], cost_linear=[10, 30])
    >>> verdict = audit(case, pd.DataFrame({"G2": [20], "G1": [80]}))
    >>> verdict.feasible, verdict.cost
    (True, 1400.0)
    >>> audit(case, [[90, 10]]).violations
    (Violation(kind='p_max', period=1, unit='G1', amount=10.0),)
    """
    ledger = ledger_of(case, as_schedule(case, schedule))
    fleet_excess = {"balance": np.abs(ledger.surplus), **ledger.fleet_excess}
    # Written so that a NaN, from an overflow, counts as broken.
    violations = [
        Violation(kind, int(period) + 1, None, float(excess[period]))
        for kind, excess in fleet_excess.items()
        for period in np.flatnonzero(~(excess <= tolerance))
    ]
    violations += [
        Violation(kind, int(period) + 1, case.units[unit], float(excess[period, unit]))
        for kind, excess in ledger.unit_excess.items()
        for period, unit in np.argwhere(excess > tolerance)
    ]
    every_excess = [*fleet_excess.values(), *ledger.unit_excess.values()]
    totals = {name: float(rate.sum() * case.period_hours) for name, rate in ledger.rates.items()}
    return Audit(
        cost=totals[COST],
        emission=totals.get(EMISSION),
        max_violation=max(float(excess.max()) for excess in every_excess),
        violations=tuple(sorted(violations, key=lambda violation: violation.period)),
    )


def ledger_of(case: Case, schedules: Floats) -> Ledger:
    """All that the features find of schedules (..., periods, units) in MW."""
    ledger = Ledger(surplus=schedules.sum(axis=-1))
    # Far beyond a unit's limits its emission overflows. Infinity is then the right answer.
    with np.errstate(over="ignore", invalid="ignore"):
        for feature in case.features:
            feature.audit(case, schedules, ledger)
    return ledger
