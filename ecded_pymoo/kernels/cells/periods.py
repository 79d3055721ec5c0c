"""A period's subproblem: one cell of each unit, such that together they can meet the demand.

Power is counted in whole steps. A table holds, for each partial sum of steps, the least cost of
the units on one side of it. Tables are in single precision and never negative.
"""

import numpy as np
from numpy.typing import NDArray

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.jit import helper, inlined, kernel

Table = NDArray[np.float32]

#: Costs are cut off here, so that no sum of them overflows and passes for "impossible".
_LARGEST = 1e30
#: The bits of infinity. Floats that are not negative have the order of their bits, and a
#: minimum over integers vectorises where one over floats does not.
_INFINITE_BITS = 0x7F800000
#: So many entries of a table stay in the fastest cache while all cells pass over them.
_TILE = 2048


@kernel
def settle(
    start: Ints,
    fewest: Ints,
    most: Ints,
    first_sum: Ints,
    table_start: Ints,
    release: float,
    ceiling: float,
    value: Floats,
    through: Floats,
    tables: Table,
) -> float:
    """The least total ``value`` of one cell from each unit, rounded down.

    Unit i's cells are ``start[i]`` to ``start[i + 1]``, and a cell gives from ``fewest`` to
    ``most`` steps. The units before i must give ``first_sum[i]`` steps or a little more: there
    are ``table_start[i + 1] - table_start[i]`` sums, and one alone for i = 0 and i = N.
    ``through`` receives the least total with each cell, rounded down. Unit by unit, the fraction
    ``release`` of its excess over the least, up to ``ceiling``, is taken out of ``value``, and
    the totals are those of what is left. ``tables`` is working space: ``table_start[-1]`` entries,
    and four times those of the longest table and the widest cell.
    """
    units = len(start) - 1
    longest = widest = 1
    for unit in range(units):
        longest = max(longest, table_start[unit + 1] - table_start[unit])
    for cell in range(start[0], start[units]):
        widest = max(widest, most[cell] - fewest[cell] + 1)
    before = tables[table_start[-1] :][:longest]
    spare = tables[table_start[-1] + longest :][:longest]
    windows = tables[table_start[-1] + 2 * longest :]
    costs = np.empty(start[units] - start[0], np.float32)
    shifts = np.empty(len(costs), np.int64)
    widths = np.empty(len(costs), np.int64)
    floors = np.empty(units)
    # Each addition in single precision errs by at most 2^-24 of its result.
    shrink = 1 - (units + 2) * 2.0**-23

    tables[table_start[units]] = 0
    for unit in range(units - 1, -1, -1):
        begin, count = start[unit], start[unit + 1] - start[unit]
        floors[unit] = _rebase(value[begin : begin + count], costs)
        for k in range(count):
            shifts[k] = first_sum[unit] - first_sum[unit + 1] + fewest[begin + k]
            widths[k] = most[begin + k] - fewest[begin + k] + 1
        after = tables[table_start[unit + 1] : table_start[unit + 2]]
        own = tables[table_start[unit] : table_start[unit + 1]]
        _slide(after, own, shifts, widths, costs[:count], windows, count < 0)

    before[0] = 0
    for unit in range(units):
        begin, count = start[unit], start[unit + 1] - start[unit]
        for k in range(count):
            shifts[k] = first_sum[unit] - first_sum[unit + 1] + fewest[begin + k]
            widths[k] = most[begin + k] - fewest[begin + k] + 1
        after = tables[table_start[unit + 1] : table_start[unit + 2]]
        own = before[: table_start[unit + 1] - table_start[unit]]
        _slide(after, own, shifts, widths, costs[:count], windows, count >= 0)
        others, least = 0.0, np.inf
        for other in range(units):
            others += floors[other] if other != unit else 0.0
        for k in range(count):
            through[begin + k] = value[begin + k] + others + shrink * costs[k]
            least = min(least, through[begin + k])
        if release == 0 and unit == units - 1:
            return least
        for k in range(count):
            if least < np.inf:
                value[begin + k] -= release * min(through[begin + k] - least, ceiling)
            shifts[k] = 1 - shifts[k] - widths[k]
        floors[unit] = _rebase(value[begin : begin + count], costs)
        _slide(own, spare[: len(after)], shifts, widths, costs[:count], windows, count < 0)
        before, spare = spare, before
    return least


@helper
def _rebase(value: Floats, costs: Table) -> float:
    """Fill ``costs`` with the values less the least of them, which is returned."""
    least = _LARGEST
    for k in range(len(value)):
        least = min(least, value[k])
    for k in range(len(value)):
        costs[k] = min(value[k] - least, _LARGEST)
    return least


@helper
def _slide(
    source: Table,
    table: Table,
    shifts: Ints,
    widths: Ints,
    costs: Table,
    windows: Table,
    gather: bool,
) -> None:
    """Combine two tables through the cells of one unit.

    Let w(k, j) be the least of ``widths[k]`` entries of ``source`` from ``j + shifts[k]`` on.
    Sets ``table[j]`` to the least ``costs[k] + w(k, j)``, or, with ``gather``, ``costs[k]`` to
    the least ``table[j] + w(k, j)``.
    """
    _clear(costs if gather else table)
    widest = 1
    for k in range(len(costs)):
        widest = max(widest, widths[k])
    size = len(source) + 2 * widest
    current, doubled = windows[:size], windows[size : 2 * size]
    _clear(windows[: 2 * size])
    middle = current[widest:]
    for j in range(len(source)):
        middle[j] = source[j]

    # current[widest + j] is the least of `span` entries from j on; two such cover any window.
    span = 1
    while span <= widest:
        for tile in range(0, len(table), _TILE):
            for k in range(len(costs)):
                if span <= widths[k] < 2 * span:
                    begin = max(tile, 1 - shifts[k] - widths[k])
                    end = min(tile + _TILE, len(table), len(source) - shifts[k])
                    if begin < end:
                        left = widest + begin + shifts[k]
                        right = left + widths[k] - span
                        part = table[begin:end]
                        if gather:
                            costs[k] = min(costs[k], _meet(part, current[left:], current[right:]))
                        else:
                            _lower(part, costs[k], current[left:], current[right:])
        ahead = current[span:]
        for j in range(len(ahead)):
            doubled[j] = _less(current[j], ahead[j])
        current, doubled = doubled, current
        span *= 2


@inlined
def _less(a: np.float32, b: np.float32) -> np.float32:
    return a if a < b else b


@inlined
def _clear(table: Table) -> None:
    for j in range(len(table)):
        table[j] = np.inf


@inlined
def _lower(table: Table, cost: np.float32, left: Table, right: Table) -> None:
    for j in range(len(table)):
        table[j] = _less(table[j], cost + _less(left[j], right[j]))


@inlined
def _meet(table: Table, left: Table, right: Table) -> np.float32:
    bits = np.int32(_INFINITE_BITS)
    for j in range(len(table)):
        bits = min(bits, np.float32(table[j] + _less(left[j], right[j])).view(np.int32))
    return np.int32(bits).view(np.float32)
