"""The repair: a walk through time that makes each period feasible given the one before."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.kernels.evaluate import SLACK
from ecded_pymoo.kernels.jit import inlined, kernel
from ecded_pymoo.kernels.lanes import LANES, balancing_step, load_period, shortfall_of
from ecded_pymoo.kernels.system import System

#: MW of imbalance that is not worth passing to another unit.
_BALANCED = 1e-9
_MULTIPLIER = np.uint64(6364136223846793005)  # Knuth's linear congruential generator
NO_ANCHOR = np.empty((0, 0))


class _Period(NamedTuple):
    """One period of a block of schedules."""

    output: Floats  # (units, LANES)
    low: Floats  # (units, LANES): the window
    high: Floats
    shortfall: Floats  # (LANES,)
    slope: Floats  # (LANES,): MW delivered for one more MW from the unit in hand
    wanted: Floats  # (LANES,): that unit's next output


@kernel
def walk(system: System, schedules: Floats, backward: bool, anchor: Floats) -> tuple[Floats, Bools]:
    """Repaired copies of schedules (count, periods, units), and which of them met a dead end.

    Each period is clipped to its ramp window (Eq. 8); then one unit closes the balance, and what
    it cannot take passes to the next. A feasible schedule comes back as it was.

    With a feasible ``anchor`` (periods, units) the walk stays within a ramp of the anchor's next
    period. The anchor's own dispatch is then always allowed, and there is no dead end.
    """
    count, periods, units = schedules.shape
    repaired, stuck = np.empty(schedules.shape), np.empty(count, np.bool_)
    wide, miss, previous = (units, LANES), np.empty(LANES), np.empty((units, LANES))
    now = _Period(
        np.empty(wide), np.empty(wide), np.empty(wide),
        np.empty(LANES), np.empty(LANES), np.empty(LANES),
    )  # fmt: skip
    for first in range(0, count, LANES):
        used = min(LANES, count - first)
        state = _seed(schedules, first, used)
        for lane in range(used):
            stuck[first + lane] = False
        for step in range(periods):
            period = periods - 1 - step if backward else step
            load_period(schedules, first, period, now.output)
            for unit in range(units):
                _clip(system, period, unit, step == 0, backward, anchor, previous, now)
            state = state * _MULTIPLIER + np.uint64(1)
            _balance(system, period, np.int64(state >> np.uint64(33)) % units, now)
            if _misses(system, now, miss):
                for lane in range(used):
                    if miss[lane] > SLACK and anchor.size:
                        for unit in range(units):
                            now.output[unit, lane] = anchor[period, unit]
                    elif miss[lane] > SLACK:
                        stuck[first + lane] = True
            for unit in range(units):
                for lane in range(LANES):
                    previous[unit, lane] = now.output[unit, lane]
            for lane in range(used):
                for unit in range(units):
                    repaired[first + lane, period, unit] = now.output[unit, lane]
    return repaired, stuck


@inlined
def _seed(schedules: Floats, first: int, used: int) -> np.uint64:
    """The unit that balances first must vary, or the search stalls. Some pymoo algorithms give a
    repair no generator, so the choice is drawn from the schedules' own digits, and repeats."""
    _, periods, units = schedules.shape
    total = 0.0
    for lane in range(used):
        for unit in range(units):
            total += schedules[first + lane, lane % periods, unit] * (unit + 1.0)
    return np.uint64(min(1e18, abs(total) * 1e9))


@inlined
def _clip(
    system: System,
    period: int,
    unit: int,
    opening: bool,
    backward: bool,
    anchor: Floats,
    previous: Floats,
    now: _Period,
) -> None:
    """Set a unit's window (Eq. 8), and move its output into it."""
    up, down = system.ramp_up[unit], system.ramp_down[unit]
    low, high = system.low[period, unit], system.high[period, unit]
    if period + 1 < len(anchor):
        low = max(low, anchor[period + 1, unit] - up)
        high = min(high, anchor[period + 1, unit] + down)
    if backward:
        up, down = down, up
    for lane in range(LANES):
        least = low if opening else max(low, previous[unit, lane] - down)
        most = high if opening else min(high, previous[unit, lane] + up)
        now.low[unit, lane], now.high[unit, lane] = least, most
        now.wanted[lane] = min(most, max(least, now.output[unit, lane]))
    _leave_zones(system, unit, now)
    for lane in range(LANES):
        now.output[unit, lane] = now.wanted[lane]


