"""The finished standard form of a case."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.model.form.curves import Curves, weighted_sum
from ecded_pymoo.model.form.limits import Limits, StatedLimits
from ecded_pymoo.model.form.rows import Balance, Row


class Constraints(NamedTuple):
    """The constraints that the repair keeps, as one argument for a kernel."""

    limits: Limits
    balance: Balance


class Extent(NamedTuple):
    """Each unit (N,) in one period that stands for all, where a heuristic needs only its scale."""

    period: Ints  # the first in which the unit's range is widest
    low: Floats  # MW: the least and most of the periods in which it has a range at all
    high: Floats


@dataclass(frozen=True)
class StandardForm:
    """A case as limits, curves and rows. ``name`` and ``units`` are only for messages.

    ``curves`` gives each named quantity for a whole period, not for an hour.
    """

    name: str
    units: tuple[str, ...]
    stated: StatedLimits
    curves: dict[str, Curves]
    balance: Balance
    rows: tuple[Row, ...]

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

    def weighted(self, weights: Mapping[str, float]) -> Curves:
        """The curves of a weighted sum of named quantities."""
        return weighted_sum({name: (weight, self.curves[name]) for name, weight in weights.items()})
