"""Kernels work on a block of schedules at once, one in each lane of the innermost axis.

Lanes do not depend on each other, so the compiler turns each loop over them into vector
instructions, and one period of a block stays in the fastest cache however long the horizon.
"""

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.jit import inlined
from ecded_pymoo.kernels.system import System

LANES = 32


@inlined
def load_period(schedules: Floats, first: int, period: int, block: Floats) -> None:
    """Copy a period of the schedules from ``first`` on to ``block`` (units, LANES)."""
    last = len(schedules) - 1
    for lane in range(LANES):
        row = min(first + lane, last)  # spare lanes repeat the last schedule
        for unit in range(len(block)):
            block[unit, lane] = schedules[row, period, unit]


@inlined
def shortfall_of(system: System, period: int, block: Floats, kept: Floats, out: Floats) -> None:
    """Demand + loss - output (Eq. 4) for each lane, into ``out``. ``kept`` is scratch space."""
    for lane in range(LANES):
        out[lane] = system.demand[period]
    for unit in range(len(block)):
        share = 1.0 - system.loss_linear[unit]
        for lane in range(LANES):
            kept[lane] = share
        if system.loss_matrix.size:
            for other in range(unit + 1):  # the matrix is symmetric
                entry = system.loss_matrix[unit, other] * (1.0 if other == unit else 2.0)
                for lane in range(LANES):
                    kept[lane] -= entry * block[other, lane]
        for lane in range(LANES):
            out[lane] -= kept[lane] * block[unit, lane]


@inlined
def balancing_step(shortfall: float, slope: float, curvature: float) -> float:
    """The change d in one output for which slope d - curvature d^2 = shortfall (Eq. 12).

    This is the smaller root, in a form that holds without losses too. Where there is no root,
    the step overshoots the most that the unit can deliver, and the balance stays broken.
    """
    root = np.sqrt(max(slope * slope - 4.0 * curvature * shortfall, 0.0))
    return 2.0 * shortfall / max(slope + root, 1e-12)
