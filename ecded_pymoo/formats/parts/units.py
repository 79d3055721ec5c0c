"""The table of generating units."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.formats.parts import columns
from ecded_pymoo.formats.parts.fields import REQUIRED, UNIT_FIELDS, identify
from ecded_pymoo.formats.parts.settings import Settings
from ecded_pymoo.formats.parts.zones import parse_zones
from ecded_pymoo.formats.tables.cells import MISSING, Verbatim, quoted, text_of
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.measures import Measure, depends_on_power, parse_measure
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.quantities import column_factor, read_numbers, require
from ecded_pymoo.formats.tables.table import SUMMARY, Column, Table, find_table
from ecded_pymoo.formats.tables.vocabulary import UNIT_RULES
from ecded_pymoo.model.features.ramps import RAMPS
from ecded_pymoo.model.form.limits import Zones

_MAYBE_TOTAL = re.compile(r"(?i)\b(totals?|sum|all|overall)\b")


@dataclass
class Fleet:
    """Keyword arguments for Case, and the table that they came from."""

    fields: dict[str, Any]
    table: Table


def needs_mark(name: str) -> bool:
    """Whether a row with this name could be taken for something other than a unit."""
    return bool(_is_total(name) or _is_commented_out(name) or _MAYBE_TOTAL.search(name))


def read_fleet(grid: Grid, settings: Settings, period_hours: float) -> Fleet:
    table = find_table(grid, columns.recogniser(UNIT_RULES, settings))
    if table is None:
        raise grid.error(f"there is no header. Head the columns {', '.join(REQUIRED)} and so on.")
    found = identify(table, settings)
    _drop_other_rows(table, found)
    numeric = [
        column for field, column in found.items() if field == "ramp" or UNIT_FIELDS[field].numeric
    ]
    values = read_numbers(table, numeric, period_hours)
    _check_power_units(table, [*numeric, *filter(None, [found.get("prohibited_zones")])])
    fields: dict[str, Any] = {}
    for column, numbers in zip(numeric, values.T, strict=True):
        for field in RAMPS if column.field == "ramp" else [column.field]:
            fields[field] = _with_defaults(table, column, numbers, UNIT_FIELDS[field].default)
    if table.labels:
        fields["units"] = _texts(table, table.labels)
    if "group" in found:
        fields["group"] = _texts(table, found["group"])
    _refuse_total(table, fields)
    if "prohibited_zones" in found:
        fields["prohibited_zones"] = _zones(table, found["prohibited_zones"], fields["p_max"])
    return Fleet(fields | _labels(table, numeric, settings), table)


def _texts(table: Table, column: Column) -> tuple[str, ...]:
    return tuple(str(text_of(cell)) for cell in table.cells(column))


def _drop_other_rows(table: Table, found: dict[str, Column]) -> None:
    # A row with a group and nothing else is a subheading.
    used = [column for field, column in found.items() if field != "group"]
    used += filter(None, [table.labels])
    for position in reversed(range(len(table.rows))):
        cells = table.grid.rows[table.rows[position]]
        label = cells[table.labels.index if table.labels else 0]
        name = "" if isinstance(label, Verbatim) else text_of(label)
        if all(cells[column.index] == "" for column in used):
            table.drop(position, "holding no field")
        elif _is_total(name):
            table.drop(position, "a summary of the units")
        elif _is_commented_out(name):
            raise table.error(position, "this unit seems commented out. Delete it, or the mark.")
    if not table.rows:
        raise table.grid.error("there are no units. Give one on each row below the header.")
    for position, row in enumerate(table.rows):
        short = [c for c in table.columns if table.grid.rows[row][c.index] is MISSING and c.heading]
        if short and any(column.field for column in short):
            table.grid.note(
                f"{table.grid.row_place(row)} has no cell for {quoted(short[0].heading)}, which "
                "was taken as blank."
            )
        elif short and not table.grid.flipped and any(map(is_number, table.cells(short[0]))):
            raise table.error(position, "the line is short of cells. Is a value missing?")


def _is_total(name: str) -> bool:
    return bool(SUMMARY.fullmatch(name.partition("(")[0].strip(" :")))


def _is_commented_out(name: str) -> bool:
    return name.startswith(("#", "//")) and not name[1:2].isdigit()


def _with_defaults(table: Table, column: Column, numbers: Floats, default: float | None) -> Floats:
    if default is None:
        require(table, [column], numbers[:, None])
    blank = np.isnan(numbers)
    if default == 0 and blank.any():
        place = table.grid.row_place(table.rows[blank.argmax()])
        more = f" and {blank.sum() - 1} more" if blank.sum() > 1 else ""
        table.grid.note(f"{column.field} is blank in {place}{more}, and was taken as 0.")
    return np.where(blank, default or 0.0, numbers)


def _check_power_units(table: Table, used: list[Column]) -> None:
    """Beside a column in kW, one without a unit could be in kW or in MW."""
    dependent = [column for column in used if depends_on_power(column.field)]
    foreign = [c for c in dependent if _measure(c).megawatts not in (None, 1)]
    bare = [c for c in dependent if not _measure(c).megawatts and any(table.cells(c))]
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
    elif name and not isinstance(name, Verbatim) and _MAYBE_TOTAL.search(text_of(name)):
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


def _labels(table: Table, numeric: list[Column], settings: Settings) -> dict[str, str]:
    """The currency and the emission unit, where the headings state them."""
    labels: dict[str, str] = {}
    for setting, part in (("currency", "money"), ("emission_unit", "mass")):
        stated = list(dict.fromkeys(filter(None, (getattr(_measure(c), part) for c in numeric))))
        if len(stated) > 1:
            raise table.grid.error(f"the headings mix {' and '.join(stated)}. Convert to one.")
        declared = settings.values.get(setting)
        if stated and declared and getattr(parse_measure(declared), part, "") != stated[0]:
            table.grid.note(f"values in {stated[0]} are labelled {declared}, and not converted.")
        labels |= {setting: stated[0]} if stated else {}
    return labels


def _measure(column: Column) -> Measure:
    return parse_measure(column.measure) or Measure()
