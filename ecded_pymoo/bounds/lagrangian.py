"""The objective with its coupling constraints priced in, and proved minima of it on intervals."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Bools, Floats, Ints
from ecded_pymoo.bounds.clock import Clock
from ecded_pymoo.bounds.relaxation import ROUNDING, Balance
from ecded_pymoo.kernels.system import Curves, System

#: Beyond this many cells none is cut, which limits memory.
MOST_CELLS = 1_000_000
#: Floors are worked out for so many cells at a time, which keeps the work in the cache.
_BATCH = 8192


class Cells(NamedTuple):
    """Closed intervals of output in MW, sorted by ``slot`` (period x N + unit), then ascending."""

    slot: Ints
    low: Floats
    high: Floats

    def take(self, chosen: Bools | Ints | slice) -> "Cells":
        return Cells(self.slot[chosen], self.low[chosen], self.high[chosen])


def allowed_cells(system: System) -> Cells:
    """The stretches between each unit's zones, within its limits in each period."""
    periods, units = system.low.shape
    unit = np.repeat(np.arange(units), np.diff(system.zone_start) + 1)
    low = np.insert(system.zone_high, system.zone_start[:-1], -np.inf)
    high = np.insert(system.zone_low, system.zone_start[1:], np.inf)
    cells = Cells(
        (units * np.arange(periods)[:, None] + unit).ravel(),
        np.maximum(low, system.low[:, unit]).ravel(),
        np.minimum(high, system.high[:, unit]).ravel(),
    )
    return cells.take(cells.low <= cells.high)


def smooth_part(curves: Curves, output: Floats) -> tuple[Floats, Floats, Floats]:
    """The curves without their ripple: value, slope and curvature at ``output``."""
    growth = curves.exp_scale * np.exp(curves.exp_rate * output)
    return (
        (curves.quadratic * output + curves.linear) * output + curves.constant + growth,
        2 * curves.quadratic * output + curves.linear + curves.exp_rate * growth,
        2 * curves.quadratic + curves.exp_rate**2 * growth,
    )


class Lagrangian:
    """``constant`` plus a function of each output, never above an audited schedule's objective.

    That holds for any prices: ``price`` (T,) on the balance, and ``ramp_price`` (T - 1, N) on
    the ramp up where it is positive, on the ramp down where it is negative.
    """

    def __init__(
        self, system: System, curves: Curves, balance: Balance, price: Floats, ramp_price: Floats
    ) -> None:
        self._curves = curves
        self._centre = balance.centre.ravel()
        column = price[:, None]
        padded = np.pad(ramp_price, ((1, 1), (0, 0)))
        self._slope = (-column * balance.gain - np.diff(padded, axis=0)).ravel()
        self._bend = (column * np.where(column < 0, balance.most_bend, balance.least_bend)).ravel()
        limit = np.where(ramp_price < 0, -system.ramp_down, system.ramp_up)
        ramps = ramp_price * (np.diff(balance.centre, axis=0) - limit)
        terms = np.append(price * balance.need - np.abs(price) * balance.slack, ramps)
        self.constant = sum_down(terms)

    def floors(self, cells: Cells) -> tuple[Floats, Floats]:
        """A value that the function stays above in each cell, and one that it about reaches."""
        found = np.empty((2, len(cells.slot)))
        for start in range(0, len(cells.slot), _BATCH):
            batch = slice(start, start + _BATCH)
            found[:, batch] = self._floors(cells.take(batch))
        return found[0], found[1]

    def _floors(self, cells: Cells) -> tuple[Floats, Floats]:
        unit = self._unit_of(cells)
        curves = Curves(*(column[unit] for column in self._curves))
        ends = np.array([cells.low, cells.high])
        away = ends - self._centre[cells.slot]
        bend = self._bend[cells.slot]
        tilt, bow = self._slope[cells.slot] * away, bend * away**2
        smooth, _, curvature = smooth_part(curves, ends)
        values = smooth + tilt + bow

        # One arch of the ripple, continued by its tangents, is concave and under the ripple.
        turns = (ends - curves.origin) * curves.frequency / np.pi
        phase = turns - np.floor(turns.mean(axis=0))
        inside = np.clip(phase, 0, 1)
        overhang = np.abs(phase - inside)
        arch = curves.amplitude * (np.sin(np.pi * inside) - np.pi * overhang)
        left, right = values + arch * (overhang.max(axis=0) < 1e-3)

        # The rest sags below its chord by no more than a parabola of its largest curvature.
        sag = np.maximum(curvature.max(axis=0) / 2 + bend, 0) * (cells.high - cells.low) ** 2
        dip = np.maximum(sag - np.abs(right - left), 0)
        floor = np.minimum(left, right) - dip**2 / np.where(dip > 0, 4 * sag, 1)

        sizes = smooth_part(_absolute(curves, ends), np.abs(ends))[0] + np.abs(tilt) + np.abs(bow)
        sizes += curves.amplitude * (1 + np.abs(turns))
        reached = (values + curves.amplitude * np.abs(np.sin(np.pi * turns))).min(axis=0)
        margin = ROUNDING * (sizes.max(axis=0) + sag)
        return floor - margin, reached - 100 * margin

    def split(self, cells: Cells, chosen: Bools) -> tuple[Cells, Ints]:
        """Cut the chosen cells in two, at any valve point they hold. Also gives the parents."""
        whole = cells.take(chosen)
        unit = self._unit_of(whole)
        frequency, origin = self._curves.frequency[unit], self._curves.origin[unit]
        middle, width = (whole.low + whole.high) / 2, whole.high - whole.low
        spacing = np.pi / np.where(frequency > 0, frequency, 1)
        valve = origin + spacing * np.rint((middle - origin) / spacing)
        holds = (frequency > 0) & (np.abs(valve - middle) < 0.4999 * width)
        cut = np.where(holds, valve, middle)
        parent = np.repeat(np.arange(len(chosen)), 1 + chosen)
        children = cells.take(parent)
        second = np.cumsum(1 + chosen)[chosen] - 1
        children.high[second - 1] = children.low[second] = cut
        return children, parent

    def minimum(self, cells: Cells, clock: Clock) -> float:
        """A lower bound with every output free within its cells, by branch and bound on each."""
        reached = np.full(len(self._centre), np.inf)
        settled = reached.copy()
        most_cut = min(25 * len(reached), MOST_CELLS)
        while True:
            began = clock.elapsed
            floor, seen = self.floors(cells)
            np.minimum.at(reached, cells.slot, seen)
            undecided = (floor < reached[cells.slot]) & (cells.high - cells.low > 1e-9)
            if not 0 < undecided.sum() <= most_cut or clock.left <= 2 * (clock.elapsed - began):
                break
            np.minimum.at(settled, cells.slot[~undecided], floor[~undecided])
            cells, _ = self.split(cells.take(undecided), undecided[undecided])
        np.minimum.at(settled, cells.slot, floor)
        return sum_down(np.append(settled, self.constant))

    def _unit_of(self, cells: Cells) -> Ints:
        return cells.slot % len(self._curves.linear)


def _absolute(curves: Curves, output: Floats) -> Curves:
    """Curves whose smooth part at |output| adds up the sizes of the terms at ``output``."""
    return Curves(*map(np.abs, curves))._replace(exp_rate=curves.exp_rate * np.sign(output))


def sum_down(terms: Floats) -> float:
    """A sum that rounding cannot have raised."""
    return float((terms * (1 - ROUNDING * np.sign(terms))).sum())
