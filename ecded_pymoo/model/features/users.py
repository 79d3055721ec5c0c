"""A user's own cost term or constraint: an object with any of these methods.

cost(case, schedules)        money over the horizon: (count, periods, columns) in MW -> (count,)
violation(case, schedules)   the same shapes; 0 or less where the constraint holds
check(case)                  raises if the feature does not fit the case
lower(case, draft)           says the same in the standard form, so that every solver can take it

In place of the first two it may have ``audit``, as the features of this package do.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ecded_pymoo.arrays import Floats, read_only
from ecded_pymoo.errors import PluginError
from ecded_pymoo.model.features.base import Feature, Ledger
from ecded_pymoo.model.form.draft import Draft
from ecded_pymoo.model.form.standard import Opaque
from ecded_pymoo.plugins.faults import defined_at, described
from ecded_pymoo.plugins.plugin import Plugin

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case

_EXPECTED = "For schedules (count, periods, columns), return a finite number for each: (count,)"


@dataclass(eq=False)
class UserFeature(Feature):
    """``name`` is for messages and violations, and ``text`` is how the feature was asked for."""

    name: str
    text: str
    plugin: Plugin
    options: dict[str, Any]
    #: The class, and the object made from it. Each run loads the class anew.
    _made: tuple[Any, Any] | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_made": None}

    def digest(self) -> str:
        return repr([self.plugin.digest(), sorted(self.options.items())])

    def has(self, method: str) -> bool:
        return callable(getattr(self._object(), method, None))

    def check(self, case: "Case") -> None:
        if not (self.has("cost") or self.has("violation") or self.has("audit")):
            raise PluginError(
                f"The feature {self.text} has no method cost(case, schedules) or "
                "violation(case, schedules), so the audit could not hold it. Add one."
            )
        if self.has("audit") and not self.has("lower"):
            raise PluginError(
                f"The feature {self.text} has audit but not lower, so no solver could see it. "
                "Add lower, or write cost and violation in place of audit."
            )
        if self.has("check"):
            self._call(self._object().check, case)

    def audit(self, case: "Case", schedules: Floats, ledger: Ledger) -> None:
        if self.has("audit"):
            self._call(self._object().audit, case, schedules, ledger)
        whole = np.concatenate([schedules, ledger.store_output], axis=-1)
        many, leading = whole.reshape(-1, *whole.shape[-2:]), whole.shape[:-2]
        if self.has("cost"):
            ledger.added_cost = ledger.added_cost + self._each("cost", case, many).reshape(leading)
        if self.has("violation"):
            excess = np.zeros(whole.shape[:-1])  # a total is reported in the last period
            excess[..., -1] = self._each("violation", case, many).reshape(leading)
            ledger.fleet_excess[self.name] = excess

    def lower(self, case: "Case", draft: Draft) -> None:
        if self.has("lower"):
            self._call(self._object().lower, case, draft)
            return
        cost, violation = (
            partial(self._each, method, case) if self.has(method) else None
            for method in ("cost", "violation")
        )
        draft.opaque.append(Opaque(self.name, cost, violation))

    def _object(self) -> Any:
        loaded = self.plugin.load()
        if self._made is None or self._made[0] is not loaded:
            is_class = isinstance(loaded, type)
            self._made = loaded, self._call(loaded, **self.options) if is_class else loaded
        return self._made[1]

    def _each(self, method: str, case: "Case", schedules: Floats) -> Floats:
        """A number for each schedule. The user's code cannot change them."""
        function = getattr(self._object(), method)
        returned = self._call(function, case, read_only(schedules))
        try:
            values = np.asarray(returned).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            problem = type(returned).__name__
        else:
            if values.shape != (len(schedules),):
                problem = f"shape {values.shape} for schedules of shape {schedules.shape}"
            elif np.isfinite(values).all() or not np.isfinite(schedules).all():
                return values
            else:
                problem = "NaN or infinity"
        raise PluginError(
            f"{self.name}.{method}{defined_at(function)} returned {problem}. {_EXPECTED}."
        )

    def _call(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except (Exception, SystemExit) as error:
            raise PluginError(f"The feature {self.text} {described(error)}.") from error
