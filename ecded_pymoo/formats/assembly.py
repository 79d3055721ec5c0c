"""A Case from its tables, with each fault traced back to a file and a row."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats import remarks
from ecded_pymoo.formats.contents import PROFILES
from ecded_pymoo.formats.parts.demand import DemandTable, read_demand
from ecded_pymoo.formats.parts.listings import read_storage
from ecded_pymoo.formats.parts.losses import read_losses
from ecded_pymoo.formats.parts.matpower import Network
from ecded_pymoo.formats.parts.profiles import Frame, read_profile
from ecded_pymoo.formats.parts.rows import merged_labels
from ecded_pymoo.formats.parts.settings import NUMBER_SETTINGS, Settings
from ecded_pymoo.formats.parts.units import read_fleet
from ecded_pymoo.formats.sources import Source
from ecded_pymoo.formats.tables.cells import quoted
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.model.case import Case, default_names
from ecded_pymoo.model.checks import LARGEST, check_size
from ecded_pymoo.model.fields import FieldError

#: Makes the error for a problem with the unit or period at an index.
_RowError = Callable[[int, str], InputError]


def case_from_tables(
    source: Source, other_demand: Grid | None, name: str, notes: list[str]
) -> Case:
    """``other_demand`` replaces the source's own."""
    settings = source.settings
    grid = other_demand or source.table("demand")
    if grid is None:
        raise InputError(
            f"{source.name} has no demand. Add a table 'demand' with the columns period and "
            "demand, or give one with --demand."
        )
    demand = read_demand(grid, settings)
    hours = _period_hours(demand, source, replaced=other_demand is not None)
    units = source.table("units")
    assert units is not None  # no Source is made without
    fleet = read_fleet(units, settings, hours, source.table)
    fields: dict[str, Any] = fleet.fields | settings.values | {"period_hours": hours, "name": name}
    base = fields.pop("loss_base_mva", None)

    places = {"demand": grid.name, "": units.name} | dict.fromkeys(NUMBER_SETTINGS, settings.name)
    rows: dict[str, _RowError] = {"demand": demand.table.error, "": fleet.table.error}
    listings = dict(fleet.listings)
    if (storage := source.table("storage")) is not None:
        listings["storage"] = stores = read_storage(storage, settings, hours)
        fields["storage"] = stores.columns
        fields = merged_labels(stores.table, stores.labels, fleet.fields) | fields
    for heading, listing in listings.items():
        places[heading], rows[heading] = listing.table.grid.name, listing.table.error
    places["reserve"], rows["reserve"] = places["demand"], rows["demand"]
    with _traced(places, rows):
        fields |= _demand_fields(demand, fields)
        if other_demand is not None and not demand.reserves:
            fields["reserve"] = _own_reserve(source, other_demand, fields)
        names = fields.get("units") or default_names(len(fields["p_max"]))
        frame = Frame(names, fields["p_max"], demand, hours)
        for heading, field in PROFILES.items():
            if (profile := source.table(heading)) is not None:
                fields[field.name], table = read_profile(profile, heading, frame)
                places[field.name], rows[field.name] = profile.name, table.error
        case = Case(**fields)
        if (losses := source.table("losses")) is not None:
            places["loss_matrix"] = losses.name
            case = replace(case, loss_matrix=read_losses(losses, case.units, base))

    notes += [
        f"{settings.name}: [columns] maps {quoted(key)}, but no column has that heading."
        for key in settings.columns
        if key not in settings.used
    ]
    notes += [f"{source.name}: {remark}" for remark in remarks.loss_remarks(case, base)]
    notes += [f"{units.name}: {remark}" for remark in remarks.unit_remarks(case)]
    notes += [f"{places['p_max_profile']}: {r}" for r in remarks.availability_remarks(case)]
    return case


def case_from_network(network: Network, other_demand: Grid | None, path: str, name: str) -> Case:
    def generator_error(unit: int, problem: str) -> InputError:
        label = network.fields["units"][unit]
        return InputError(f"{path}, mpc.gen row {network.rows[unit]} ({label}): {problem}")

    fields: dict[str, Any] = network.fields | {"name": name, "demand": [network.load]}
    places = {"": path}
    rows: dict[str, _RowError] = {
        "": generator_error,
        "points": lambda at, problem: InputError(
            f"{path}, mpc.gencost ({network.fields['points']['unit'][at]}): {problem}"
        ),
        "demand": lambda _, problem: InputError(f"{path}: {problem}"),
    }
    with _traced(places, rows):
        if other_demand is not None:
            demand = read_demand(other_demand, Settings())
            places["demand"], rows["demand"] = other_demand.name, demand.table.error
            fields["period_hours"] = _stated_hours(demand, None) or 1.0
            places["reserve"], rows["reserve"] = places["demand"], rows["demand"]
            fields |= _demand_fields(demand, fields)
        return Case(**fields)


@contextmanager
def _traced(places: dict[str, str], rows: dict[str, _RowError]) -> Iterator[None]:
    """Give a FieldError its file or its row. Under "" are those of all fields not listed."""
    try:
        yield
    except FieldError as error:
        if error.index is not None:
            raise rows.get(error.field, rows[""])(error.index, error.problem) from None
        raise InputError(f"{places.get(error.field, places[''])}: {error.problem}") from None


def _values(demand: DemandTable, fields: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    check_size(len(fields["p_max"]), len(demand.table.rows))
    capacity = float(np.clip(fields["p_max"], 0, LARGEST).sum())
    return demand.values(fields["period_hours"], capacity)


def _demand_fields(demand: DemandTable, fields: dict[str, Any]) -> dict[str, Any]:
    load, reserves = _values(demand, fields)
    in_mw = {h: values * (load if demand.is_share(h) else 1) for h, values in reserves.items()}
    return {"demand": load, "reserve": in_mw}


def _own_reserve(source: Source, other: Grid, fields: dict[str, Any]) -> dict[str, Any]:
    """The case's reserve still holds where another demand has none."""
    demand = _own_demand(source)
    if demand is None or not demand.reserves:
        return {}
    load, kept = fields["demand"], {}
    for heading, values in _values(demand, fields)[1].items():
        if len(values) != len(load) and np.ptp(values) > 0:
            raise other.error(
                f"it has {len(load):,} periods, but the case's {heading} has {len(values):,}. Add "
                f"a column {heading}, of zeros if none is needed."
            )
        kept[heading] = np.resize(values, len(load)) * (load if demand.is_share(heading) else 1)
    other.note(f"it has no reserve, so the case's own still holds: {', '.join(kept)}.")
    return kept


def _own_demand(source: Source) -> DemandTable | None:
    """The demand that is being replaced. It need not be sound."""
    with suppress(InputError):
        if own := source.table("demand"):
            return read_demand(replace(own, notes=[]), source.settings)
    return None


def _stated_hours(demand: DemandTable, declared: float | None) -> float | None:
    timeline = demand.timeline
    if timeline.doubt and declared is None:
        raise demand.table.grid.error(
            f"{timeline.doubt}, so their length is unclear. Number them 1, 2, 3 and set "
            "period_hours, or write times such as 00:30."
        )
    return timeline.hours


def _period_hours(demand: DemandTable, source: Source, *, replaced: bool) -> float:
    declared = source.settings.values.get("period_hours")
    stated, grid = _stated_hours(demand, declared), demand.table.grid
    if replaced and not stated and not declared:
        own = _own_demand(source)
        declared = own and own.timeline.hours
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
