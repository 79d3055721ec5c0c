"""Whether a case can be met. "Impossible" is said only where a relaxation of it has no solution."""

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InfeasibleError
from ecded_pymoo.model import formulas
from ecded_pymoo.model.audit import TOLERANCE, audit
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.linearised import Balance, nearest_schedule

#: MW missing before a case is called impossible: well clear of the LP solver's tolerances.
_PROOF = 10 * TOLERANCE
#: MW by which the solver's tolerance on a binary variable can leave a unit inside a zone.
_CLOSE = 1e-2
_ROUNDS = 20


def find_schedule(case: Case) -> Floats | None:
    """A feasible schedule (periods, units), or None if none is found.

    Raises InfeasibleError, with the period, the cause and the MW, where none can exist.
    """
    low, high = formulas.reach(case)
    _check_first_step(case, low[0], high[0])
    _check_capacity(case, low, high)
    _check_ramps(case, low, high)
    schedule = _settle(case, (low + high) / 2)
    if schedule is None:
        _check_horizon(case, low, high)
    return schedule


def _settle(case: Case, schedule: Floats) -> Floats | None:
    """Meet the demand with losses linearised at the last schedule, until they no longer move."""
    missed = np.inf
    for _ in range(_ROUNDS):
        close = missed < _CLOSE  # from here on, do without binary variables
        found = nearest_schedule(case, schedule, _tangent(case, schedule), 0, keep_sides=close)
        if found is None:
            return None
        schedule = found.schedule
        before, missed = missed, audit(case, schedule).max_violation
        if missed <= TOLERANCE / 10:
            return schedule
        if (close or missed >= _CLOSE) and abs(before - missed) <= TOLERANCE / 100:
            break
    return None


def _tangent(case: Case, schedule: Floats) -> Balance:
    slope = np.broadcast_to(1 - case.loss_linear, schedule.shape)
    if case.loss_matrix is not None:
        slope = slope - schedule @ (case.loss_matrix + case.loss_matrix.T)
    needed = -formulas.surplus(case, schedule)
    return Balance(slope, needed, needed)


def _relaxed(case: Case, low: Floats, high: Floats) -> Balance:
    """A balance about the middle of the ranges that every feasible schedule obeys.

    The loss is its tangent plus d'Bd, with d the distance from the middle. That remainder is
    bounded term by term, and by the extreme eigenvalues of B.
    """
    balance = _tangent(case, (low + high) / 2)
    if case.loss_matrix is None:
        return balance
    matrix, radius = (case.loss_matrix + case.loss_matrix.T) / 2, (high - low) / 2
    termwise = ((radius @ np.abs(matrix)) * radius).sum(axis=1)
    eigenvalues, length = np.linalg.eigvalsh(matrix), (radius**2).sum(axis=1)
    least = np.maximum(-termwise, min(eigenvalues[0], 0) * length)
    most = np.minimum(termwise, max(eigenvalues[-1], 0) * length)
    return Balance(balance.slope, balance.least + least, balance.most + most)


def _slope_range(case: Case) -> tuple[Floats, Floats]:
    """The least and most MW that one more MW from each unit can deliver, after losses."""
    share = 1 - case.loss_linear
    if case.loss_matrix is None:
        return share, share
    both = case.loss_matrix + case.loss_matrix.T
    at_min, at_max = both * case.p_min, both * case.p_max
    return (
        share - np.maximum(at_min, at_max).sum(axis=1),
        share - np.minimum(at_min, at_max).sum(axis=1),
    )


def _check_first_step(case: Case, low: Floats, high: Floats) -> None:
    for unit, zones in enumerate(case.prohibited_zones):
        for below, above in zones:
            depth = min(low[unit] - below, above - high[unit])
            if depth > _PROOF:
                raise _impossible(
                    case,
                    f"in period 1, {case.units[unit]} cannot ramp out of its zone {below:g}-"
                    f"{above:g}: {_mw(depth)} short. Check its p_initial and ramps.",
                )


def _check_capacity(case: Case, low: Floats, high: Floats) -> None:
    if _slope_range(case)[0].min() < 0:
        return  # more output may deliver less, so the limits are not the extremes
    net = " after losses" if case.has_losses else ""
    short, over = -formulas.surplus(case, high), formulas.surplus(case, low)
    for period in np.flatnonzero(np.maximum(short, over) > _PROOF)[:1]:
        demand = case.demand[period]
        if short[period] > 0:
            ramping = (high[period] < case.p_max).any()
            limit = "the most within reach of p_initial" if ramping else "capacity"
            cause = (
                f"{limit}{net} is {_mw(demand - short[period])}: {_mw(short[period])} short. "
                "Lower the demand, or add capacity."
            )
        else:
            cause = (
                f"the least that the units can give{net} is {_mw(demand + over[period])}: "
                f"{_mw(over[period])} too much. Raise the demand, or take a unit out."
            )
        raise _impossible(case, f"period {period + 1} needs {_mw(demand)}, but {cause}")


def _check_ramps(case: Case, low: Floats, high: Floats) -> None:
    least, most = _slope_range(case)
    if least.min() < 0:
        return
    rise = np.diff(case.demand)
    can_add = np.minimum(case.ramp_up * case.period_hours, high[1:] - low[:-1]) @ most
    can_shed = np.minimum(case.ramp_down * case.period_hours, high[:-1] - low[1:]) @ most
    for step in np.flatnonzero(np.maximum(rise - can_add, -rise - can_shed) > _PROOF)[:1]:
        moves, verb, able = (
            ("rises", "add", can_add) if rise[step] > 0 else ("falls", "shed", can_shed)
        )
        change = abs(rise[step])
        raise _impossible(
            case,
            f"demand in period {step + 2} {moves} by {_mw(change)}, but the units can {verb} at "
            f"most {_mw(able[step])}: {_mw(change - able[step])} short. "
            "Smooth the demand, or raise the ramps.",
        )


def _check_horizon(case: Case, low: Floats, high: Floats) -> None:
    """Find, by bisection, the first period that cannot be met once all before it are."""
    middle, balance = (low + high) / 2, _relaxed(case, low, high)

    def missing(periods: int, elastic_from: int) -> tuple[float, float]:
        found = nearest_schedule(case, middle[:periods], balance, elastic_from, any_will_do=True)
        return (found.least_missing, found.shortfall[-1]) if found else (0.0, 0.0)

    met, unmet = 0, case.n_periods
    if missing(unmet, 0)[0] <= _PROOF * case.n_periods:
        return
    while unmet - met > 1:
        periods = (met + unmet) // 2
        met, unmet = (met, periods) if missing(periods, 0)[0] > _PROOF else (periods, unmet)
    amount, shortfall = missing(unmet, unmet - 1)
    if amount <= _PROOF:
        return
    limits = "ramps and prohibited zones" if any(case.prohibited_zones) else "ramps"
    raise _impossible(
        case,
        f"period {unmet} needs {_mw(case.demand[unmet - 1])}, but with any earlier periods met, "
        f"{limits} leave it at least {_mw(amount)} {'short' if shortfall > 0 else 'over'}. "
        f"Change the demand, or ease the {limits}.",
    )


def _impossible(case: Case, reason: str) -> InfeasibleError:
    return InfeasibleError(f"{case.name} is infeasible: {reason}")


def _mw(amount: float) -> str:
    return f"{amount:,.5f}".rstrip("0").rstrip(".") + " MW"
