"""Making schedules (count, periods, units) feasible: the repair, and the paper's dependent unit."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.blocks import (
    balancing_step,
    curvature_of,
    load_block,
    new_block,
    shortfall_of,
    slope_of,
)
from ecded_pymoo.kernels.evaluate import SLACK, add_objective
from ecded_pymoo.kernels.jit import inlined, kernel
from ecded_pymoo.kernels.lanes import LANES, Lanes, anywhere, each, get, put, read, where, write
from ecded_pymoo.kernels.system import Curves, System

#: MW of imbalance that is not worth passing to another unit.
_BALANCED = 1e-9
_MULTIPLIER = np.uint64(6364136223846793005)  # of Knuth's linear congruential generator
NO_ANCHOR = np.empty((0, 0))


class _Period(NamedTuple):
    """Blocks of the outputs, and of the windows that they must stay in."""

    output: Floats
    low: Floats
    high: Floats


@kernel
def walk(
    system: System, curves: Curves, schedules: Floats, backward: bool, anchor: Floats
) -> tuple[Floats, Ints]:
    """Repair the schedules in place. Returns their objectives, and which of them met a dead end.

    Each period is clipped to its ramp window (Eq. 8); then one unit closes the balance, and what
    it cannot take passes to the next. A feasible schedule comes back as it was.

    With a feasible ``anchor`` (periods, units) the walk stays within a ramp of the anchor's next
    period. The anchor's own dispatch is then always allowed, and there is no dead end.
    """
    count, periods, units = schedules.shape
    blocks = (count + LANES - 1) // LANES
    misses = new_block(1)
    objectives, stuck, n_stuck = np.empty(blocks * LANES), np.empty(count, np.int64), 0
    now = _Period(new_block(units), new_block(units), new_block(units))
    for index in range(blocks):
        first = index * LANES
        state, worst, objective = _seed(schedules, first), each(0.0), each(0.0)
        for unit in range(units):
            put(now.output, unit, each(np.nan))
        for step in range(periods):
            period = periods - 1 - step if backward else step
            for unit in range(units):
                low, high = _window(system, period, unit, get(now.output, unit), backward, anchor)
                put(now.low, unit, low)
                put(now.high, unit, high)
                wanted = read(schedules, (first, period, unit))
                put(now.output, unit, _allowed(system, unit, wanted, now))
            state = state * _MULTIPLIER + np.uint64(1)
            miss = _balance(system, period, np.int64(state >> np.uint64(33)) * units >> 31, now)
            if anchor.size:
                for unit in range(units):
                    output = where(miss > SLACK, anchor[period, unit], get(now.output, unit))
                    put(now.output, unit, output)
            else:
                worst = max(worst, miss)
            for unit in range(units):
                write(schedules, (first, period, unit), get(now.output, unit))
                # The output is at hand, so this costs a third of a separate evaluation.
                objective = add_objective(objective, curves, unit, get(now.output, unit))
        put(objectives, index, objective)
        put(misses, 0, worst)
        for lane in range(min(LANES, count - first)):
            stuck[n_stuck] = first + lane
            n_stuck += misses[0, lane] > SLACK
    return objectives[:count], stuck[:n_stuck]


@inlined
def _seed(schedules: Floats, first: int) -> np.uint64:
    """The unit that balances first must vary, or the search stalls. Some pymoo algorithms give a
    repair no generator, so the choice is drawn from the schedules' own digits, and repeats."""
    count, periods, units = schedules.shape
    total = 0.0
    for lane in range(LANES):
        for unit in range(units):
            total += schedules[min(first + lane, count - 1), lane % periods, unit] * (unit + 1.0)
    return np.uint64(min(1e18, abs(total) * 1e9))


@inlined
def _window(
    system: System, period: int, unit: int, before: Lanes, backward: bool, anchor: Floats
) -> tuple[Lanes, Lanes]:
    """Eq. 8, from the output in the period just walked. NaN there sets no limit."""
    up, down = system.ramp_up[unit], system.ramp_down[unit]
    low, high = system.low[period, unit], system.high[period, unit]
    if period + 1 < len(anchor):
        low = max(low, anchor[period + 1, unit] - up)
        high = min(high, anchor[period + 1, unit] + down)
    if backward:
        up, down = down, up
    return max(low, before - down), min(high, before + up)


@inlined
def _balance(system: System, period: int, leader: int, now: _Period) -> Lanes:
    """Close the balance within the windows. Returns the MW that this misses by."""
    units = len(now.output)
    shortfall = shortfall_of(system, period, now.output)
    unit = leader
    # A step out of a zone can overshoot, and a unit that has had its turn may then help.
    for _ in range(2 * units if system.zone_low.size else units):
        unbalanced = abs(shortfall) > _BALANCED
        if not anywhere(unbalanced):
            break
        output, slope = get(now.output, unit), slope_of(system, unit, now.output)
        curvature = curvature_of(system, unit)
        step = where(unbalanced, balancing_step(shortfall, slope, curvature), 0.0)
        moved = _allowed(system, unit, output + step, now)
        shortfall -= (slope - curvature * (moved - output)) * (moved - output)
        put(now.output, unit, moved)
        unit = unit + 1 if unit + 1 < units else 0
    miss = abs(shortfall)
    for unit in range(units if system.zone_low.size else 0):
        for zone in range(system.zone_start[unit], system.zone_start[unit + 1]):
            output = get(now.output, unit)
            miss = max(miss, min(output - system.zone_low[zone], system.zone_high[zone] - output))
    return miss


@inlined
def _allowed(system: System, unit: int, wanted: Lanes, now: _Period) -> Lanes:
    """The output nearest to ``wanted`` in the window and, if the window has room, out of zones."""
    low, high = get(now.low, unit), get(now.high, unit)
    output = min(high, max(low, wanted))
    for zone in range(system.zone_start[unit], system.zone_start[unit + 1]):
        below, above = system.zone_low[zone], system.zone_high[zone]
        falls = (low <= below) & ((output - below <= above - output) | (high < above))
        edge = where(falls, below, where(high >= above, above, output))
        output = where((output > below) & (output < above), edge, output)
    return output


@kernel
def close_balance(system: System, schedules: Floats, unit: int) -> None:
    """In place, set one unit to whatever closes the balance, limits or not (Eq. 10 to 12)."""
    count, periods, units = schedules.shape
    block = new_block(units)
    for first in range(0, count, LANES):
        for period in range(periods):
            load_block(schedules, first, period, block)
            shortfall, slope = shortfall_of(system, period, block), slope_of(system, unit, block)
            step = balancing_step(shortfall, slope, curvature_of(system, unit))
            write(schedules, (first, period, unit), get(block, unit) + step)
