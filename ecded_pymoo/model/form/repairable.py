"""The rows that the repair keeps, in the shapes that it needs. Any others are left to G."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.form.rows import Row, Span
from ecded_pymoo.model.form.standard import StandardForm


class Headroom(NamedTuple):
    """R rows that, as a reserve does, only a high output can break. In each period,

    sum over units of slope max(P - at, 0) <= allowed

    Those whose ``at`` is highest come first.
    """

    at: Floats  # (R, T, N)
    slope: Floats  # (R, T, N)
    allowed: Floats  # (R, T)


def headroom_of(form: StandardForm) -> Headroom:
    low, high = form.limits.low, form.limits.high
    found = []
    for row in form.rows:
        for terms, most in row.as_ceilings() if row.span is Span.PERIOD else ():
            (curves,), kinks = terms.curves, terms.kinks
            if not curves.is_straight or (curves.linear < 0).any() or (kinks.size < 0).any():
                continue
            at = np.where(curves.linear > 0, low, high)
            np.minimum.at(at.T, kinks.unit, np.where(kinks.size > 0, kinks.at, np.inf).T)
            at, pieces = at.clip(low, high), terms.pieces()
            # With several kinks this is a chord, which errs on the safe side.
            rise = pieces.by_unit(high) - pieces.by_unit(at)
            slope = np.divide(rise, high - at, out=np.zeros(form.shape), where=high > at)
            found.append((at, slope, most - terms.period_totals(at)))
    found.sort(key=lambda each: -each[0].sum())
    shapes = (form.shape, form.shape, form.shape[:1])
    return Headroom._make(
        np.reshape([each[field] for each in found], (-1, *shape))
        for field, shape in enumerate(shapes)
    )


class Store:
    """A running row on one column, whose level falls as that column's output rises.

    ``least`` and ``most`` (T,) are the levels after each period from which the rest can be met.
    """

    def __init__(self, form: StandardForm, row: Row, column: int) -> None:
        self.column, self._start = column, row.start
        low, high = form.limits.low[:, column], form.limits.high[:, column]
        knots = np.broadcast_arrays(low, high, *row.kinks.at.T)
        #: The gain (knots, T) is straight between these outputs, which fall.
        self._outputs = np.sort(np.clip(knots, low, high), axis=0)[::-1]
        schedules = np.zeros((len(knots), *form.shape))
        schedules[..., column] = self._outputs
        self._gains = row.terms.period_totals(schedules)
        self.least, self.most = row.low + 0 * low, row.high + 0 * low
        for period in reversed(range(1, len(low))):
            smallest, largest = self._gains[[0, -1], period]
            self.least[period - 1] = max(self.least[period - 1], self.least[period] - largest)
            self.most[period - 1] = min(self.most[period - 1], self.most[period] - smallest)

    @property
    def falls_with_output(self) -> bool:
        return bool((np.diff(self._gains, axis=0) >= 0).all())

    def keep(self, schedules: Floats) -> None:
        """In place, change the column of schedules (count, T, N) no more than its levels need."""
        level = np.full(len(schedules), self._start)
        for period, output in enumerate(schedules[..., self.column].T):
            outputs, gains = self._outputs[:, period], self._gains[:, period]
            wanted = level + np.interp(-output, -outputs, gains)
            reached = np.minimum(np.maximum(wanted, self.least[period]), self.most[period])
            output[:] = np.where(
                reached == wanted, output, np.interp(reached - level, gains, outputs)
            )
            level = reached


def stores_of(form: StandardForm) -> list[Store]:
    found = []
    for row in form.rows:
        columns = np.unique(row.terms.pieces().unit)
        if row.span is Span.RUNNING and row.curves.is_straight and len(columns) == 1:
            found.append(Store(form, row, int(columns[0])))
    return [store for store in found if store.falls_with_output]
