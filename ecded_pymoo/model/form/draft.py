"""The standard form while the features are still writing it."""

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.form.curves import Curves
from ecded_pymoo.model.form.kinks import NO_KINKS, Kinks
from ecded_pymoo.model.form.limits import StatedLimits
from ecded_pymoo.model.form.pieces import Pieces
from ecded_pymoo.model.form.rows import Row


class Draft:
    """It begins with nothing in it, for T periods and N units.

    Attributes
    ----------
    limits
        Of each unit by itself.
    rates, kinks, segments
        Each named quantity's curves per hour, and any kinks and segments that are added to them.
    demand, loss_linear, loss_matrix
        The terms of the power balance: see :class:`Balance`.
    rows
        Any further constraints on sums.
    stores, store_limits
        The columns that follow the units'. Curves that leave them out are zero there.
    """

    def __init__(self, periods: int, units: int) -> None:
        self.limits = StatedLimits.blank(periods, units)
        self.rates: dict[str, Curves] = {}
        self.demand = np.zeros(periods)
        self.loss_linear = np.zeros(units)
        self.loss_matrix = np.zeros((0, 0))
        self.rows: list[Row] = []
        self.kinks: dict[str, Kinks] = {}
        self.segments: dict[str, Pieces] = {}
        self.stores: tuple[str, ...] = ()
        self.store_limits = StatedLimits.blank(periods, 0)

    def add_kinks(self, quantity: str, kinks: Kinks) -> None:
        self.kinks[quantity] = self.kinks.get(quantity, NO_KINKS).joined(kinks)

    def add_stores(self, names: tuple[str, ...], low: Floats, high: Floats) -> None:
        """Columns that count in the balance, with no ramp limits, zones or losses."""
        limits = StatedLimits.blank(len(self.demand), len(names))
        limits.low[:], limits.high[:] = low, high
        self.stores += names
        self.store_limits = self.store_limits.joined(limits)
