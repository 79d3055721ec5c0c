"""The dispatches that a pair move tries: one unit is set, and the other closes the balance."""

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.kernels.elementary import abs_sin, exp
from ecded_pymoo.kernels.jit import helper, inlined
from ecded_pymoo.kernels.search.marks import Marks
from ecded_pymoo.kernels.search.state import (
    MOST_MARKS,
    ROUNDING,
    Candidates,
    Objective,
    State,
    coupling,
)
from ecded_pymoo.kernels.system import Curves, System

#: Evenly spread outputs tried for each unit under a cap, which may bind between any two marks.
_SPREAD = 6
_GOLDEN = (5**0.5 - 1) / 2


@helper
def list_candidates(
    system: System,
    marks: Marks,
    objective: Objective,
    state: State,
    one: int,
    two: int,
    first: int,
    last: int,
    out: Candidates,
) -> int:
    """Fill ``out`` for periods ``first`` to ``last`` - 1, and return the number of candidates.

    The present dispatch comes first in each period.
    """
    schedule, count = state.schedule, 0
    smooth = _is_smooth(objective.curves, one) or _is_smooth(objective.curves, two)
    chance = state.work[0] * _GOLDEN
    chance -= np.floor(chance)
    for period in range(first, last):
        out.start[period - first] = count
        out.one[count], out.two[count] = schedule[period, one], schedule[period, two]
        count += 1
        for side in range(2):
            unit, other = (two, one) if side else (one, two)
            own, partner = (out.two, out.one) if side else (out.one, out.two)
            low, high = _window(system, schedule, unit, period, first, last)
            least, most = _window(system, schedule, other, period, first, last)
            output, present = schedule[period, unit], schedule[period, other]
            slope, other_slope = state.delivery[period, unit], state.delivery[period, other]
            bend, other_bend = coupling(system, unit, unit), coupling(system, other, other)
            cross = 2.0 * coupling(system, unit, other)

            own[count], own[count + 1], end = low, high, count + 2
            up, down = system.ramp_up[unit], system.ramp_down[unit]
            if period > first:
                before = schedule[period - 1, unit]
                own[end], own[end + 1], end = before + up, before - down, end + 2
            if period + 1 < last:
                after = schedule[period + 1, unit]
                own[end], own[end + 1], end = after - up, after + down, end + 2
            if smooth and not side:
                own[end] = output + _newton_step(system, objective.curves, state, period, one, two)
                end += 1
            # What the partner can take up, with a margin for the curvature of the losses.
            ratio = other_slope / slope * (1.1 if len(system.loss_matrix) else 1.0)
            lowest = max(low, output - (most - present) * ratio)
            highest = min(high, output + (present - least) * ratio)
            if objective.capped:
                for step in range(_SPREAD):
                    own[end] = lowest + (highest - lowest) * (step + chance) / _SPREAD
                    end += 1
            end = _add_marks(marks, unit, lowest, highest, output, chance, own, end)

            for k in range(count, end):
                tried = own[k]
                change = tried - output
                shortfall = (bend * change - slope) * change
                if len(system.loss_matrix):
                    # Eq. 12. Without a root this is NaN, and fails the tests below.
                    net = other_slope - cross * change
                    root = np.sqrt(net * net - 4.0 * other_bend * shortfall)
                    answer = present + 2.0 * shortfall / (net + root)
                else:
                    answer = present + shortfall * (1.0 / other_slope)
                own[count], partner[count] = tried, answer
                count += (
                    (low <= tried)
                    & (tried <= high)
                    & (least - ROUNDING <= answer)
                    & (answer <= most + ROUNDING)
                    & (abs(change) > ROUNDING)
                )
    out.start[last - first] = count
    return count


@inlined
def _window(
    system: System, schedule: Floats, unit: int, period: int, first: int, last: int
) -> tuple[float, float]:
    """The least and most MW from which the unit can meet its fixed outputs outside the window."""
    low, high = system.low[period, unit], system.high[period, unit]
    up, down = system.ramp_up[unit], system.ramp_down[unit]
    if first > 0:
        before, steps = schedule[first - 1, unit], period - first + 1
        low, high = max(low, before - steps * down), min(high, before + steps * up)
    if last < len(schedule):
        after, steps = schedule[last, unit], last - period
        low, high = max(low, after - steps * up), min(high, after + steps * down)
    return low, high


@inlined
def _add_marks(
    marks: Marks,
    unit: int,
    low: float,
    high: float,
    output: float,
    chance: float,
    out: Floats,
    end: int,
) -> int:
    """Append the unit's marks between low and high. Of too many, take some around ``output``,
    at a stride that ``chance`` (0 to 1) picks, so that successive moves look near and far."""
    begin, stop = _rank(marks, unit, low + ROUNDING), _rank(marks, unit, high - ROUNDING)
    stride = 1
    if stop - begin > MOST_MARKS:
        stride += int(chance**3 * 2 * (stop - begin) / MOST_MARKS)
        centre = _rank(marks, unit, output)
        begin = max(begin, centre - stride * (MOST_MARKS // 2))
        stop = min(stop, begin + stride * MOST_MARKS)
    while begin < stop:
        out[end] = marks.output[begin]
        begin, end = begin + stride, end + 1
    return end


@inlined
def _rank(marks: Marks, unit: int, output: float) -> int:
    """The index of the unit's first mark at or above an output."""
    index = marks.start[unit]
    size = marks.start[unit + 1] - index
    while size > 1:
        half = size >> 1
        index += half * (marks.output[index + half - 1] < output)
        size -= half
    return index + (marks.output[index] < output)


@inlined
def _is_smooth(curves: Curves, unit: int) -> bool:
    """Whether the ripple is mild enough for the unit to have a use for outputs between marks."""
    ripple = curves.amplitude[unit] * curves.frequency[unit] ** 2
    return ripple <= 20.0 * curves.quadratic[unit] or curves.exp_scale[unit] != 0.0


@inlined
def _newton_step(
    system: System, curves: Curves, state: State, period: int, one: int, two: int
) -> float:
    """MW to add to the first unit to make the two incremental costs equal; 0 where concave."""
    slope, curvature = _derivatives(curves, one, state.schedule[period, one])
    other_slope, other_curvature = _derivatives(curves, two, state.schedule[period, two])
    slope, other_slope = slope + state.price[one], other_slope + state.price[two]
    ratio = state.delivery[period, one] / state.delivery[period, two]
    bend = coupling(system, one, one) + ratio * (
        ratio * coupling(system, two, two) - 2.0 * coupling(system, one, two)
    )
    curvature += ratio * ratio * other_curvature
    curvature += 2.0 * bend * other_slope / state.delivery[period, two]
    return (ratio * other_slope - slope) / curvature if curvature > 0.0 else 0.0


@inlined
def _derivatives(curves: Curves, unit: int, output: float) -> tuple[float, float]:
    rate, frequency = curves.exp_rate[unit], curves.frequency[unit]
    growth = curves.exp_scale[unit] * rate * exp(rate * output)
    angle = frequency * (output - curves.origin[unit])
    turns = angle * (1 / np.pi)
    swing = curves.amplitude[unit] * frequency
    rising = swing if turns >= np.rint(turns) else -swing
    slope = 2.0 * curves.quadratic[unit] * output + curves.linear[unit] + growth
    curvature = 2.0 * curves.quadratic[unit] + growth * rate
    return (
        slope + rising * abs_sin(angle + np.pi / 2),
        curvature - swing * frequency * abs_sin(angle),
    )
