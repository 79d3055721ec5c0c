"""The table of generating units."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.formats.parts import columns
from ecded_pymoo.formats.parts.fields import REQUIRED, UNIT_FIELDS, identify
from ecded_pymoo.formats.parts.listings import Listing, read_points, read_segments
from ecded_pymoo.formats.parts.rows import (
    MAYBE_TOTAL,
    drop_other_rows,
    measure_of,
    merged_labels,
    stated_labels,
    texts_of,
)
from ecded_pymoo.formats.parts.settings import Settings
from ecded_pymoo.formats.parts.zones import parse_zones
from ecded_pymoo.formats.tables.cells import Verbatim, quoted, text_of
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.measures import depends_on_power
from ecded_pymoo.formats.tables.quantities import column_factor, read_numbers, require
from ecded_pymoo.formats.tables.table import Column, Table, find_table
from ecded_pymoo.formats.tables.vocabulary import UNIT_RULES
from ecded_pymoo.model.case import default_names
from ecded_pymoo.model.columns import LABELS
from ecded_pymoo.model.features.pollutants import NAMED_TERM
from ecded_pymoo.model.features.ramps import RAMPS
from ecded_pymoo.model.form.limits import Zones

_READERS = {"points": read_points, "segments": read_segments}


@dataclass
class Fleet:
    """Keyword arguments for Case, and the tables that they came from."""

    fields: dict[str, Any]
    table: Table
    listings: dict[str, Listing]


def read_fleet(
    grid: Grid, settings: Settings, period_hours: float, table_called: Callable[[str], Grid | None]
) -> Fleet:
    """A unit that has points or segments leaves its cost and emission blank."""
    table = find_table(grid, columns.recogniser(UNIT_RULES, settings))
    if table is None:
        raise grid.error(f"there is no header. Head the columns {', '.join(REQUIRED)} and so on.")
    curves = {name: own for name in _READERS if (own := table_called(name)) is not None}
    found, named, emission_name = identify(table, settings, needs_cost=not curves)
    drop_other_rows(table, found)
    fields: dict[str, Any] = {"units": texts_of(table, table.labels)} if table.labels else {}
    names = fields.get("units") or default_names(len(table.rows))
    listings = {name: _READERS[name](own, settings, names) for name, own in curves.items()}
    is_listed = np.isin(
        names, [unit for each in listings.values() for unit in each.columns[LABELS]]
    )

    numeric = {f: c for f, c in found.items() if f == "ramp" or UNIT_FIELDS[f].numeric} | named
    used = list(numeric.values())
    values = read_numbers(table, used, period_hours)
    _check_power_units(table, [*used, *filter(None, [found.get("prohibited_zones")])])
    for (heading, column), numbers in zip(numeric.items(), values.T, strict=True):
        for field in RAMPS if heading == "ramp" else [heading]:
            fields[field] = _with_defaults(table, column, field, numbers, is_listed)
    if "cost_linear" not in fields:
        if not is_listed.all():
            problem = "it has no points or segments, and so needs a cost_linear. Add that column."
            raise table.error(int(is_listed.argmin()), problem)
        fields["cost_linear"] = np.zeros(len(names))
    fields["named_emission"] = {heading: fields.pop(heading) for heading in named}
    if "group" in found:
        fields["group"] = texts_of(table, found["group"])
    _refuse_total(table, fields)
    if "prohibited_zones" in found:
        fields["prohibited_zones"] = _zones(table, found["prohibited_zones"], fields["p_max"])
    fields |= stated_labels(table, used, settings)
    if emission_name:
        fields["emission_name"] = emission_name
    spellings = {name.casefold(): name for name in [emission_name, *map(_pollutant_in, named)]}
    for name, listing in listings.items():
        fields[name] = {_respelt(h, spellings): cells for h, cells in listing.columns.items()}
        fields |= merged_labels(listing.table, listing.labels, fields)
    return Fleet(fields, table, listings)


def _pollutant_in(heading: str) -> str:
    match = NAMED_TERM.fullmatch(heading)
    return match["name"] if match else heading.partition("emission_")[2]


def _respelt(heading: str, spellings: dict[str, str]) -> str:
    """NOX in one table is NOx in another. ``spellings`` gains any name that is new."""
    name = _pollutant_in(heading)
    return heading.replace(f"_{name}", f"_{spellings.setdefault(name.casefold(), name)}", 1)


def _with_defaults(
    table: Table, column: Column, field: str, numbers: Floats, is_listed: Bools
) -> Floats:
    default = UNIT_FIELDS[field if field in UNIT_FIELDS else column.field].default
    if field.startswith(("cost", "valve", "emission")):
        numbers = np.where(is_listed & np.isnan(numbers), 0.0, numbers)
    if default is None:
        require(table, [column], numbers[:, None])
    blank = np.isnan(numbers)
    if default == 0 and blank.any():
        place = table.grid.row_place(table.rows[blank.argmax()])
        more = f" and {blank.sum() - 1} more" if blank.sum() > 1 else ""
        table.grid.note(f"{field} is blank in {place}{more}, and was taken as 0.")
    return np.where(blank, default or 0.0, numbers)


def _check_power_units(table: Table, used: list[Column]) -> None:
    """Beside a column in kW, one without a unit could be in kW or in MW."""
    dependent = [column for column in used if depends_on_power(column.field)]
    foreign = [c for c in dependent if measure_of(c).megawatts not in (None, 1)]
    bare = [c for c in dependent if not measure_of(c).megawatts and any(table.cells(c))]
    if bare and any(column.field in ("p_min", "p_max") for column in foreign):
        raise table.grid.error(
            f"{foreign[0].field} is in {foreign[0].measure}, so {table.describe(bare[0])} is "
            "ambiguous without a unit. Give the unit in every heading, as in 'p_max (kW)' and "
            "'cost_linear ($/MWh)', or convert the table to MW."
        )


def _refuse_total(table: Table, fields: dict[str, Any]) -> None:
    """A last row that sums the others, where no name says for certain what it is."""
    name = table.cells(table.labels)[-1] if table.labels else None
    if name is None and len(table.rows) > 2:
        summed = REQUIRED
    elif name and not isinstance(name, Verbatim) and MAYBE_TOTAL.search(text_of(name)):
        summed = ["p_max"]
    else:
        return
    if all(math.isclose(sum(fields[f][:-1].tolist()), fields[f][-1], rel_tol=1e-4) for f in summed):
        raise table.error(-1, "this looks like a total. Delete it, or give it a unit's name.")


def _zones(table: Table, column: Column, p_max: Floats) -> list[Zones]:
    size = column_factor(table, column, 1.0)
    fleet = []
    for position, cell in enumerate(table.cells(column)):
        zones = parse_zones(cell, p_max[position] / float(size))
        if zones is None:
            raise table.error(
                position,
                f"prohibited_zones is {quoted(cell)}. Write ranges such as 210-240;350-380, in a "
                "cell formatted as text so that no spreadsheet turns them into a date.",
            )
        times, over = size.as_integer_ratio()
        fleet.append(tuple((low * times / over, high * times / over) for low, high in zones))
    return fleet
