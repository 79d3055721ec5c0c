"""Profiles: limits, tariffs and a commitment that change from period to period.

They state wind and sun, deratings, outages and grid connections. While a unit runs,

    p_min[t] <= P[t] <= p_max[t]
    cost per hour = its fuel cost with cost_linear[t] + curtailment_cost (p_max[t] - P[t])

and its valve points still count from its own ``p_min``. A unit that is off has P = 0, costs and
emits nothing, and has no zones. No ramp limit applies to the step in which it starts or stops.

This feature comes after those that give a unit its limits and curves, since it amends them.
"""

from dataclasses import dataclass, replace
from itertools import compress, zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.model.checks import refuse_cell
from ecded_pymoo.model.features.base import Feature, Ledger
from ecded_pymoo.model.features.demand import DemandFields
from ecded_pymoo.model.features.ramps import RAMPS
from ecded_pymoo.model.features.thermal import COSTS, ThermalFields, look_like_shares
from ecded_pymoo.model.fields import YES_OR_NO, Field, Layout, declare, texts
from ecded_pymoo.model.form.curves import COST
from ecded_pymoo.model.form.draft import Draft

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case

_ON = ("on", "online", "in", "in service", "active", "available", "operating")
_OFF = ("off", "offline", "out", "out of service", "inactive", "unavailable", "outage", "retired")
_STATUS_WORDS = YES_OR_NO | dict.fromkeys(_ON, 1.0) | dict.fromkeys(_OFF, 0.0)
#: Columns of a file of units that stand for a unit's status in every period.
IN_SERVICE = Field(
    "",
    "0 if the unit is off in every period",
    default=1.0,
    synonyms=("=status", "=gen_status", "=unit_status", "=active", "=available", "=online", "=on"),
    words=_STATUS_WORDS,
)
OUT_OF_SERVICE = Field(
    "",
    "1 if the unit is off in every period",
    default=0.0,
    synonyms=("=offline", "=outage", "=retired", "=unavailable"),
    words=YES_OR_NO,
)


