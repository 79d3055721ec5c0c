"""A unit's subproblem: one cell in each period, each within a ramp of the one before."""

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.jit import kernel


@kernel
def carry(
    source: Ints,
    target: Ints,
    low: Floats,
    high: Floats,
    rise: Floats,
    fall: Floats,
    value: Floats,
    arrival: Floats,
) -> None:
    """Extend every unit's cheapest paths from one period to a neighbour, earlier or later.

    Unit i's cells are ``source[i]`` to ``source[i + 1]`` in the one and likewise ``target`` in
    the other; they ascend, from ``low`` to ``high`` MW. A step may go up by ``rise[i]`` and down
    by ``fall[i]``. Sets ``arrival`` of each target cell to the least ``arrival + value`` among
    the source cells that reach it, or to infinity.
    """
    # Both ends of the window of reachable cells only move up, so a queue keeps its minimum.
    queue = np.empty(source[-1] - source[0], np.int64)
    totals = np.empty(len(queue))
    for unit in range(len(rise)):
        head = tail = 0
        entering = source[unit]
        for cell in range(target[unit], target[unit + 1]):
            while entering < source[unit + 1] and low[entering] - fall[unit] <= high[cell]:
                total = arrival[entering] + value[entering]
                while tail > head and totals[tail - 1] >= total:
                    tail -= 1
                queue[tail], totals[tail] = entering, total
                tail += 1
                entering += 1
            while head < tail and high[queue[head]] + rise[unit] < low[cell]:
                head += 1
            arrival[cell] = totals[head] if head < tail else np.inf
