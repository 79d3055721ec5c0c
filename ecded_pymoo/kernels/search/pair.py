"""The pair move: the best joint trajectory of two units, as a shortest path through time."""

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.evaluate import SLACK
from ecded_pymoo.kernels.jit import inlined, pasted
from ecded_pymoo.kernels.search.candidates import list_candidates
from ecded_pymoo.kernels.search.marks import Marks
from ecded_pymoo.kernels.search.state import (
    ROUNDING,
    Candidates,
    Objective,
    State,
    add_curve,
)
from ecded_pymoo.kernels.system import System

#: A gain below this share of the objective's tolerance is taken for rounding.
_NOISE = 1e-3


@pasted
def move_pair(
    system: System,
    marks: Marks,
    objective: Objective,
    state: State,
    team: Ints,
    one: int,
    two: int,
    first: int,
    last: int,
    options: Candidates,
) -> tuple[int, int]:
    """Improve two of the team's units over periods ``first`` to ``last`` - 1.

    Returns the range of periods that changed; it is empty if the gain is within the tolerance.
    """
    count = list_candidates(system, marks, objective, state, one, two, first, last, options)
    periods = last - first
    state.work[0] += count + 8 * periods
    _evaluate(system, objective, state, one, two, periods, options)
    least_gain = _NOISE * objective.tolerance
    if _compare_with_present(periods, options) <= least_gain:
        return last, first
    end = _shortest_path(system, one, two, periods, options)
    gain = -options.value[end]
    if gain <= least_gain:
        return last, first

    begin, stop = last, first
    for period in range(last - 1, first - 1, -1):
        present = options.start[period - first]
        if end != present:
            begin, stop = period, max(stop, period + 1)
            _set_output(system, state, team, period, one, options.one[end])
            _set_output(system, state, team, period, two, options.two[end])
            state.room[0] -= options.emission[end] - options.emission[present]
        end = options.parent[end]
    return (begin, stop) if gain > objective.tolerance else (last, first)


@inlined
def _evaluate(
    system: System,
    objective: Objective,
    state: State,
    one: int,
    two: int,
    periods: int,
    options: Candidates,
) -> None:
    """Give each candidate its value, which is infinite inside a zone.

    Under a cap each period may use an equal share of the room that is left, so every path meets it.
    """
    count, value, emission = options.start[periods], options.value, options.emission
    padded = (count + 31) & -32  # whole vectors are quicker than a remainder
    for k in range(count, padded):
        options.one[k] = options.two[k] = 0.0
    for k in range(padded):
        value[k] = emission[k] = 0.0
    for side in range(2):
        unit, outputs = (two, options.two) if side else (one, options.one)
        add_curve(objective.curves, unit, state.price[unit], outputs, padded, value)
        if objective.capped:
            add_curve(objective.emission, unit, 0.0, outputs, padded, emission)
        _forbid_zones(system, unit, outputs, count, value)
    if objective.capped:
        for period in range(periods):
            allowed = emission[options.start[period]] + max(state.room[0], 0.0) / periods
            for k in range(options.start[period], options.start[period + 1]):
                value[k] = np.inf if emission[k] > allowed else value[k]


@inlined
def _forbid_zones(system: System, unit: int, outputs: Floats, count: int, value: Floats) -> None:
    for zone in range(system.zone_start[unit], system.zone_start[unit + 1]):
        below, above = system.zone_low[zone], system.zone_high[zone]
        for k in range(count):
            inside = min(outputs[k] - below, above - outputs[k]) > SLACK
            value[k] = np.inf if inside else value[k]


@inlined
def _compare_with_present(periods: int, options: Candidates) -> float:
    """Count values from the present dispatch's, and return the gain if there were no ramps."""
    hope = 0.0
    for period in range(periods - 1, -1, -1):
        options.hope[period] = hope
        present, least = options.value[options.start[period]], 0.0
        for k in range(np.uint64(options.start[period]), np.uint64(options.start[period + 1])):
            options.value[k] -= present
            least = min(least, options.value[k])
        hope -= least
    return hope


@inlined
def _shortest_path(system: System, one: int, two: int, periods: int, options: Candidates) -> int:
    """Turn values into those of the best paths, and return the last candidate of the best of all.

    A candidate that trails the present dispatch by more than the later periods can gain is
    dropped, and the survivors are packed at the start of their period. Few survive.
    """
    # A ramp holds when the change lies within a half-width of a centre.
    centre_one = (system.ramp_up[one] - system.ramp_down[one]) / 2
    centre_two = (system.ramp_up[two] - system.ramp_down[two]) / 2
    half_one = system.ramp_up[one] - centre_one + ROUNDING
    half_two = system.ramp_up[two] - centre_two + ROUNDING
    value, step = options.value, np.uint64(1)  # unsigned indices need no test for wrapping round
    before = before_end = leader = np.uint64(0)
    for period in range(periods):
        present = kept = np.uint64(options.start[period])
        lead, limit = value[leader] if period else 0.0, np.inf
        leader = present
        for k in range(present, np.uint64(options.start[period + 1])):
            if not lead + value[k] < limit:
                continue
            from_one, from_two = options.one[k] - centre_one, options.two[k] - centre_two
            parent, best = before, 0.0
            if period:
                best = value[before] if k == present else np.inf
            for j in range(before, before_end):
                reached = (abs(from_one - options.one[j]) <= half_one) & (
                    abs(from_two - options.two[j]) <= half_two
                )
                offer = value[j] if reached else np.inf
                parent = np.uint64(j) if offer < best else parent
                best = min(best, offer)
            total = best + value[k]
            if total < limit:
                options.one[kept], options.two[kept] = options.one[k], options.two[k]
                options.emission[kept] = options.emission[k]
                value[kept], options.parent[kept] = total, parent
                leader = kept if total < value[leader] else leader
                limit = value[present] + options.hope[period]
                kept += step
        before, before_end = present, kept
    return int(np.int64(leader))


@inlined
def _set_output(
    system: System, state: State, team: Ints, period: int, unit: int, output: float
) -> None:
    change = output - state.schedule[period, unit]
    state.schedule[period, unit] = output
    if len(system.loss_matrix):
        for member in team:
            state.delivery[period, member] -= 2.0 * system.loss_matrix[unit, member] * change
