"""Whether a case can be met. "Impossible" is said only where a relaxation of it has no solution."""

import numpy as np

from ecded_pymoo.arrays import Floats, first_true
from ecded_pymoo.errors import InfeasibleError
from ecded_pymoo.model.audit import TOLERANCE, ledger_of
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.form.rows import Row, Span
from ecded_pymoo.model.form.standard import StandardForm
from ecded_pymoo.model.linearised import LinearBalance, nearest_schedule
from ecded_pymoo.model.lowering import lower

#: MW missing before a case is called impossible: well clear of the LP solver's tolerances.
PROOF = 10 * TOLERANCE
#: MW by which the solver's tolerance on a binary variable can leave a unit inside a zone.
_CLOSE = 1e-2
_ROUNDS = 20


def find_schedule(case: Case) -> Floats | None:
    """A schedule (periods, units) that meets the balance and the limits, or None if none is found.

    Raises InfeasibleError, with the period, the cause and the MW, where none can exist. Further
    rows, such as reserve, are left to ``algorithms/exact/diagnosis.py``.
    """
    form = lower(case)
    check_plain_faults(case, form)
    schedule = _successive_programs(case, form)
    if schedule is None:
        _check_horizon(case, form)
    return schedule


def check_plain_faults(case: Case, form: StandardForm) -> None:
    """Raise InfeasibleError for what can be seen without solving anything."""
    check_reach(form)
    _check_zones(form)
    _check_capacity(case, form)
    _check_ramps(form)


def check_reach(form: StandardForm) -> None:
    """Raise InfeasibleError if a unit's ramps cannot follow its own limits."""
    low, high = form.stated.widened(TOLERANCE).reach_forward()
    if not (place := first_true(low > high)):
        return
    period, unit = place
    low, high = form.stated.reach_forward()
    if low[place] > form.stated.low[place]:
        cause = f"come down to its p_max of {_mw(high[place])}: it is still at {_mw(low[place])}"
    else:
        cause = f"climb to its p_min of {_mw(low[place])}: it gets only to {_mw(high[place])}"
    raise impossible(
        form,
        f"by period {period + 1}, {form.units[unit]} cannot {cause}. Ease its limits or its "
        "ramps, or give it a status of 0, since no ramp applies to a start or a stop.",
    )


def _successive_programs(case: Case, form: StandardForm) -> Floats | None:
    """Meet the demand with losses linearised at the last schedule, until they no longer move."""
    schedule, missed = middle_of(form), np.inf
    for _ in range(_ROUNDS):
        close = missed < _CLOSE  # from here on, do without binary variables
        balance = _tangent(form, schedule)
        found = nearest_schedule(form.limits, schedule, balance, 0, keep_sides=close)
        if found is None:
            return None
        schedule = found.schedule
        ledger = ledger_of(case, schedule)
        excess = [np.abs(ledger.surplus), *ledger.unit_excess.values()]
        before, missed = missed, max(each.max() for each in excess)
        if missed <= TOLERANCE / 10:
            return schedule
        if (close or missed >= _CLOSE) and abs(before - missed) <= TOLERANCE / 100:
            break
    return None


def middle_of(form: StandardForm) -> Floats:
    return (form.limits.low + form.limits.high) / 2


def evenly_loaded(form: StandardForm) -> Floats:
    """Each unit at the same share of its range, so as to meet the demand without losses."""
    low, high = form.limits.low, form.limits.high
    span = np.maximum((high - low).sum(axis=1), 1e-9)
    loading = (form.balance.demand - low.sum(axis=1)) / span
    return low + loading[:, None] * (high - low)


def _tangent(form: StandardForm, schedule: Floats) -> LinearBalance:
    shortfall = form.balance.shortfall(schedule)
    return LinearBalance(form.balance.inverse_penalty_factors(schedule), shortfall, shortfall)


def relaxed_balance(form: StandardForm) -> LinearBalance:
    """A balance about the middle of the ranges that every feasible schedule obeys.

    The loss is its tangent plus d'Bd, with d the distance from the middle. That remainder is
    bounded term by term, and by the extreme eigenvalues of B.
    """
    tangent, matrix = _tangent(form, middle_of(form)), form.balance.loss_matrix
    if not matrix.size:
        return tangent
    radius = (form.limits.high - form.limits.low) / 2
    termwise = ((radius @ np.abs(matrix)) * radius).sum(axis=1)
    eigenvalues = np.linalg.eigvalsh(matrix)
    squared_length = (radius**2).sum(axis=1)
    least = np.maximum(-termwise, min(eigenvalues[0], 0) * squared_length)
    most = np.minimum(termwise, max(eigenvalues[-1], 0) * squared_length)
    return tangent._replace(least=tangent.least + least, most=tangent.most + most)


def _inverse_penalty_factor_range(form: StandardForm) -> tuple[Floats, Floats]:
    """The least and the most (N,) that 1 - incremental loss can be within the limits."""
    balance = form.balance
    at_zero = 1 - balance.loss_linear
    if not balance.loss_matrix.size:
        return at_zero, at_zero
    at_low = 2 * balance.loss_matrix * form.stated.low.min(axis=0)
    at_high = 2 * balance.loss_matrix * form.stated.high.max(axis=0)
    return (
        at_zero - np.maximum(at_low, at_high).sum(axis=1),
        at_zero - np.minimum(at_low, at_high).sum(axis=1),
    )


