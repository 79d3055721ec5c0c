"""A block is one period of LANES schedules, with shape (units, LANES).

Working a period at a time keeps the data in the fastest cache, however long the horizon.
"""

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.jit import helper, inlined
from ecded_pymoo.kernels.lanes import LANES, Lanes, each, get, put, read
from ecded_pymoo.kernels.system import System


@helper
def new_block(rows: int) -> Floats:
    """Zeros that start on a cache line: a vector that straddles two takes twice as long to move."""
    space = np.zeros(rows * LANES + 8)
    skip = -np.int64(space.ctypes.data) % 64 // 8
    return space[skip : skip + rows * LANES].reshape((rows, LANES))


@inlined
def load_block(schedules: Floats, first: int, period: int, block: Floats) -> None:
    """Copy a period of the schedules from ``first`` on."""
    for unit in range(len(block)):
        put(block, unit, read(schedules, (first, period, unit)))


@inlined
def shortfall_of(system: System, period: int, block: Floats) -> Lanes:
    """Demand + loss - output (Eq. 4, 5)."""
    shortfall = each(system.demand[period])
    for unit in range(len(block)):
        delivered = each(1.0 - system.loss_linear[unit])
        if system.loss_matrix.size:
            delivered -= system.loss_matrix[unit, unit] * get(block, unit)
            for other in range(unit):  # the matrix is symmetric
                delivered -= 2.0 * system.loss_matrix[unit, other] * get(block, other)
        shortfall -= delivered * get(block, unit)
    return shortfall


@inlined
def slope_of(system: System, unit: int, block: Floats) -> Lanes:
    """The MW delivered, after losses, for one more MW from a unit."""
    slope = each(1.0 - system.loss_linear[unit])
    for other in range(len(system.loss_matrix)):
        slope -= 2.0 * system.loss_matrix[unit, other] * get(block, other)
    return slope


@inlined
def curvature_of(system: System, unit: int) -> float:
    return system.loss_matrix[unit, unit] if system.loss_matrix.size else 0.0


@inlined
def balancing_step(shortfall: Lanes, slope: Lanes, curvature: float) -> Lanes:
    """The change d in one output for which slope d - curvature d^2 = shortfall (Eq. 12).

    This is the smaller root, in a form that holds without losses too. Where there is no root,
    the step overshoots the most that the unit can deliver, and the balance stays broken.
    """
    root = slope
    if curvature != 0.0:
        root = np.sqrt(max(slope * slope - 4.0 * curvature * shortfall, 0.0))
    return 2.0 * shortfall / max(slope + root, 1e-12)
