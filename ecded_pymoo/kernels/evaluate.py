"""Objective and constraint violation of many schedules (count, periods, units) at once."""

import math

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.blocks import load_block, new_block, shortfall_of
from ecded_pymoo.kernels.elementary import abs_sin_pi, exp
from ecded_pymoo.kernels.jit import inlined, kernel
from ecded_pymoo.kernels.lanes import LANES, Lanes, each, get, put, where
from ecded_pymoo.kernels.system import Curves, System

#: MW that each constraint forgives: half the audit's tolerance, so rounding cannot fail an audit.
SLACK = 5e-7


def evaluate(system: System, curves: Curves, schedules: Floats) -> tuple[Floats, Floats]:
    """Each schedule's objective, and the sum of the MW by which it breaks constraints."""
    # One array type for the kernel: any other would be compiled anew.
    return _evaluate(system, curves, schedules if schedules.flags.carray else schedules.copy())


@kernel
def _evaluate(system: System, curves: Curves, schedules: Floats) -> tuple[Floats, Floats]:
    count, periods, units = schedules.shape
    blocks = (count + LANES - 1) // LANES
    objectives, violations = np.empty(blocks * LANES), np.empty(blocks * LANES)
    block, previous = new_block(units), new_block(units)
    for index in range(blocks):
        objective, violation = each(0.0), each(0.0)
        for period in range(periods):
            load_block(schedules, index * LANES, period, block)
            violation += _beyond(abs(shortfall_of(system, period, block)))
            for unit in range(units):
                output = get(block, unit)
                before = get(previous, unit) if period else output
                objective = add_objective(objective, curves, unit, output)
                violation += _violation(system, period, unit, output, before)
                put(previous, unit, output)
        put(objectives, index, objective)
        put(violations, index, violation)
    return objectives[:count], violations[:count]


@inlined
def add_objective(total: Lanes, curves: Curves, unit: int, output: Lanes) -> Lanes:
    """Eq. 2 and 3. A term that the unit lacks costs no time."""
    total += (curves.quadratic[unit] * output + curves.linear[unit]) * output + curves.constant[
        unit
    ]
    if curves.amplitude[unit] != 0.0:
        half_turns = curves.frequency[unit] * (1 / math.pi) * (output - curves.origin[unit])
        total += curves.amplitude[unit] * abs_sin_pi(half_turns)
    if curves.exp_scale[unit] != 0.0:
        total += curves.exp_scale[unit] * exp(curves.exp_rate[unit] * output)
    return total


@inlined
def _violation(system: System, period: int, unit: int, output: Lanes, before: Lanes) -> Lanes:
    """Limits, ramps (Eq. 6, 7) and zones."""
    total = _beyond(max(system.low[period, unit] - output, output - system.high[period, unit]))
    rise = output - before
    total += _beyond(max(rise - system.ramp_up[unit], -rise - system.ramp_down[unit]))
    for zone in range(system.zone_start[unit], system.zone_start[unit + 1]):
        total += _beyond(min(output - system.zone_low[zone], system.zone_high[zone] - output))
    return total


@inlined
def _beyond(excess: Lanes) -> Lanes:
    return where(excess <= SLACK, 0.0, excess)  # written so that NaN counts as broken
