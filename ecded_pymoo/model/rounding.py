"""Whether a schedule breaks its constraints only because its table was rounded.

An output that is printed as 41.27 was within 0.005 MW of that. A violation is put down to rounding
if outputs within such margins could remove it. Each constraint is judged by itself.
"""

from decimal import ROUND_UP, Context

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.audit import TOLERANCE, Audit, Violation, ledger_of
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.schedule import fixed_units

#: A table with more decimals than this was not rounded to speak of.
_MOST_DECIMALS = 6
_OF_ONE_OUTPUT = ("p_min", "p_max", "zone", "charge_max", "discharge_max")


def tolerance_for_rounding(case: Case, schedule: Floats, result: Audit) -> float | None:
    """Return a tolerance in MW at which the schedule passes, if rounding explains all it breaks."""
    if result.feasible or (margins := _margins(case, schedule)) is None:
        return None
    can_balance = _can_balance(case, schedule, margins)
    for violation in result.violations:
        if violation.kind == "balance":
            is_explained = can_balance[violation.period - 1]
        else:
            is_explained = violation.amount < _reach(case, margins, violation) - TOLERANCE / 2
        if not is_explained:
            return None
    return float(Context(prec=1, rounding=ROUND_UP).create_decimal(result.max_violation))


def _margins(case: Case, schedule: Floats) -> Floats | None:
    """Return half a unit in the last printed digit of each output (T, N), or None if there is none.

    A table has a number of decimals or a number of significant digits. Its longest values show it.
    """
    sizes = np.abs(schedule)
    # The outputs of fixed units may have come from the case, with all their digits.
    is_printed = sizes > 0
    is_printed[:, fixed_units(case)] = False
    decimals = np.full(sizes.shape, np.inf)
    for count in range(_MOST_DECIMALS, -1, -1):
        decimals[np.abs(sizes - sizes.round(count)) < 1e-9] = count
    if not is_printed.any() or np.isinf(decimals[is_printed]).any():
        return None
    leading = np.floor(np.log10(np.where(sizes > 0, sizes, 1e-9))) + 1
    digits = (leading + decimals)[is_printed].max()
    kept = np.clip(digits - leading, 0, decimals[is_printed].max())
    return np.asarray(0.5 * 10.0**-kept)


def _can_balance(case: Case, schedule: Floats, margins: Floats) -> list[bool]:
    """Return for each period whether outputs within their margins and limits meet the demand."""
    low, high = case.output_limits()
    if case.stores:
        periods = (case.n_periods, 1)
        low = np.hstack([low, np.tile(-case.storage["charge_max"], periods)])
        high = np.hstack([high, np.tile(case.storage["discharge_max"], periods)])
    # An output at the very edge of its margin could as well have been rounded the other way.
    least, most = (np.clip(schedule + way * 0.999 * margins, low, high) for way in (-1, 1))
    is_enough = ledger_of(case, most).surplus >= -TOLERANCE
    return [*(is_enough & (ledger_of(case, least).surplus <= TOLERANCE))]


def _reach(case: Case, margins: Floats, violation: Violation) -> float:
    """Return the most by which rounding can break this constraint. It is 0 for a user's own."""
    kind, period = violation.kind, violation.period
    if violation.unit is None:
        return float(margins[period - 1].sum()) if kind in case.reserve else 0.0
    column = case.columns.index(violation.unit)
    so_far = margins[:period, column]
    if kind.startswith("energy_"):
        efficiency = case.storage["discharge_efficiency"][column - case.n_units]
        return float(so_far.sum() * case.period_hours / efficiency)
    if kind.startswith("ramp_"):
        return float(so_far[-2:].sum())
    return float(so_far[-1]) if kind in _OF_ONE_OUTPUT else 0.0