def _profile(heading: str, unit: str, meaning: str) -> Any:
    """A table that takes the place of a field of the units, in the cells that are not blank."""
    blank = f"the unit's `{heading}`"
    return declare(
        unit,
        meaning,
        layout=Layout.PROFILE,
        heading=heading,
        default=np.nan,
        blank=blank,
        share_of="p_max" if unit == "MW" else "",
        since=2,
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProfileFields(ThermalFields, DemandFields):
    group: tuple[str, ...] = declare(
        "",
        "a label, such as Coal, by which plots and totals gather units",
        default="",
        blank="none",
        topic="Groups",
        convert=texts,
        synonyms=("group | unit gen name",),
        since=2,
    )
    curtailment_cost: Floats = declare(
        "$/MWh",
        "paid on the MW that are available but not used",
        default=0.0,
        topic=COSTS,
        synonyms=("curtailment cost | penalty", "curtailment penalty"),
        since=2,
    )
    p_max_profile: Floats | None = _profile("p_max", "MW", "what is available: wind, a derating")
    p_min_profile: Floats | None = _profile("p_min", "MW", "what must be taken")
    cost_linear_profile: Floats | None = _profile(
        "cost_linear", "$/MWh", "a tariff, which may be negative"
    )
    status: Floats | None = declare(
        "",
        "1 if the unit runs, and 0 if it is off",
        layout=Layout.PROFILE,
        default=1.0,
        words=_STATUS_WORDS,
        since=2,
    )

    def running(self) -> Bools:
        """Whether each unit runs in each period, with shape (periods, units)."""
        if self.status is None:
            return np.ones((len(self.demand), len(self.p_min)), dtype=bool)
        return self.status == 1

    def output_limits(self) -> tuple[Floats, Floats]:
        """The least and the most MW, each (periods, units). Both are 0 for a unit that is off."""
        running = self.running()
        return (
            np.where(running, _in_force(self.p_min_profile, self.p_min), 0.0),
            np.where(running, _in_force(self.p_max_profile, self.p_max), 0.0),
        )


def _in_force(profile: Floats | None, own: Floats) -> Floats:
    return own if profile is None else np.where(np.isnan(profile), own, profile)


def _given(case: "Case", profile: Floats | None) -> Bools:
    """The cells (T, N) of a profile that are not blank."""
    if profile is None:
        return np.zeros((case.n_periods, case.n_units), dtype=bool)
    return ~np.isnan(profile)


def members_of_groups(case: "Case") -> dict[str, list[int]]:
    """Each group's columns of a schedule. A store, or a unit without a group, is one by itself."""
    members: dict[str, list[int]] = {}
    for column, (name, group) in enumerate(zip_longest(case.columns, case.group)):
        members.setdefault(group or name, []).append(column)
    return members


def curtailable(case: "Case") -> Bools:
    """The units (N,) whose unused output is reported as curtailed.

    They have a curtailment cost, or a ``p_max`` profile and nothing else that marks a derated
    thermal unit or a grid connection: no minimum output, curved cost or tariff.
    """
    thermal = (case.p_min != 0) | (case.cost_quadratic != 0) | (case.valve_amplitude != 0)
    thermal |= np.isin(case.units, [*case.points.get("unit", ()), *case.segments.get("unit", ())])
    has_tariff = _given(case, case.cost_linear_profile).any(axis=0)
    has_forecast = _given(case, case.p_max_profile).any(axis=0)
    return (case.curtailment_cost != 0) | (has_forecast & ~thermal & ~has_tariff)


def curtailed(case: "Case", schedule: Floats) -> Floats:
    """Return the MW (..., T, N) that curtailable units could have given, and did not."""
    output = schedule[..., : case.n_units]
    _, available = case.output_limits()
    return np.where(curtailable(case), np.maximum(available - output, 0), 0.0)


class Profiles(Feature):
    def expand(self, fields: dict[str, Any]) -> list[str]:
        names = fields["units"]
        always = fields.pop("in_service", np.ones(len(names)))
        always = always * (1 - fields.pop("out_of_service", 0))
        if (always == 1).all():
            return []
        status = fields.get("status", np.ones((len(fields["demand"]), len(names))))
        if_in_service = {names[unit]: status[:, unit] for unit in np.flatnonzero(always == 0)}
        fields["origins"] = replace(fields["origins"], out_of_service=if_in_service)
        fields["status"] = np.where(always == 1, status, always)
        off = ", ".join(compress(names, always == 0))
        return [f"out of service, and off in every period: {off}."]

    def check(self, case: "Case") -> None:
        if case.status is not None:
            problem = "status of {unit} is {status}. Give 1 if it runs, or 0 if it is off."
            refuse_cell(case, ~np.isin(case.status, (0, 1)), "status", problem, status=case.status)
        low, high = case.output_limits()
        limits = {"p_min": low, "p_max": high}
        refuse_cell(
            case,
            (low > high) & _given(case, case.p_min_profile),
            "p_min_profile",
            "p_min of {unit} is {p_min}, above its p_max of {p_max} in that period. Lower it.",
            **limits,
        )
        refuse_cell(
            case,
            low > high,
            "p_max_profile",
            "p_max of {unit} is {p_max}, below its p_min of {p_min}. If the unit is out, give it "
            "a 0 in the table status; if not, lower its p_min.",
            **limits,
        )

    def oddities(self, case: "Case") -> dict[str, ArrayLike]:
        tariffs, available = case.cost_linear_profile, case.p_max_profile
        is_grid = np.zeros(case.n_units, bool) if tariffs is None else ~np.isnan(tariffs).all(0)
        found: dict[str, ArrayLike] = {"p_min is below 0": (case.p_min < 0) & ~is_grid}
        if available is None:
            return found
        peak = np.nan_to_num(available).max(axis=0)
        above = "the table p_max has values above the unit's own, which were taken as they are"
        shares = (
            "the table p_max has values that look like shares, but were taken for MW. If they are "
            "shares, end the heading with '(of p_max)'"
        )
        like_shares = look_like_shares(np.where(peak <= 1, peak, 0), case.p_max)
        return found | {above: peak > case.p_max.clip(0), shares: like_shares}

    def audit(self, case: "Case", schedules: Floats, ledger: Ledger) -> None:
        least, available = case.output_limits()
        ledger.unit_excess["p_min"] = least - schedules
        ledger.unit_excess["p_max"] = schedules - available
        tariff = _in_force(case.cost_linear_profile, case.cost_linear)
        ledger.rates[COST] += (tariff - case.cost_linear) * schedules
        ledger.rates[COST] += case.curtailment_cost * (available - schedules)
        if case.status is None:
            return
        running = case.running()
        for entries in (ledger.rates, ledger.unit_excess):
            for name, values in entries.items():
                entries[name] = np.where(running, values, 0.0)
        ledger.unit_excess["status"] = np.where(running, 0.0, np.abs(schedules))
        starting = running[1:] & ~running[:-1]
        for ramp in RAMPS:
            ledger.unit_excess[ramp][..., 1:, :][..., starting] = 0.0

    def lower(self, case: "Case", draft: Draft) -> None:
        limits, running = draft.limits, case.running()
        limits.low, limits.high = case.output_limits()
        limits.zones_hold &= running
        both_running = running.copy()
        both_running[1:] &= running[:-1]
        limits.ramp_up[~both_running] = np.inf
        limits.ramp_down[~both_running] = np.inf

        cost = draft.rates[COST]
        tariff = _in_force(case.cost_linear_profile, case.cost_linear)
        draft.rates[COST] = cost.changed(
            linear=cost.linear + (tariff - case.cost_linear) - case.curtailment_cost,
            constant=cost.constant + case.curtailment_cost * limits.high,
        )
        for name, curves in draft.rates.items():
            draft.rates[name] = curves.scaled(running)
        for name, kinks in draft.kinks.items():
            draft.kinks[name] = kinks.scaled(running[:, kinks.unit])
        for name, segments in draft.segments.items():
            draft.segments[name] = segments.scaled(running[:, segments.unit])
