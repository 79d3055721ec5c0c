"""Splices: schedules that take each period's dispatch from any of a stack (D, T, N) of others."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.jit import borrowing_kernel, inlined
from ecded_pymoo.kernels.search.state import add_curve, can_ramp
from ecded_pymoo.kernels.system import Curves, System


class _Completions(NamedTuple):
    """The best way to the end from each dispatch (D, T), that dispatch included."""

    value: Floats
    emission: Floats
    successor: Ints


class _Labels(NamedTuple):
    """Paths from the first period. Each is judged as a whole schedule, with its best completion."""

    value: Floats
    emission: Floats
    source: Ints  # the schedule that its last dispatch comes from
    parent: Ints


def period_values(curves: Curves, stack: Floats) -> Floats:
    """The objective (D, T) of every dispatch in a stack (D, T, N)."""
    dispatches = stack.reshape(-1, stack.shape[2])
    values = np.full(len(dispatches), curves.constant.sum())
    _add_values(curves, dispatches, np.empty(256), values)
    return values.reshape(stack.shape[:2])


@borrowing_kernel
def _add_values(curves: Curves, dispatches: Floats, outputs: Floats, values: Floats) -> None:
    for first in range(0, len(dispatches), len(outputs)):
        count = min(len(outputs), len(dispatches) - first)
        for unit in range(dispatches.shape[1]):
            for k in range(count):
                outputs[k] = dispatches[first + k, unit]
            add_curve(curves, unit, 0.0, outputs, count, values[first:])


def splice(system: System, stack: Floats, values: Floats) -> Floats:
    """The splice (T, N) of least total, given each dispatch's value (D, T)."""
    rest = _completions(system, stack, values, values)
    sources = [int(rest.value[:, 0].argmin())]
    for period in range(stack.shape[1] - 1):
        sources.append(rest.successor[sources[-1], period])
    return stack[sources, np.arange(len(sources))]


def _completions(system: System, stack: Floats, values: Floats, emissions: Floats) -> _Completions:
    rest = _Completions(values.copy(), emissions.copy(), np.zeros(values.shape, np.int64))
    _complete(system, stack, rest)
    return rest


@borrowing_kernel
def _complete(system: System, stack: Floats, rest: _Completions) -> None:
    for period in range(stack.shape[1] - 2, -1, -1):
        for source in range(len(stack)):
            best = source
            for other in range(len(stack)):
                better = rest.value[other, period + 1] < rest.value[best, period + 1]
                if better and _can_follow(system, stack, period, source, other):
                    best = other
            rest.successor[source, period] = best
            rest.value[source, period] += rest.value[best, period + 1]
            rest.emission[source, period] += rest.emission[best, period + 1]


@inlined
def _can_follow(system: System, stack: Floats, period: int, source: int, other: int) -> bool:
    """Whether the ramps let ``other``'s next dispatch follow ``source``'s in this period."""
    unit, units = 0, stack.shape[2]
    while unit < units and can_ramp(
        system, unit, stack[source, period, unit], stack[other, period + 1, unit]
    ):
        unit += 1
    return unit == units or source == other


def trade_offs(
    system: System,
    stack: Floats,
    costs: Floats,
    emissions: Floats,
    price: float,
    ceiling: float,
    span: tuple[float, float],
    bins: int,
) -> Ints:
    """Splices that no other beats in both cost and emission, as sources (count, T) in the stack.

    ``costs`` and ``emissions`` (D, T) are those of each dispatch. Only splices with cost +
    ``price`` x emission below ``ceiling`` are sought. The ``span`` of emission is cut into
    ``bins``, with one more on each side for the rest, and each bin keeps its best at that price.
    """
    rest = _completions(system, stack, costs + price * emissions, emissions)
    size = costs.size * (bins + 2)  # the pages that no label reaches are never touched
    labels = _Labels(*np.empty((2, size)), *np.empty((2, size), np.int32))
    best = _Labels(*np.empty((2, bins + 2)), *np.empty((2, bins + 2), np.int32))
    start = np.zeros((stack.shape[1], len(stack) + 1), np.int64)
    scale = bins / (span[1] - span[0])
    _label(system, stack, rest, price, ceiling, span[0], scale, labels, best, start)

    ends = np.arange(start[-1, 0], start[-1, -1])
    ends = ends[np.argsort(labels.emission[ends], kind="stable")]
    cost = labels.value[ends] - price * labels.emission[ends]
    ends = ends[cost < np.minimum.accumulate(np.append(np.inf, cost))[:-1]]
    sources = np.empty((len(ends), stack.shape[1]), np.int64)
    for period in reversed(range(stack.shape[1])):
        sources[:, period], ends = labels.source[ends], labels.parent[ends]
    return sources


@borrowing_kernel
def _label(
    system: System,
    stack: Floats,
    rest: _Completions,
    price: float,
    ceiling: float,
    origin: float,
    scale: float,
    labels: _Labels,
    best: _Labels,
    start: Ints,
) -> None:
    """Extend labels period by period. Those of a dispatch begin at ``start[period, source]``."""
    count, top = 0, len(best.value) - 1.0
    for period in range(stack.shape[1]):
        for source in range(len(stack)):
            start[period, source] = count
            if _is_repeat(stack, rest, period, source):
                continue
            value, emission = rest.value[source, period], rest.emission[source, period]
            if period == 0:
                labels.value[count], labels.emission[count] = value, emission
                labels.source[count], labels.parent[count] = source, 0
                count += value < ceiling
                continue
            for slot in range(len(best.value)):
                best.value[slot] = ceiling
            for before in range(len(stack)):
                first, last = start[period - 1, before], start[period - 1, before + 1]
                if first == last or not _can_follow(system, stack, period - 1, before, source):
                    continue
                usual = rest.successor[before, period - 1]
                detour = value - rest.value[usual, period]
                extra = emission - rest.emission[usual, period]
                for label in range(first, last):
                    total, emitted = labels.value[label] + detour, labels.emission[label] + extra
                    slot = int(min(max((emitted - origin) * scale + 1.0, 0.0), top))
                    if total < best.value[slot]:
                        best.value[slot], best.emission[slot] = total, emitted
                        best.parent[slot] = label
            cheapest = np.inf
            for slot in range(len(best.value)):
                cost = best.value[slot] - price * best.emission[slot]
                if best.value[slot] < ceiling and cost < cheapest:
                    labels.value[count] = best.value[slot]
                    labels.emission[count] = best.emission[slot]
                    labels.source[count], labels.parent[count] = source, best.parent[slot]
                    count, cheapest = count + 1, cost
        start[period, len(stack)] = count


@inlined
def _is_repeat(stack: Floats, rest: _Completions, period: int, source: int) -> bool:
    """Whether an earlier schedule has the same dispatch, and as good a way on from it."""
    for other in range(source):
        unit, units = 0, stack.shape[2]
        theirs, ours = stack[other, period], stack[source, period]
        while unit < units and abs(theirs[unit] - ours[unit]) < 1e-10:
            unit += 1
        if unit == units and rest.value[other, period] <= rest.value[source, period] + 1e-6:
            return True
    return False
