"""Objective and constraint violation of many schedules (count, periods, units) at once."""

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.elementary import abs_sin, exp
from ecded_pymoo.kernels.jit import inlined, kernel
from ecded_pymoo.kernels.lanes import LANES, load_period, shortfall_of
from ecded_pymoo.kernels.system import Curves, System

#: MW that each constraint forgives: half the audit's tolerance, so rounding cannot fail an audit.
SLACK = 5e-7


@kernel
def evaluate(system: System, curves: Curves, schedules: Floats) -> tuple[Floats, Floats]:
    """Each schedule's objective, and the sum of the MW by which it breaks constraints."""
    count, periods, units = schedules.shape
    objectives, violations = np.empty(count), np.empty(count)
    block, previous = np.empty((units, LANES)), np.empty((units, LANES))
    objective, violation = np.empty(LANES), np.empty(LANES)
    shortfall, scratch = np.empty(LANES), np.empty(LANES)
    for first in range(0, count, LANES):
        for lane in range(LANES):
            objective[lane] = violation[lane] = 0.0
        for period in range(periods):
            load_period(schedules, first, period, block)
            shortfall_of(system, period, block, scratch, shortfall)
            for lane in range(LANES):
                violation[lane] += _beyond(abs(shortfall[lane]))
            for unit in range(units):
                _add_objective(curves, unit, block, objective)
                _add_violation(system, period, unit, block, previous, violation)
        for lane in range(min(LANES, count - first)):
            objectives[first + lane] = objective[lane]
            violations[first + lane] = violation[lane]
    return objectives, violations


@inlined
def _beyond(excess: float) -> float:
    return 0.0 if excess <= SLACK else excess  # written so that NaN counts as broken


@inlined
def _add_objective(curves: Curves, unit: int, block: Floats, total: Floats) -> None:
    """Eq. 2 and 3. A term that the unit lacks costs no time."""
    quadratic, linear, constant = curves.quadratic[unit], curves.linear[unit], curves.constant[unit]
    for lane in range(LANES):
        total[lane] += (quadratic * block[unit, lane] + linear) * block[unit, lane] + constant
    amplitude, frequency = curves.amplitude[unit], curves.frequency[unit]
    if amplitude != 0.0:
        origin = curves.origin[unit]
        for lane in range(LANES):
            total[lane] += amplitude * abs_sin(frequency * (block[unit, lane] - origin))
    scale, rate = curves.exp_scale[unit], curves.exp_rate[unit]
    if scale != 0.0:
        for lane in range(LANES):
            total[lane] += scale * exp(rate * block[unit, lane])


@inlined
def _add_violation(
    system: System, period: int, unit: int, block: Floats, previous: Floats, total: Floats
) -> None:
    """Limits, ramps (Eq. 6, 7) and zones. The outputs are left in ``previous``."""
    low, high = system.low[period, unit], system.high[period, unit]
    up, down = system.ramp_up[unit], system.ramp_down[unit]
    for lane in range(LANES):
        output = block[unit, lane]
        rise = output - previous[unit, lane] if period else 0.0
        total[lane] += _beyond(max(low - output, output - high))
        total[lane] += _beyond(max(rise - up, -rise - down))
        previous[unit, lane] = output
    for zone in range(system.zone_start[unit], system.zone_start[unit + 1]):
        below, above = system.zone_low[zone], system.zone_high[zone]
        for lane in range(LANES):
            total[lane] += _beyond(min(block[unit, lane] - below, above - block[unit, lane]))