@inlined
def _leave_zones(system: System, unit: int, now: _Period) -> None:
    """Move a wanted output from inside a zone to the nearer edge that the window allows."""
    for zone in range(system.zone_start[unit], system.zone_start[unit + 1]):
        below, above = system.zone_low[zone], system.zone_high[zone]
        for lane in range(LANES):
            output = now.wanted[lane]
            can_fall, can_rise = below >= now.low[unit, lane], above <= now.high[unit, lane]
            falls = can_fall & ((output - below <= above - output) | (not can_rise))
            edge = below if falls else (above if can_rise else output)
            now.wanted[lane] = edge if (below < output) & (output < above) else output


@inlined
def _balance(system: System, period: int, leader: int, now: _Period) -> None:
    units = len(now.output)
    shortfall_of(system, period, now.output, now.slope, now.shortfall)
    # A step out of a zone can overshoot, and a unit that was passed over may then help.
    for turn in range(2 * units if system.zone_low.size else units):
        unbalanced = 0
        for lane in range(LANES):
            unbalanced += abs(now.shortfall[lane]) > _BALANCED
        if not unbalanced:
            break
        _take_up(system, (leader + turn) % units, now)


@inlined
def _take_up(system: System, unit: int, now: _Period) -> None:
    """Let one unit take as much of the shortfall as its window allows."""
    share, curvature = 1.0 - system.loss_linear[unit], 0.0
    for lane in range(LANES):
        now.slope[lane] = share
    if system.loss_matrix.size:
        curvature = system.loss_matrix[unit, unit]
        for other in range(len(now.output)):
            entry = 2.0 * system.loss_matrix[unit, other]
            for lane in range(LANES):
                now.slope[lane] -= entry * now.output[other, lane]
        for lane in range(LANES):
            now.wanted[lane] = balancing_step(now.shortfall[lane], now.slope[lane], curvature)
    else:
        for lane in range(LANES):
            now.wanted[lane] = now.shortfall[lane] * (1.0 / share)
    for lane in range(LANES):
        step = now.wanted[lane] if abs(now.shortfall[lane]) > _BALANCED else 0.0
        output = now.output[unit, lane] + step
        now.wanted[lane] = min(now.high[unit, lane], max(now.low[unit, lane], output))
    _leave_zones(system, unit, now)
    for lane in range(LANES):
        step = now.wanted[lane] - now.output[unit, lane]
        now.shortfall[lane] -= (now.slope[lane] - curvature * step) * step
        now.output[unit, lane] = now.wanted[lane]


@inlined
def _misses(system: System, now: _Period, miss: Floats) -> int:
    """Put each lane's imbalance or depth in a zone in ``miss``, and count the lanes that fail."""
    for lane in range(LANES):
        miss[lane] = abs(now.shortfall[lane])
    for unit in range(len(now.output)):
        for zone in range(system.zone_start[unit], system.zone_start[unit + 1]):
            below, above = system.zone_low[zone], system.zone_high[zone]
            for lane in range(LANES):
                output = now.output[unit, lane]
                miss[lane] = max(miss[lane], min(output - below, above - output))
    failing = 0
    for lane in range(LANES):
        failing += miss[lane] > SLACK
    return failing


@kernel
def add_dependent_unit(system: System, others: Floats, dependent: int) -> Floats:
    """Whole schedules from the outputs (count, periods, units - 1) of all units but one, which
    closes the balance whatever its limits (Eq. 10 to 12)."""
    count, periods, rest = others.shape
    schedules = np.empty((count, periods, rest + 1))
    matrix = system.loss_matrix
    for row in range(count):
        for period in range(periods):
            output = schedules[row, period]
            output[dependent] = 0.0
            for unit in range(rest):
                output[unit + (unit >= dependent)] = others[row, period, unit]
            shortfall, slope = system.demand[period], 1.0 - system.loss_linear[dependent]
            for unit in range(rest + 1):
                shortfall -= (1.0 - system.loss_linear[unit]) * output[unit]
            for unit in range(len(matrix)):
                slope -= 2.0 * matrix[dependent, unit] * output[unit]
                for other in range(len(matrix)):
                    shortfall += output[unit] * matrix[unit, other] * output[other]
            curvature = matrix[dependent, dependent] if matrix.size else 0.0
            output[dependent] = balancing_step(shortfall, slope, curvature)
    return schedules
