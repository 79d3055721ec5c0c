"""Ramp limits: how fast a unit's output may change.

    -ramp_down h <= P[t] - P[t-1] <= ramp_up h        (Eq. 7)

h is the period's length in hours. Before the first period the output is ``p_initial``, if that is
given. The last period is not tied to the first.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.checks import refuse_unit
from ecded_pymoo.model.features.base import Feature, Ledger
from ecded_pymoo.model.features.thermal import LIMITS, look_like_shares
from ecded_pymoo.model.fields import NO_LIMIT, Field, FieldError, declare
from ecded_pymoo.model.form.draft import Draft

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case

RAMPS = ("ramp_up", "ramp_down")
#: A column of a file that stands for both fields.
BOTH_RAMPS = Field(
    "MW/h",
    "gives both ramps",
    default=np.inf,
    blank="no limit",
    synonyms=("ramp | rate max power", "ramp up down | rate max"),
    words=NO_LIMIT,
    share_of="p_max",
)
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RampFields:
    ramp_up: Floats = declare(
        "MW/h",
        "the fastest rise",
        default=np.inf,
        blank="no limit",
        topic=LIMITS,
        partner="ramp_down",
        synonyms=("ramp up | rate max power", "ur | ramp rate", "up rate"),
        words=NO_LIMIT,
        share_of="p_max",
    )
    ramp_down: Floats = declare(
        "MW/h",
        "the fastest fall",
        default=np.inf,
        blank="no limit",
        topic=LIMITS,
        partner="ramp_up",
        synonyms=("ramp down | rate max power", "dr | ramp rate", "down rate"),
        words=NO_LIMIT,
        share_of="p_max",
    )
    p_initial: Floats = declare(
        "MW",
        "the output just before period 1, of a unit that is running then",
        default=np.nan,
        blank="free",
        topic=LIMITS,
        synonyms=("initial | power gen load",),
        words={"none": np.nan, "free": np.nan},
        share_of="p_max",
    )


class Ramps(Feature):
    def expand(self, fields: dict[str, Any]) -> list[str]:
        given = [ramp for ramp in RAMPS if ramp in fields]
        if "ramp" in fields and given:
            raise FieldError(f"it has a column for both ramps, and {given[0]} too. Remove one.")
        if "ramp" in fields:
            fields |= dict.fromkeys(RAMPS, fields.pop("ramp"))
        lone = given if len(given) == 1 else []
        return [f"only {ramp} is given, so the other ramp has no limit." for ramp in lone]

    def check(self, case: "Case") -> None:
        remedy = "Give its size in MW per hour, without a sign, or no value for no limit."
        for ramp in RAMPS:
            refuse_unit(case, getattr(case, ramp) < 0, ramp, f"{ramp} is {{{ramp}}}. {remedy}")
        low, high = case.output_limits()
        for gap, ramp, limit, value in (
            (low[0] - case.p_initial, "ramp_up", "p_min", low[0]),
            (case.p_initial - high[0], "ramp_down", "p_max", high[0]),
        ):
            too_far = (gap - _ROUNDING) / case.period_hours > getattr(case, ramp)
            refuse_unit(
                case,
                too_far & case.running()[0],
                "p_initial",
                f"from p_initial {{p_initial}}, {ramp} {{{ramp}}} cannot reach {limit} {{value}} "
                "in one period. Correct p_initial, or leave it out for a free start.",
                value=value,
            )

    def oddities(self, case: "Case") -> dict[str, ArrayLike]:
        span, slowest = case.p_max - case.p_min, np.minimum(case.ramp_up, case.ramp_down)
        very_slow = (slowest > 0) & (slowest < span / 100)
        very_slow |= look_like_shares(slowest, case.p_max)
        return {
            "a ramp of 0 forbids any change; a blank is no limit": (span > 0) & (slowest == 0),
            "a ramp is so slow that it may be per minute, or a fraction of p_max": very_slow,
        }

    def audit(self, case: "Case", schedules: Floats, ledger: Ledger) -> None:
        first = schedules[..., :1, :]
        before = np.where(np.isnan(case.p_initial), first, case.p_initial)
        rise = np.diff(schedules, axis=-2, prepend=before)
        ledger.unit_excess["ramp_up"] = rise - case.ramp_up * case.period_hours
        ledger.unit_excess["ramp_down"] = -rise - case.ramp_down * case.period_hours

    def lower(self, case: "Case", draft: Draft) -> None:
        draft.limits.ramp_up[:] = case.ramp_up * case.period_hours
        draft.limits.ramp_down[:] = case.ramp_down * case.period_hours
        draft.limits.initial[:] = case.p_initial
