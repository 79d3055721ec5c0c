"""The merit order: blocks of output are loaded by rising incremental value, period by period.

It is blind to ramps and zones, but takes little longer than a repair.
"""

import numpy as np

from ecded_pymoo.algorithms.memetic.kernels.loading import load_blocks
from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.form.curves import Curves
from ecded_pymoo.model.form.standard import StandardForm

#: Each unit's range is cut into so many blocks.
_BLOCKS = 32
#: The most blocks that are sorted at once, which bounds the memory.
_MOST_SORTED = 1_000_000
#: Heavy losses could make an inverse penalty factor zero, and it is divided by.
_LEAST_FACTOR = 0.1


def merit_order(form: StandardForm, curves: Curves, feasible: Floats) -> Floats:
    """Outputs (T, N) that deliver about what those of a ``feasible`` schedule do."""
    low, high = form.limits.low, form.limits.high
    typical = form.typical(curves)
    edges = _block_edges(form, typical)
    slopes = _hull_slopes(edges, typical.value(edges))
    factors = form.balance.inverse_penalty_factors(feasible.mean(axis=0))
    factors = np.maximum(factors, _LEAST_FACTOR)
    # A linear term that changes, as a tariff does, moves all of a unit's blocks alike.
    shifts = np.where(high > low, curves.linear - typical.linear, 0.0)
    stride = max(_MOST_SORTED // slopes.size, 1)
    if not shifts.any():
        shifts, stride = shifts[:1], len(low)

    load, outputs = (feasible - low) @ factors, low.copy()
    for first in range(0, len(low), stride):
        periods = slice(first, first + stride)
        merit = (slopes + shifts[periods, None]) / factors
        order = merit.reshape(len(merit), -1).argsort(axis=1, kind="stable")
        blocks = (order % len(factors), edges[1:].ravel()[order])
        load_blocks(blocks, factors, high[periods], load[periods], outputs[periods])
    return outputs


def _block_edges(form: StandardForm, typical: Curves) -> Floats:
    """Even steps (blocks + 1, N) through each range, moved onto valve points that are near."""
    edges = np.linspace(form.extent.low, form.extent.high, _BLOCKS + 1)
    valve_points = typical.nearest_valve_point(edges)
    near = np.abs(valve_points - edges) < (edges[1] - edges[0]) / 2
    edges[1:-1] = np.where(near, valve_points, edges)[1:-1]
    return edges


def _hull_slopes(edges: Floats, values: Floats) -> Floats:
    """The slope (blocks, N) of each curve's lower convex hull between one edge and the next.

    It is the most, over the edges on the left, of the least chord to an edge on the right.
    """
    runs = edges - edges[:, None]
    chords = np.divide(values - values[:, None], runs, np.full(runs.shape, np.inf), where=runs > 0)
    least = np.minimum.accumulate(chords[:, ::-1], axis=1)[:, ::-1]
    return np.maximum.accumulate(least, axis=0).diagonal(1).T
