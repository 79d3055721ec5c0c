"""The finished standard form of a case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.model.form.curves import Curves, weighted_sum
from ecded_pymoo.model.form.kinks import NO_KINKS, Kinks
from ecded_pymoo.model.form.limits import Limits, StatedLimits
from ecded_pymoo.model.form.pieces import Pieces
from ecded_pymoo.model.form.rows import Balance, Row
from ecded_pymoo.model.form.sums import Sum

#: A weighted sum: each named quantity's weight of 0 or more, or its weight (T,) in each period.
Weights = Mapping[str, float | Floats]


class Constraints(NamedTuple):
    """The constraints that the repair keeps, as one argument for a kernel."""

    limits: Limits
    balance: Balance


class Extent(NamedTuple):
    """Each unit (N,) in one period that stands for all, where a heuristic needs only its scale."""

    period: Ints  # the first in which the unit's range is widest
    low: Floats  # MW: the least and most of the periods in which it has a range at all
    high: Floats


class Opaque(NamedTuple):
    """A user's feature that does not lower: functions from schedules (count, T, N) to (count,)."""

    name: str
    cost: Callable[[Floats], Floats] | None
    violation: Callable[[Floats], Floats] | None


@dataclass(frozen=True)
class StandardForm:
    """A case as limits, curves and rows. Its first three fields only label results.

    ``curves``, ``kinks`` and ``segments`` add up to each named quantity for a whole period, not
    for an hour. A store is one more unit here. Only the pymoo problem evaluates what is ``opaque``.
    """

    name: str
    units: tuple[str, ...]
    period_hours: float
    stated: StatedLimits
    curves: dict[str, Curves]
    kinks: dict[str, Kinks]
    segments: dict[str, Pieces]
    balance: Balance
    rows: tuple[Row, ...]
    opaque: tuple[Opaque, ...] = ()

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """That of a schedule: (periods, units)."""
        return self.stated.low.shape

    @cached_property
    def limits(self) -> Limits:
        return self.stated.narrowed()

    @cached_property
    def constraints(self) -> Constraints:
        return Constraints(self.limits, self.balance)

    @cached_property
    def extent(self) -> Extent:
        low, high = self.stated.low, self.stated.high
        widest = (high - low).argmax(axis=0)
        counted = (high > low) | (np.arange(len(low))[:, None] == widest)
        return Extent(
            period=widest,
            low=low.min(axis=0, where=counted, initial=np.inf),
            high=high.max(axis=0, where=counted, initial=-np.inf),
        )

    def typical(self, curves: Curves) -> Curves:
        """Each unit's curve (N,) in the period of its extent."""
        return curves.at(self.extent.period, np.arange(len(self.units)))

    def sum_of(self, weights: Weights) -> Sum:
        """A weighted sum. A curve holds one exponential, so each further one is apart."""
        terms = {name: (_by_period(weight), self.curves[name]) for name, weight in weights.items()}
        apart = [name for name in weights if self.curves[name].exp_scale.any()][1:]
        groups = [[name for name in weights if name not in apart], *([name] for name in apart)]
        kinks = (
            self.kinks[name].scaled(terms[name][0]) for name in terms if self.kinks[name].present
        )
        return Sum(
            curves=tuple(weighted_sum({name: terms[name] for name in group}) for group in groups),
            kinks=reduce(Kinks.joined, kinks, NO_KINKS),
            segments=Pieces.joined([self.segments[name].scaled(terms[name][0]) for name in terms]),
        )

    def capped(self, caps: Mapping[str, float]) -> list[tuple[Sum, float]]:
        """Each capped quantity, with its cap."""
        return [(self.sum_of({name: 1.0}), cap) for name, cap in caps.items()]

    def widened(self, slack: float) -> "StandardForm":
        """With each limit, ramp, zone and row relaxed. The balance is left to the caller."""
        rows = (row._replace(low=row.low - slack, high=row.high + slack) for row in self.rows)
        return replace(self, stated=self.stated.widened(slack), rows=tuple(rows))


def _by_period(weight: float | Floats) -> Floats:
    return np.reshape(weight, (-1, 1))