def _check_zones(form: StandardForm) -> None:
    low, high = form.limits.low, form.limits.high
    for unit, zones in enumerate(form.stated.zones):
        for below, above in zones:
            depth = np.minimum(low[:, unit] - below, above - high[:, unit])
            if place := first_true((depth > PROOF) & form.stated.zones_hold[:, unit]):
                raise impossible(
                    form,
                    f"in period {place[0] + 1}, {form.units[unit]} cannot get out of its zone "
                    f"{below:g}-{above:g}: {_mw(depth[place])} short. Check its limits, p_initial "
                    "and ramps.",
                )


def _check_capacity(case: Case, form: StandardForm) -> None:
    if _inverse_penalty_factor_range(form)[0].min() < 0:
        return  # more output may deliver less, so the limits are not the extremes
    short = form.balance.shortfall(form.limits.high)
    over = -form.balance.shortfall(form.limits.low)
    if not (place := first_true(np.maximum(short, over) > PROOF)):
        return
    (period,) = place
    demand = case.demand[period]
    net = " with storage" * bool(case.stores) + " after losses" * case.has_losses
    if short[period] > 0:
        cause = (
            f"{_upper_limit(form, period)}{net} is {_mw(demand - short[period])}: "
            f"{_mw(short[period])} short. Lower the demand, or add capacity."
        )
    else:
        cause = (
            f"the least that the units can give{net} is {_mw(demand + over[period])}: "
            f"{_mw(over[period])} too much. Raise the demand, or take a unit out."
        )
    raise impossible(form, f"period {period + 1} needs {_mw(demand)}, but {cause}")


def _upper_limit(form: StandardForm, period: int) -> str:
    """What holds the units down in a period, in words."""
    high = form.stated.high
    varying = (high != high[0]).any()
    if (form.limits.high[period] < high[period]).any():
        return "the most that the ramps allow" if varying else "the most within reach of p_initial"
    return "the capacity available in it" if varying else "capacity"


def _check_ramps(form: StandardForm) -> None:
    """The plainest fault of the ramps: the demand moves further in one step than all units can."""
    least, most = _inverse_penalty_factor_range(form)
    if least.min() < 0:
        return
    limits, rise = form.limits, np.diff(form.balance.demand)
    can_rise = np.minimum(limits.ramp_up[1:], limits.high[1:] - limits.low[:-1])
    can_fall = np.minimum(limits.ramp_down[1:], limits.high[:-1] - limits.low[1:])
    can_move = np.where(rise[:, None] > 0, can_rise, can_fall)
    # A unit that stops or starts can be forced to move against the demand.
    able = np.maximum(can_move * most, can_move * least).sum(axis=1)
    if place := first_true((np.abs(rise) - able > PROOF) & (able >= 0)):
        moves, verb = ("rises", "add") if rise[place] > 0 else ("falls", "shed")
        change = abs(rise[place])
        raise impossible(
            form,
            f"demand in period {place[0] + 2} {moves} by {_mw(change)}, but the units can {verb} "
            f"at most {_mw(able[place])}: {_mw(change - able[place])} short. "
            "Smooth the demand, or raise the ramps.",
        )


def _check_horizon(case: Case, form: StandardForm) -> None:
    """Find, by bisection, the first period that cannot be met once all before it are."""
    middle, balance = middle_of(form), relaxed_balance(form)

    def missing(periods: int, elastic_from: int) -> tuple[float, float]:
        start = middle[:periods]
        found = nearest_schedule(form.limits, start, balance, elastic_from, any_will_do=True)
        return (found.least_missing, found.shortfall[-1]) if found else (0.0, 0.0)

    met, unmet = 0, case.n_periods
    if missing(unmet, 0)[0] <= PROOF * case.n_periods:
        return
    while unmet - met > 1:
        periods = (met + unmet) // 2
        met, unmet = (met, periods) if missing(periods, 0)[0] > PROOF else (periods, unmet)
    amount, shortfall = missing(unmet, unmet - 1)
    if amount <= PROOF:
        return
    limits = "ramps and prohibited zones" if any(form.stated.zones) else "ramps"
    reason = _demand_unmet(case, unmet - 1, limits, np.copysign(amount, shortfall))
    raise impossible(form, reason)


def unmet_in_words(case: Case, period: int, row: Row | None, shortfall: float) -> str:
    """A row, or for None the demand, is so far below its limits, or above them if negative."""
    if row is None:
        *causes, last = (
            ["limits", "ramps"] + ["reserve"] * bool(case.reserve) + ["storage"] * bool(case.stores)
        )
        return _demand_unmet(case, period, f"{', '.join(causes)} and {last}", shortfall)
    limit = np.broadcast_to(row.low if shortfall > 0 else row.high, case.n_periods)[period]
    when = "in" if row.span is Span.PERIOD else "at the end of"
    needed, side = ("at least", "short") if shortfall > 0 else ("at most", "over")
    return (
        f"{when} period {period + 1}, {row.name} must be {needed} {_measured(limit, row.unit)}, "
        f"but with the demand and any earlier periods met it is "
        f"{_measured(abs(shortfall), row.unit)} {side}. Ease that requirement, or the limits and "
        "ramps."
    )


def _demand_unmet(case: Case, period: int, limits: str, shortfall: float) -> str:
    return (
        f"period {period + 1} needs {_mw(case.demand[period])}, but with any earlier periods met, "
        f"{limits} leave it at least {_mw(abs(shortfall))} {'short' if shortfall > 0 else 'over'}. "
        f"Change the demand, or ease the {limits}."
    )


def impossible(form: StandardForm, reason: str) -> InfeasibleError:
    return InfeasibleError(f"{form.name} is infeasible: {reason}")


def _measured(amount: float, unit: str) -> str:
    return f"{f'{amount:,.5f}'.rstrip('0').rstrip('.')} {unit}".rstrip()


def _mw(amount: float) -> str:
    return _measured(amount, "MW")
