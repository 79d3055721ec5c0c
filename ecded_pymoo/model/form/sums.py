"""Sums: a function of a schedule that adds up a term for each unit and period."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.form.curves import Curves
from ecded_pymoo.model.form.kinks import NO_KINKS, Kinks
from ecded_pymoo.model.form.pieces import NO_PIECES, Pieces


class Sum(NamedTuple):
    """An objective, a pollutant or a row. It has several curves only where one will not do."""

    curves: tuple[Curves, ...]
    kinks: Kinks = NO_KINKS
    segments: Pieces = NO_PIECES

    @property
    def is_plain(self) -> bool:
        """Whether its first curves are all of it."""
        return len(self.curves) == 1 and not (self.kinks.present or self.segments.present)

    def period_totals(self, schedules: Floats) -> Floats:
        """Its value (..., T) in each period of schedules (..., T, N)."""
        totals = self.kinks.period_totals(schedules)
        for curves in self.curves:
            totals = totals + curves.value(schedules).sum(axis=-1)
        if self.segments.present:
            totals = totals + self.segments.by_unit(schedules).sum(axis=-1)
        return totals

    def total(self, schedules: Floats) -> Floats:
        """Its value (...,) over the horizon."""
        return self.period_totals(schedules).sum(axis=-1)

    def scaled(self, factor: Floats | float) -> "Sum":
        """Times a number, or one (T,) for each period. With a ripple it may not be negative."""
        column = np.reshape(factor, (-1, 1))
        curves = tuple(each.scaled(column) for each in self.curves)
        return Sum(curves, self.kinks.scaled(column), self.segments.scaled(column))

    def plus(self, other: "Sum") -> "Sum":
        """The other's polynomials join the first curves."""
        first, *further = self.curves
        for curves in other.curves:
            if curves.amplitude.any() or curves.exp_scale.any():
                further.append(curves)
                continue
            terms = ("quadratic", "linear", "constant")
            first = first.changed(**{t: getattr(first, t) + getattr(curves, t) for t in terms})
        segments = Pieces.joined([self.segments, other.segments])
        return Sum((first, *further), self.kinks.joined(other.kinks), segments)

    def pieces(self) -> Pieces:
        kinks = Pieces.of_kinks(self.kinks) if self.kinks.present else NO_PIECES
        return Pieces.joined([*map(Pieces.of_curves, self.curves), kinks, self.segments])

    def further_pieces(self) -> Pieces:
        """All of it but its first curves."""
        return self._replace(curves=self.curves[1:]).pieces()
