"""The whole horizon as one linear program, given a linear balance. Zones add binary variables."""

from typing import Any, NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model import formulas
from ecded_pymoo.model.case import Case

_SECONDS = 60.0
#: The price of moving a MW, beside 1 for a MW of demand that is not met.
_MOVE_PRICE = 1e-5


class Balance(NamedTuple):
    """In each period, least <= slope . (change in outputs) <= most, in MW."""

    slope: Floats  # (periods, units)
    least: Floats  # (periods,)
    most: Floats


class Nearest(NamedTuple):
    schedule: Floats  # (periods, units)
    shortfall: Floats  # (periods,): MW by which the balance is missed; negative for a surplus
    least_missing: float  # with any_will_do, a lower bound on the MW missed in all


def nearest_schedule(
    case: Case,
    start: Floats,
    balance: Balance,
    elastic_from: int,
    *,
    any_will_do: bool = False,
    keep_sides: bool = False,
) -> Nearest | None:
    """The schedule near ``start`` that misses the balance least, within limits, ramps and zones.

    It covers as many periods as ``start``, and those before ``elastic_from`` may not miss.
    With ``keep_sides`` no unit crosses a zone. None where the solver finds nothing in its time.
    """
    from scipy import optimize, sparse  # slow to import, and most cases never get here

    periods, size = len(start), start.size
    low, high = (limit[:periods] for limit in formulas.reach(case))
    zones = [(i, *zone) for i, of_unit in enumerate(case.prohibited_zones) for zone in of_unit]
    if keep_sides:
        for unit, below, above in zones:
            over = start[:, unit] > (below + above) / 2
            low[over, unit] = np.maximum(low[over, unit], above)
            high[~over, unit] = np.minimum(high[~over, unit], below)
        zones, start = [], np.clip(start, low, high)
    binaries = periods * len(zones)

    def constraint(change: Any, least: Any, most: Any, miss: Any = None, side: Any = None) -> Any:
        """Rows over the variables: rises, falls, shortfalls, surpluses, and the sides of zones."""
        miss = sparse.coo_array((change.shape[0], periods)) if miss is None else miss
        side = sparse.coo_array((change.shape[0], binaries)) if side is None else side
        rows = sparse.hstack([change, -change, miss, -miss, side], format="csr")
        return optimize.LinearConstraint(rows, np.ravel(least), np.ravel(most))

    outputs = sparse.eye_array(size, format="csr")
    totals = sparse.kron(sparse.eye_array(periods), np.ones((1, case.n_units)))
    rise = np.diff(start, axis=0)
    constraints = [
        constraint(
            totals @ sparse.diags_array(balance.slope[:periods].ravel()),
            balance.least[:periods],
            balance.most[:periods],
            miss=sparse.eye_array(periods),
        ),
        constraint(
            outputs[case.n_units :] - outputs[: size - case.n_units],
            -case.ramp_down * case.period_hours - rise,
            case.ramp_up * case.period_hours - rise,
        ),
    ]
    for number, (unit, below, above) in enumerate(zones):
        # Side 0 keeps the unit between its low limit and the zone, side 1 between zone and high.
        own, at = outputs[unit :: case.n_units], start[:, unit]
        side = sparse.eye_array(periods, binaries, k=number * periods)
        floor, ceiling = min(case.p_min[unit], below), max(case.p_max[unit], above)
        constraints += [
            constraint(own, floor - at, np.inf, side=(floor - above) * side),
            constraint(own, -np.inf, below - at, side=(below - ceiling) * side),
        ]

    elastic = np.where(np.arange(periods) >= elastic_from, np.inf, 0.0)
    room = [(high - start).ravel(), (start - low).ravel(), elastic, elastic, np.ones(binaries)]
    parts = [2 * size, 2 * periods, binaries]
    result = optimize.milp(
        np.repeat([0.0 if any_will_do else _MOVE_PRICE, 1.0, 0.0], parts),
        constraints=constraints,
        integrality=np.repeat([0, 0, 1], parts),
        bounds=optimize.Bounds(0, np.maximum(np.concatenate(room), 0)),
        options={"time_limit": _SECONDS, "mip_rel_gap": 1e-4 if any_will_do else 0.5},
    )
    if result.status != 0:
        return None
    rises, falls, short, over, _ = np.split(result.x, np.cumsum([size, size, periods, periods]))
    schedule = np.clip(start + (rises - falls).reshape(start.shape), low, high)
    return Nearest(schedule, short - over, result.mip_dual_bound if binaries else result.fun)
