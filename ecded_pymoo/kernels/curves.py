"""A curve's value and derivatives (Eq. 2 and 3). An output is one number, or lanes of them."""

import math
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.elementary import abs_sin_pi, exp
from ecded_pymoo.kernels.jit import borrowing_kernel, inlined
from ecded_pymoo.kernels.lanes import Lanes
from ecded_pymoo.model.form.curves import Curves

#: In annotations: Curves that hold one number in each field.
Curve = Any


@inlined
def curve_at(curves: Curves, period: int, unit: int) -> Curve:
    """One unit's curve in one period."""
    rows, units = curves.linear.shape
    # All the arrays have one shape, so the place in them is worked out only once.
    at = (period if rows > 1 else 0) * units + unit
    return Curves(
        curves.quadratic.flat[at],
        curves.linear.flat[at],
        curves.constant.flat[at],
        curves.amplitude.flat[at],
        curves.frequency.flat[at],
        curves.origin.flat[at],
        curves.exp_scale.flat[at],
        curves.exp_rate.flat[at],
    )


@inlined
def add_value(total: Lanes, curve: Curve, output: Lanes) -> Lanes:
    """``total`` plus the curve's value at ``output``. A term that it lacks costs no time."""
    total += (curve.quadratic * output + curve.linear) * output + curve.constant
    if curve.amplitude != 0.0:
        total += curve.amplitude * abs_sin_pi(_arches(curve, output))
    if curve.exp_scale != 0.0:
        total += curve.exp_scale * exp(curve.exp_rate * output)
    return total


@inlined
def derivatives(curve: Curve, output: float) -> tuple[float, float]:
    """The first and second derivatives. At a valve point they are those on its right."""
    growth = curve.exp_scale * curve.exp_rate * exp(curve.exp_rate * output)
    first = 2.0 * curve.quadratic * output + curve.linear + growth
    second = 2.0 * curve.quadratic + growth * curve.exp_rate
    arches = _arches(curve, output)
    steepest = curve.amplitude * curve.frequency
    ripple_rises = arches >= np.rint(arches)
    first += (steepest if ripple_rises else -steepest) * abs_sin_pi(arches + 0.5)
    second -= steepest * curve.frequency * abs_sin_pi(arches)
    return first, second


@inlined
def _arches(curve: Curve, output: Lanes) -> Lanes:
    """How many arches of the ripple lie between its origin and the output."""
    return curve.frequency * (1 / math.pi) * (output - curve.origin)


def period_totals(curves: Curves, schedules: Floats) -> Floats:
    """The curves summed over the units, with shape (count, T), for schedules (count, T, N)."""
    totals = np.empty(schedules.shape[:2])
    _sum_periods(curves, np.require(schedules, requirements=["C", "W"]), totals)
    return totals


@borrowing_kernel
def _sum_periods(curves: Curves, schedules: Floats, totals: Floats) -> None:
    count, periods, units = schedules.shape
    for index in range(count):
        for period in range(periods):
            total = 0.0
            for unit in range(units):
                output = schedules[index, period, unit]
                total = add_value(total, curve_at(curves, period, unit), output)
            totals[index, period] = total
