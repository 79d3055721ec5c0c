"""Huge limits, cut down to the outputs that a best schedule can have.

A unit that stands for load shedding, or for a tie to a larger grid, often has a limit such as
1e9 MW. Solvers take their scales from the limits, so they would lose the rest of the case in
rounding. Three arguments bound such an output:

1. A store cannot move more energy in a period than it holds.
2. By the power balance, a unit gives at most the demand and the losses, less what the others must
   give. It takes at most what the others can spare.
3. It never pays to shed load in order to dump it, or to import in order to export. That holds for
   two units if the one that gives has the higher incremental cost, and no lower incremental
   emission or share in any constraint. The balance then need not count on both at once.

A limit is cut only if it is far beyond that bound, and then to a little beyond it. So the new limit
never binds, and has no part in any price.
"""

from dataclasses import replace

import numpy as np

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.model.form.rows import Span
from ecded_pymoo.model.form.standard import StandardForm
from ecded_pymoo.model.form.sums import Sum

#: A limit is huge if it is so many times its bound, and so many times the peak demand.
_HUGE = 10.0
#: A new limit lies beyond its bound by this share of the bound or of the peak demand.
_MARGIN = 0.05


def tightened(form: StandardForm) -> StandardForm:
    """Return the form with its huge limits cut. It keeps a best schedule for every goal."""
    peak = max(float(np.abs(form.balance.demand).max()), 1.0)
    sizes = np.maximum(form.stated.high.max(axis=0), -form.stated.low.min(axis=0))
    huge = sizes > _HUGE * peak
    if not huge.any() or (form.balance.loss_linear >= 1).any():
        return form
    form = _cut(form, *_bounds_by_stored_energy(form), peak)
    # Cutting one limit lowers the bounds on others, so the balance has a second turn.
    for _ in range(2):
        form = _cut(form, *_bounds_by_balance(form, huge), peak)
    return form


def _cut(form: StandardForm, least: Floats, most: Floats, peak: float) -> StandardForm:
    """Cut the limits that are far beyond each unit's least and most MW (N,)."""
    stated = form.stated
    # A unit keeps the outputs that it is forced to, so an impossible case keeps its cause.
    forced_low, forced_high = stated.reach_forward()
    most = np.maximum(most, forced_low.max(axis=0))
    least = np.minimum(least, forced_high.min(axis=0))
    above, below = np.maximum(np.abs(most), peak), np.maximum(np.abs(least), peak)
    high = np.where(stated.high > _HUGE * above, most + _MARGIN * above, stated.high)
    low = np.where(stated.low < -_HUGE * below, least - _MARGIN * below, stated.low)
    return replace(form, stated=replace(stated, low=low, high=high))


def _bounds_by_stored_energy(form: StandardForm) -> tuple[Floats, Floats]:
    """Return the least and most MW (N,) that the range of each store's level allows."""
    most = np.full(form.shape[1], np.inf)
    for row in form.rows:
        columns = np.unique(row.terms.pieces().unit)
        if row.span is not Span.RUNNING or len(columns) != 1 or not row.curves.is_straight:
            continue
        (column,) = columns
        levels = np.hstack([row.low, row.high, row.start])
        idle = np.abs(row.terms.period_totals(np.zeros(form.shape))).max()
        # The level falls by at least this slope for each MW, on either side of any kink.
        slope = row.curves.linear[:, column].max() + row.kinks.size.clip(0).sum(axis=1).max()
        if slope < 0:
            most[column] = min(most[column], (np.ptp(levels) + idle) / -slope)
    return -most, most


def _bounds_by_balance(form: StandardForm, huge: Bools) -> tuple[Floats, Floats]:
    """Return the least and most MW (N,) that the balance allows each of the huge units."""
    low, high, balance = form.stated.low, form.stated.high, form.balance
    delivered, loss = 1 - balance.loss_linear, np.zeros(len(low))
    if balance.loss_matrix.size:
        size = np.maximum(-low, high)
        loss = ((size @ np.abs(balance.loss_matrix)) * size).sum(axis=1)
    # A unit gives when it is above its resting output, and takes when it is below it.
    resting = np.clip(0.0, low, high)
    wasteful = _wasteful_trades(form, resting, huge)
    least, most = np.full(len(huge), -np.inf), np.full(len(huge), np.inf)
    for unit in np.flatnonzero(huge):
        of_others = np.where(np.arange(len(huge)) == unit, 0.0, delivered)
        others_least = np.where(wasteful[unit], resting, low) @ of_others
        others_most = np.where(wasteful[:, unit], resting, high) @ of_others
        needed = (balance.demand + loss - others_least) / delivered[unit]
        spare = (balance.demand - loss - others_most) / delivered[unit]
        most[unit] = np.maximum(needed, resting[:, unit]).max()
        least[unit] = np.minimum(spare, resting[:, unit]).min()
    return least, most


def _wasteful_trades(form: StandardForm, resting: Floats, huge: Bools) -> Bools:
    """Return whether (N, N) nothing is gained if one huge unit gives what another takes."""
    stated, balance = form.stated, form.balance
    # Ramps, zones, losses or a user's own term could forbid undoing such a trade.
    span = stated.high.max(axis=0) - stated.low.min(axis=0)
    free = huge & (np.minimum(stated.ramp_up, stated.ramp_down) >= span).all(axis=0)
    free &= np.array([not zones for zones in stated.zones]) & (balance.loss_linear == 0)
    if balance.loss_matrix.size:
        free &= ~balance.loss_matrix.any(axis=0)
    gives, takes = (free & (room > 0) for room in (stated.high - resting, resting - stated.low))
    wasteful = np.outer(gives.any(axis=0), takes.any(axis=0)) & (not form.opaque)
    if not wasteful.any():
        return wasteful
    quantities = [form.sum_of({name: 1.0}) for name in form.curves]
    quantities += [terms for row in form.rows for terms, _ in row.as_ceilings()]
    for quantity in quantities:
        giving, taking = _incremental_values(form, quantity, resting)
        for taker in np.flatnonzero(wasteful.any(axis=0)):
            pays = gives & takes[:, [taker]] & (giving < taking[:, [taker]])
            wasteful[:, taker] &= ~pays.any(axis=0)
    return wasteful


def _incremental_values(
    form: StandardForm, quantity: Sum, resting: Floats
) -> tuple[Floats, Floats]:
    """Return a quantity's least slope (T, N) above the resting outputs, and its most below them."""
    (curves,), kinks = quantity.curves, quantity.kinks
    slope, _ = curves.smooth_derivatives(resting)
    least, most = slope.copy(), slope.copy()
    at_rest = resting[:, kinks.unit]
    np.add.at(least.T, kinks.unit, (kinks.size * ((kinks.at <= at_rest) | (kinks.size < 0))).T)
    np.add.at(most.T, kinks.unit, (kinks.size * ((kinks.at < at_rest) & (kinks.size > 0))).T)
    unknown = (curves.amplitude > 0) | (curves.quadratic < 0) | (curves.exp_scale < 0)
    unknown |= np.isin(np.arange(form.shape[1]), quantity.segments.unit)
    return np.where(unknown, -np.inf, least), np.where(unknown, np.inf, most)
