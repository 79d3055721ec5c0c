"""Breakpoints: the outputs at which a unit tends to rest in a good schedule.

They are its limits, the edges of its zones and its valve points, and the outputs a few whole ramps
from one of those. A limit of a single period is not among them: a pair move tries it anyway.
"""

import numpy as np

from ecded_pymoo.algorithms.memetic.kernels.state import Breakpoints
from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.form.curves import Curves
from ecded_pymoo.model.form.standard import StandardForm

#: Beyond this many valve points in a unit's range, only an even selection is kept.
_MOST_VALVE_POINTS = 4096
#: Whole ramps are counted off only while they give a unit about this many breakpoints.
_MOST_FROM_RAMPS = 100


def breakpoints_of(form: StandardForm, curves: Curves) -> Breakpoints:
    limits, typical = form.limits, form.typical(curves)
    ramp_up, ramp_down = limits.ramp_up.min(axis=0), limits.ramp_down.min(axis=0)
    found = []
    for unit, (low, high) in enumerate(zip(form.extent.low, form.extent.high, strict=True)):
        zones = slice(limits.zone_start[unit], limits.zone_start[unit + 1])
        valve_points = _valve_points(typical.origin[unit], typical.frequency[unit], low, high)
        own = [np.array([low, high]), limits.zone_low[zones], limits.zone_high[zones], valve_points]
        outputs = _within(np.concatenate(own), low, high)
        if form.shape[0] > 1:
            offsets = _whole_ramps(outputs, {ramp_up[unit], ramp_down[unit]})
            outputs = _within(np.add.outer(outputs, offsets).ravel(), low, high)
        found.append(outputs)
    return Breakpoints(np.cumsum([0, *map(len, found)], dtype=np.int64), np.concatenate(found))


def _valve_points(origin: float, frequency: float, low: float, high: float) -> Floats:
    if frequency == 0:
        return np.empty(0)
    spacing = np.pi / frequency
    first, last = np.ceil((low - origin) / spacing), np.floor((high - origin) / spacing)
    stride = max(1.0, np.ceil((last - first) / _MOST_VALVE_POINTS))
    return origin + spacing * np.arange(first, last + 1, stride)


def _whole_ramps(outputs: Floats, ramps: set[float]) -> Floats:
    """Offsets in MW: enough ramps to cross from each output to the next, within a limit."""
    widest_gap = np.diff(outputs).max(initial=0.0)
    most = _MOST_FROM_RAMPS // (2 * len(ramps) * len(outputs))
    offsets = [0.0]
    for ramp in ramps - {0.0}:
        count = min(max(2, np.floor(widest_gap / ramp)), most)
        steps = ramp * np.arange(1, count + 1)
        offsets += [*steps, *-steps]
    return np.array(offsets)


def _within(outputs: Floats, low: float, high: float) -> Floats:
    """The distinct outputs from low to high, ascending."""
    outputs = np.sort(outputs[(low <= outputs) & (outputs <= high)])
    return outputs[np.diff(outputs, prepend=-np.inf) > 1e-9]
