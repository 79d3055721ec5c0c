"""Notes on values that are allowed, but are more often a slip than meant."""

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.formats.tables.cells import listed
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.losses import loss_shares
from ecded_pymoo.model.features.zones import allowed_pieces


def loss_remarks(case: Case, base: float | None) -> list[str]:
    share, remarks = loss_shares(case)["loss_matrix"], []
    if share > 0.15 or (base and 0 < share < 0.001):
        remarks.append(
            f"B loses {100 * share:.2g}% of the output at peak, which is unusual. Check its "
            "scale, and loss_base_mva."
        )
    if base and case.loss_matrix is None:
        remarks.append("loss_base_mva is set, but there is no loss matrix.")
    if base and case.loss_constant:
        remarks.append("loss_constant was read in MW: loss_base_mva applies to B alone.")
    return remarks


def unit_remarks(case: Case) -> list[str]:
    span, slowest = case.p_max - case.p_min, np.minimum(case.ramp_up, case.ramp_down)
    very_slow = (slowest > 0) & (slowest < span / 100)
    ranges = list(zip(case.prohibited_zones, case.p_min, case.p_max, strict=True))
    zone_outside = [
        any(high <= least or low >= most for low, high in zones) for zones, least, most in ranges
    ]
    only_edges = (span > 0) & [allowed_pieces(*entry)[1] == 0 for entry in ranges]
    tariffs = case.cost_linear_profile
    is_grid = np.zeros(case.n_units, bool) if tariffs is None else ~np.isnan(tariffs).all(axis=0)
    oddities: dict[str, ArrayLike] = {
        "a ramp of 0 forbids any change; a blank is no limit": (span > 0) & (slowest == 0),
        "a ramp is under 1% of the range per hour, as if it were per minute or per unit": very_slow,
        "p_min is below 0": (case.p_min < 0) & ~is_grid,
        "a prohibited zone lies outside the limits, and has no effect": zone_outside,
        "prohibited zones cover the range, and leave only their edges": only_edges,
    }
    return _naming_units(case, oddities)


def availability_remarks(case: Case) -> list[str]:
    """On the table p_max."""
    if case.p_max_profile is None:
        return []
    peak = np.nan_to_num(case.p_max_profile).max(axis=0)
    like_shares = (peak > 0) & (peak <= 1) & (case.p_max >= 10)
    oddities: dict[str, ArrayLike] = {
        "values above the unit's own p_max were taken as they are": peak > case.p_max.clip(0),
        "values of at most 1 were taken for MW, though they look like shares of p_max": like_shares,
    }
    return _naming_units(case, oddities)


def _naming_units(case: Case, oddities: dict[str, ArrayLike]) -> list[str]:
    """Each remark that is true of some units (N,), with their names."""
    remarks = []
    for remark, odd in oddities.items():
        if names := [case.units[unit] for unit in np.flatnonzero(odd)]:
            remarks.append(f"{remark} ({listed(names)}).")
    return remarks
