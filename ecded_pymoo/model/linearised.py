"""The whole horizon as one linear program, given a linear balance. Zones add binary variables."""

from typing import Any, NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.form.limits import Limits
from ecded_pymoo.quiet import compiled_output_hidden

_SECONDS = 60.0
#: The cost of moving a MW, beside 1 for a MW of demand that is not met.
_MOVE_COST = 1e-5


class LinearBalance(NamedTuple):
    """In each period, least <= inverse_penalty_factors . (change in outputs) <= most, in MW."""

    inverse_penalty_factors: Floats  # (periods, units)
    least: Floats  # (periods,)
    most: Floats


class Nearest(NamedTuple):
    schedule: Floats  # (periods, units)
    shortfall: Floats  # (periods,): MW by which the balance is missed; negative for a surplus
    least_missing: float  # with any_will_do, a lower bound on the MW missed in all


def nearest_schedule(
    limits: Limits,
    start: Floats,
    balance: LinearBalance,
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

    (periods, units), size = start.shape, start.size
    low, high = limits.low[:periods], limits.high[:periods]
    zones = [(unit, *zone) for unit in range(units) for zone in limits.zones(unit)]
    if keep_sides:
        low, high = limits.between_zones(start, slice(periods), np.arange(units))
        zones, start = [], np.clip(start, low, high)
    binaries = periods * len(zones)

    def constraint(change: Any, least: Any, most: Any, miss: Any = None, side: Any = None) -> Any:
        """Rows over the variables: rises, falls, shortfalls, surpluses, and the sides of zones."""
        miss = sparse.coo_array((change.shape[0], periods)) if miss is None else miss
        side = sparse.coo_array((change.shape[0], binaries)) if side is None else side
        rows = sparse.hstack([change, -change, miss, -miss, side], format="csr")
        return optimize.LinearConstraint(rows, np.ravel(least), np.ravel(most))

    outputs = sparse.eye_array(size, format="csr")
    totals = sparse.kron(sparse.eye_array(periods), np.ones((1, units)))
    rise = np.diff(start, axis=0)
    constraints = [
        constraint(
            totals @ sparse.diags_array(balance.inverse_penalty_factors[:periods].ravel()),
            balance.least[:periods],
            balance.most[:periods],
            miss=sparse.eye_array(periods),
        ),
        constraint(
            outputs[units:] - outputs[: size - units],
            -limits.ramp_down[1:periods] - rise,
            limits.ramp_up[1:periods] - rise,
        ),
    ]
    for number, (unit, below, above, holds) in enumerate(zones):
        # Side 0 keeps the unit between its low limit and the zone, side 1 between zone and high.
        own, at = outputs[unit::units], start[:, unit]
        side = sparse.eye_array(periods, binaries, k=number * periods)
        least, most = min(low[:, unit].min(), below), max(high[:, unit].max(), above)
        waived = np.where(holds[:periods], 0.0, np.inf)
        constraints += [
            constraint(own, least - at - waived, np.inf, side=(least - above) * side),
            constraint(own, -np.inf, below - at + waived, side=(below - most) * side),
        ]

    elastic = np.where(np.arange(periods) >= elastic_from, np.inf, 0.0)
    upper = [(high - start).ravel(), (start - low).ravel(), elastic, elastic, np.ones(binaries)]
    parts = [2 * size, 2 * periods, binaries]
    with compiled_output_hidden():
        result = optimize.milp(
            np.repeat([0.0 if any_will_do else _MOVE_COST, 1.0, 0.0], parts),
            constraints=constraints,
            integrality=np.repeat([0, 0, 1], parts),
            bounds=optimize.Bounds(0, np.maximum(np.concatenate(upper), 0)),
            options={"time_limit": _SECONDS, "mip_rel_gap": 1e-4 if any_will_do else 0.5},
        )
    if result.status != 0:
        return None
    rises, falls, short, over, _ = np.split(result.x, np.cumsum([size, size, periods, periods]))
    schedule = np.clip(start + (rises - falls).reshape(start.shape), low, high)
    return Nearest(schedule, short - over, result.mip_dual_bound if binaries else result.fun)
