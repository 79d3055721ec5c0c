"""The standard form while the features are still writing it."""

import numpy as np

from ecded_pymoo.model.form.curves import Curves
from ecded_pymoo.model.form.limits import StatedLimits
from ecded_pymoo.model.form.rows import Row


class Draft:
    """It begins with nothing in it, for T periods and N units.

    Attributes
    ----------
    limits
        Of each unit by itself.
    rates
        Each named quantity's curves, per hour.
    demand, loss_linear, loss_matrix
        The terms of the power balance: see :class:`Balance`.
    rows
        Any further constraints on sums.
    """

    def __init__(self, periods: int, units: int) -> None:
        self.limits = StatedLimits.blank(periods, units)
        self.rates: dict[str, Curves] = {}
        self.demand = np.zeros(periods)
        self.loss_linear = np.zeros(units)
        self.loss_matrix = np.zeros((0, 0))
        self.rows: list[Row] = []
