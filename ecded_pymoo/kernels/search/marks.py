"""The outputs at which a unit tends to rest in a good schedule."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.system import Curves, System

#: Beyond this many valve points in a unit's range, only an even selection is kept.
_MOST_VALVES = 4096
#: Whole ramps are counted off from a unit's corners only while they give about this many marks.
_MOST_RAMP_MARKS = 100


class Marks(NamedTuple):
    """Unit i's marks are ``output[start[i]:start[i + 1]]``, in MW and ascending."""

    start: Ints  # (N + 1,)
    output: Floats


def marks_of(system: System, curves: Curves) -> Marks:
    """Limits, zone edges and valve points, and the outputs a few whole ramps from one."""
    lows, highs = system.low.min(axis=0), system.high.max(axis=0)
    marks = []
    for unit, (low, high) in enumerate(zip(lows, highs, strict=True)):
        zones = slice(system.zone_start[unit], system.zone_start[unit + 1])
        valves = _valve_points(curves.origin[unit], curves.frequency[unit], low, high)
        corners = np.concatenate(
            [[low, high], system.zone_low[zones], system.zone_high[zones], valves]
        )
        corners = _within(corners, low, high)
        if len(system.demand) > 1:
            offsets = _whole_ramps(corners, {system.ramp_up[unit], system.ramp_down[unit]})
            corners = _within(np.add.outer(corners, offsets).ravel(), low, high)
        marks.append(corners)
    return Marks(np.cumsum([0, *map(len, marks)], dtype=np.int64), np.concatenate(marks))


def _valve_points(origin: float, frequency: float, low: float, high: float) -> Floats:
    if frequency == 0:
        return np.empty(0)
    spacing = np.pi / frequency
    first, last = np.ceil((low - origin) / spacing), np.floor((high - origin) / spacing)
    stride = max(1.0, np.ceil((last - first) / _MOST_VALVES))
    return origin + spacing * np.arange(first, last + 1, stride)


def _whole_ramps(corners: Floats, ramps: set[float]) -> Floats:
    """Offsets in MW: enough ramps to cross from each corner to the next, where there is room."""
    widest = np.diff(corners).max(initial=0.0)
    room = _MOST_RAMP_MARKS // (2 * len(ramps) * len(corners))
    offsets = [0.0]
    for ramp in ramps - {0.0}:
        steps = ramp * np.arange(1, min(max(2, np.floor(widest / ramp)), room) + 1)
        offsets += [*steps, *-steps]
    return np.array(offsets)


def _within(outputs: Floats, low: float, high: float) -> Floats:
    """The distinct outputs from low to high, ascending."""
    outputs = np.sort(outputs[(low <= outputs) & (outputs <= high)])
    return outputs[np.diff(outputs, prepend=-np.inf) > 1e-9]
