"""The standard form while the features are still writing it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.model.form.curves import COST, Curves
from ecded_pymoo.model.form.kinks import NO_KINKS, Kinks
from ecded_pymoo.model.form.limits import StatedLimits
from ecded_pymoo.model.form.pieces import Pieces
from ecded_pymoo.model.form.rows import Row, Span
from ecded_pymoo.model.form.standard import Opaque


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
    opaque
        Users' features that the form cannot hold.

    A user's ``lower`` calls ``add_cost`` and ``add_limit``. They are kept in every release.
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
        self.opaque: list[Opaque] = []

    def add_cost(
        self, *, quadratic: ArrayLike = 0.0, linear: ArrayLike = 0.0, constant: ArrayLike = 0.0
    ) -> None:
        """Add quadratic P^2 + linear P + constant, per hour, to each output's cost.

        Each term is a number, or has shape (columns,) or (periods, columns).
        """
        cost = self.rates[COST].widened(self._shape[1])
        added = {"quadratic": quadratic, "linear": linear, "constant": constant}
        terms = {name: getattr(cost, name) + self._table(name, added[name]) for name in added}
        self.rates[COST] = cost.changed(**terms)

    def add_limit(
        self,
        name: str,
        weights: ArrayLike,
        *,
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        over: str = "horizon",
        unit: str = "",
    ) -> None:
        """Keep the sum of weights x MW between ``low`` and ``high``.

        The weights have shape (columns,) or (periods, columns). The sum is ``over`` the "horizon",
        each "period", or "running": each period with all before it. For the last two, a limit may
        have shape (periods,). ``name`` and ``unit`` are for messages.
        """
        spans = {span.name.lower(): span for span in Span}
        if over not in spans:
            raise InputError(f"over is {over!r}. Choose one of: {', '.join(spans)}.")
        limits: list[Any] = [np.asarray(limit, float) for limit in (low, high)]
        shapes = [()] if over == "horizon" else [(), self._shape[:1]]
        if any(limit.shape not in shapes or np.isnan(limit).any() for limit in limits):
            each = "" if over == "horizon" else ", or one for each period"
            raise InputError(f"low and high of {name} must each be one number{each}.")
        low, high = (limit if limit.ndim else float(limit) for limit in limits)
        curves = Curves.of(linear=self._table("weights", weights))
        self.rows.append(Row(name, curves, spans[over], low, high, unit=unit))

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self.demand), len(self.loss_linear) + len(self.stores)

    def _table(self, name: str, given: ArrayLike) -> Floats:
        values = np.asarray(given, float)
        if values.shape not in ((), self._shape[1:], self._shape) or not np.isfinite(values).all():
            raise InputError(
                f"{name} has shape {values.shape}. Give finite numbers with shape "
                f"{self._shape[1:]} or {self._shape}."
            )
        return np.broadcast_to(values, self._shape)

    def add_kinks(self, quantity: str, kinks: Kinks) -> None:
        self.kinks[quantity] = self.kinks.get(quantity, NO_KINKS).joined(kinks)

    def add_stores(self, names: tuple[str, ...], low: Floats, high: Floats) -> None:
        """Columns that count in the balance, with no ramp limits, zones or losses."""
        limits = StatedLimits.blank(len(self.demand), len(names))
        limits.low[:], limits.high[:] = low, high
        self.stores += names
        self.store_limits = self.store_limits.joined(limits)
