"""The judge of every reported schedule. It shares no code with the kernels, so it checks them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.model import formulas
from ecded_pymoo.model.case import Case

#: A schedule is feasible when no constraint is broken by more than this many MW.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Violation:
    """A constraint broken by ``amount`` MW in ``period``, counted from 1.

    ``kind`` is balance (which has no unit), p_min, p_max, ramp_up, ramp_down or zone.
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
    """Evaluate a schedule (periods, units) in MW, and list what it breaks beyond the tolerance."""
    output = _checked(case, schedule)
    imbalance = np.abs(formulas.surplus(case, output))
    violations = [
        Violation("balance", int(period) + 1, None, float(imbalance[period]))
        for period in np.flatnonzero(~(imbalance <= tolerance))
    ]
    worst = float(imbalance.max())
    for kind, excess in _unit_excess(case, output).items():
        worst = max(worst, float(excess.max()))
        violations += [
            Violation(kind, int(period) + 1, case.units[unit], float(excess[period, unit]))
            for period, unit in np.argwhere(excess > tolerance)
        ]
    return Audit(
        cost=float(formulas.total_cost(case, output)),
        emission=float(formulas.total_emission(case, output)) if case.has_emission else None,
        max_violation=worst,
        violations=tuple(sorted(violations, key=lambda violation: violation.period)),
    )


def _checked(case: Case, schedule: ArrayLike) -> Floats:
    output = np.asarray(schedule, dtype=float)
    if output.shape != (case.n_periods, case.n_units):
        raise InputError(
            f"The schedule has shape {output.shape}, but {case.name} has {case.n_periods} periods "
            f"and {case.n_units} units. Give a row per period and a column per unit."
        )
    if not np.isfinite(output).all():
        period, unit = np.argwhere(~np.isfinite(output))[0]
        raise InputError(
            f"Schedule, period {period + 1} ({case.units[unit]}): {output[period, unit]} is not "
            "an output. Give a number of MW."
        )
    return output


def _unit_excess(case: Case, output: Floats) -> dict[str, Floats]:
    """MW beyond each constraint on single units (Eq. 6, 7); not positive where it holds."""
    start = np.where(np.isnan(case.p_initial), output[0], case.p_initial)
    rise = np.diff(output, axis=0, prepend=start[None])
    depth = np.zeros_like(output)
    for unit, zones in enumerate(case.prohibited_zones):
        for low, high in zones:
            inside = np.minimum(output[:, unit] - low, high - output[:, unit])
            depth[:, unit] = np.maximum(depth[:, unit], inside)
    return {
        "p_min": case.p_min - output,
        "p_max": output - case.p_max,
        "ramp_up": rise - case.ramp_up * case.period_hours,
        "ramp_down": -rise - case.ramp_down * case.period_hours,
        "zone": depth,
    }
