"""What a search is asked for: weights and caps on named quantities."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ecded_pymoo.errors import InputError
from ecded_pymoo.model.form.curves import COST, EMISSION
from ecded_pymoo.model.form.standard import StandardForm

#: A weighted sum: the weight, not negative, of each named quantity in it.
Weights = Mapping[str, float]


@dataclass(frozen=True)
class Goal:
    """Minimise one weighted sum, or find the front between two, within caps over the horizon."""

    objectives: tuple[Weights, ...]
    caps: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, weight: float | None = 1.0, emission_cap: float | None = None) -> "Goal":
        """The goal in the paper's shorthand.

        That is least ``weight`` x cost + (1 - ``weight``) x emission (Eq. 1), least cost within
        a cap (Eq. 13) or, where ``weight`` is None, the front of cost against emission.
        """
        if weight is not None and not 0 <= weight <= 1:
            raise InputError(f"weight is {weight}. Give a number from 0 (emission) to 1 (cost).")
        if emission_cap is None:
            if weight is None:
                return cls(({COST: 1.0}, {EMISSION: 1.0}))
            return cls(({COST: 1.0} if weight == 1 else {COST: weight, EMISSION: 1 - weight},))
        if not math.isfinite(emission_cap):
            raise InputError(f"The emission cap is {emission_cap}. Give a finite number.")
        if weight != 1:
            raise InputError(
                "An emission cap minimises cost alone. Give a weight or a cap, not both."
            )
        return cls(({COST: 1.0},), {EMISSION: emission_cap})

    @property
    def is_front(self) -> bool:
        return len(self.objectives) > 1

    def check(self, form: StandardForm) -> None:
        """Refuse a goal on a quantity that the case does not have."""
        for name in (name for named in (*self.objectives, self.caps) for name in named):
            if name not in form.curves:
                raise InputError(
                    f"{form.name} has no {name} data, so only its {' or '.join(form.curves)} can "
                    f"be minimised. Use weight 1, or add {name} columns to its units."
                )
