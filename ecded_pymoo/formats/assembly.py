"""A Case from its tables, with each fault traced back to a file and a row."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.parts.demand import Profile, read_profile
from ecded_pymoo.formats.parts.losses import read_losses
from ecded_pymoo.formats.parts.matpower import Network
from ecded_pymoo.formats.parts.settings import NUMBER_SETTINGS, Settings
from ecded_pymoo.formats.parts.units import read_fleet
from ecded_pymoo.formats.sources import Source
from ecded_pymoo.formats.tables.cells import listed, quoted
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.checks import FieldError, allowed_pieces, check_size, loss_shares

#: Makes the error for a problem with the unit or period at an index.
_Blame = Callable[[int, str], InputError]


def case_from_tables(source: Source, demand: Grid | None, name: str, notes: list[str]) -> Case:
    """``demand`` replaces the source's own profile."""
    settings = source.settings
    grid = demand or source.table("demand")
    if grid is None:
        raise InputError(
            f"{source.name} has no demand. Add a table 'demand' with the columns period and "
            "demand, or give one with --demand."
        )
    profile = read_profile(grid, settings)
    hours = _period_hours(profile, source, replaced=demand is not None)
    units = source.table("units")
    assert units is not None  # no Source is made without
    fleet = read_fleet(units, settings, hours)
    fields: dict[str, Any] = fleet.fields | settings.values | {"period_hours": hours, "name": name}
    base = fields.pop("loss_base_mva", None)
    places = {"demand": grid.name, "": units.name} | dict.fromkeys(NUMBER_SETTINGS, settings.name)
    case = _build(fields, places, fleet.table.error, profile)
    if (losses := source.table("losses")) is not None:
        fields["loss_matrix"] = read_losses(losses, case.units, base)
        case = _build(fields, places | {"loss_matrix": losses.name}, fleet.table.error, profile)
    notes += [
        f"{settings.name}: [columns] maps {quoted(key)}, but no column has that heading."
        for key in settings.columns
        if key not in settings.used
    ]
    notes += [f"{source.name}: {remark}" for remark in _loss_remarks(case, base)]
    notes += [f"{units.name}: {remark}" for remark in _unit_remarks(case)]
    return case


def case_from_network(network: Network, demand: Grid | None, path: str, name: str) -> Case:
    def blame(unit: int, problem: str) -> InputError:
        label = network.fields["units"][unit]
        return InputError(f"{path}, mpc.gen row {network.rows[unit]} ({label}): {problem}")

    fields = network.fields | {"name": name, "demand": [network.load]}
    if demand is None:
        return _build(fields, {"": path}, blame, None)
    profile = read_profile(demand, Settings())
    fields["period_hours"] = _stated_hours(profile, None) or 1.0
    return _build(fields, {"": path, "demand": demand.name}, blame, profile)


def _build(
    fields: dict[str, Any], places: dict[str, str], blame: _Blame, profile: Profile | None
) -> Case:
    """``places`` gives the file of each field, and under "" that of all others."""
    try:
        check_size(len(fields["p_max"]), len(profile.table.rows) if profile else 1)
        if profile and "loss_matrix" not in fields:
            capacity = float(np.clip(fields["p_max"], 0, 1e15).sum())
            fields["demand"] = profile.values(fields["period_hours"], capacity)
        return Case(**fields)
    except FieldError as error:
        if error.index is not None and error.field != "demand":
            raise blame(error.index, error.problem) from None
        if error.index is not None and profile:
            raise profile.table.error(error.index, error.problem) from None
        raise InputError(f"{places.get(error.field, places[''])}: {error.problem}") from None


def _stated_hours(profile: Profile, declared: float | None) -> float | None:
    timeline = profile.timeline
    if timeline.doubt and declared is None:
        raise profile.table.grid.error(
            f"{timeline.doubt}, so their length is unclear. Number them 1, 2, 3 and set "
            "period_hours, or write times such as 00:30."
        )
    return timeline.hours


def _period_hours(profile: Profile, source: Source, *, replaced: bool) -> float:
    declared = source.settings.values.get("period_hours")
    stated, grid = _stated_hours(profile, declared), profile.table.grid
    if replaced and not stated and not declared:
        with suppress(InputError):  # the profile that is being replaced need not be sound
            own = source.table("demand")
            declared = own and read_profile(replace(own, notes=[]), source.settings).timeline.hours
    if stated and declared and not math.isclose(stated, declared, rel_tol=5e-3):
        if not replaced:
            raise grid.error(
                f"the periods are {stated:g} hours apart, but {source.settings.name} has "
                f"period_hours = {declared:g}. Correct one of them."
            )
        grid.note(f"its periods of {stated:g} hours replace the case's period_hours.")
    elif replaced and not stated and declared not in (None, 1):
        grid.note(f"its periods were taken to last {declared:g} hours, like the case's own.")
    return stated or declared or 1.0


def _loss_remarks(case: Case, base: float | None) -> list[str]:
    share, remarks = loss_shares(case)["loss_matrix"], []
    if share > 0.15 or (base and 0 < share < 0.001):
        remarks.append(
            f"B loses {100 * share:.2g}% of the output at peak, which is unusual. Check its "
            "scale, and loss_base_mva."
        )
    if base and case.loss_matrix is None:
        remarks.append("loss_base_mva is set, but there is no loss matrix.")
    if base and case.loss_constant:
        remarks.append("loss_constant was read in MW: loss_base_mva applies to B alone.")
    return remarks


def _unit_remarks(case: Case) -> list[str]:
    """What is allowed, but more often a slip than meant."""
    movable = case.p_min < case.p_max
    slowest = np.minimum(case.ramp_up, case.ramp_down)
    ranges = list(zip(case.prohibited_zones, case.p_min, case.p_max, strict=True))
    oddities = {
        "a ramp of 0 forbids any change; a blank is no limit": movable & (slowest == 0),
        "a ramp is under 1% of the range per hour, as if it were per minute or per unit": (
            slowest > 0
        )
        & (slowest < (case.p_max - case.p_min) / 100),
        "p_min is below 0": case.p_min < 0,
        "a prohibited zone lies outside the limits, and has no effect": [
            any(high <= least or low >= most for low, high in zones)
            for zones, least, most in ranges
        ],
        "prohibited zones cover the range, and leave only their edges": movable
        & [allowed_pieces(*entry)[1] == 0 for entry in ranges],
    }
    remarks = []
    for remark, odd in oddities.items():
        names = [case.units[unit] for unit in np.flatnonzero(odd)]
        if names:
            remarks.append(f"{remark} ({listed(names)}).")
    return remarks
