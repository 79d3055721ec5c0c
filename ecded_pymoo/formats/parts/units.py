"""The table of generating units."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecded_pymoo.formats.parts import columns
from ecded_pymoo.formats.parts.letters import refuse_letters
from ecded_pymoo.formats.parts.settings import Settings
from ecded_pymoo.formats.parts.zones import parse_zones
from ecded_pymoo.formats.tables.cells import MISSING, Verbatim, quoted, text_of
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.measures import Measure, depends_on_power, parse_measure
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.quantities import column_factor, read_numbers, require
from ecded_pymoo.formats.tables.table import SUMMARY, Column, Table, find_table
from ecded_pymoo.formats.tables.vocabulary import UNIT_SENSES, concepts_in
from ecded_pymoo.model.case import UNIT_FIELDS, Zones

_REQUIRED = [field for field, default in UNIT_FIELDS.items() if default is None]
_RAMPS = ("ramp_up", "ramp_down")
_PAIRS = (("valve_amplitude", "valve_frequency"), ("emission_exp_scale", "emission_exp_rate"))


@dataclass
class Fleet:
    """Keyword arguments for Case, and the table that they came from."""

    fields: dict[str, Any]
    table: Table


def looks_like_total(name: str) -> bool:
    return bool(SUMMARY.fullmatch(name.strip(" :")) or name.casefold().startswith("total ("))


def is_commented_out(name: str) -> bool:
    return name.startswith(("#", "//")) and not name[1:2].isdigit()


def read_fleet(grid: Grid, settings: Settings, period_hours: float) -> Fleet:
    table = find_table(grid, columns.recogniser(UNIT_SENSES, settings))
    if table is None:
        raise grid.error(f"there is no header. Head the columns {', '.join(_REQUIRED)} and so on.")
    found = _identify(table, settings)
    _drop_other_rows(table, found)
    numeric = [column for field, column in found.items() if field in (*UNIT_FIELDS, "ramp")]
    values = read_numbers(table, numeric, period_hours)
    _check_power_units(table, [*numeric, *filter(None, [found.get("prohibited_zones")])])
    fields: dict[str, Any] = {}
    for column, numbers in zip(numeric, values.T, strict=True):
        for field in _RAMPS if column.field == "ramp" else [column.field]:
            fields[field] = _with_defaults(table, column, numbers, UNIT_FIELDS[field])
    if table.labels:
        fields["units"] = tuple(str(text_of(cell)) for cell in table.cells(table.labels))
    else:
        _refuse_unnamed_total(table, values)
    if "prohibited_zones" in found:
        fields["prohibited_zones"] = _zones(table, found["prohibited_zones"], fields["p_max"])
    return Fleet(fields | _labels(table, numeric, settings), table)


def _identify(table: Table, settings: Settings) -> dict[str, Column]:
    found = columns.assign(table, UNIT_SENSES, settings)
    if "ramp" in found and found.keys() & {*_RAMPS}:
        raise columns.unclear(table, found["ramp"], "ramp_up or ramp_down")
    _find_zones(table, found)
    given = {*found, *(_RAMPS if "ramp" in found else ())}
    given |= {"ramp"} if given.issuperset(_RAMPS) else set()
    refuse_letters(table, given)
    for column in table.columns:
        if not column.field and "cubic" in concepts_in(columns.heading_of(column).words):
            raise table.grid.error(
                f"{table.describe(column)} is a cubic term, which the model does not have. Remove "
                "it, and fit a quadratic."
            )
    table.labels = found.get("unit") or _unheaded_names(table)
    columns.dismiss_others(table, UNIT_SENSES, given)
    absent = [field for field in _REQUIRED if field not in found]
    absent += [b for pair in _PAIRS for a, b in (pair, pair[::-1]) if a in found and b not in found]
    if absent:
        raise columns.missing(table, absent)
    if sum(ramp in found for ramp in _RAMPS) == 1:
        table.grid.note("only one of ramp_up and ramp_down is given, so the other has no limit.")
    return found


def _find_zones(table: Table, found: dict[str, Column]) -> None:
    """A column "zone" may be a market area, so its cells decide."""
    for column in table.columns:
        concepts = concepts_in(columns.heading_of(column).words)
        if column.field or not concepts & {"zone", "prohibited"}:
            continue
        if any(parse_zones(cell, 0) for cell in table.cells(column)):
            if "prohibited_zones" in found or column.heading.casefold() not in ("zone", "zones"):
                raise table.grid.error(
                    f"{table.describe(column)} looks like prohibited zones. Put all of a unit's "
                    "zones in one column, prohibited_zones, as in 210-240;350-380."
                )
            found["prohibited_zones"], column.field = column, "prohibited_zones"


def _unheaded_names(table: Table) -> Column | None:
    """The first column names the units, if it is no field and its cells can be names."""
    column = next(iter(table.filled()), None)
    if column is None or column.field or columns.resembles(column, UNIT_SENSES):
        return None
    names = [text_of(cell) for cell in table.cells(column) if cell != ""]
    if len(set(names)) < len(names) or 2 * len(names) < len(table.rows):
        return None
    if any(map(is_number, names)) and (column.heading or names[0] == "0"):
        return None
    if column.heading and not table.grid.flipped:
        table.grid.note(f"{table.describe(column)} was taken for the units' names.")
    column.field = "unit"
    return column


def _drop_other_rows(table: Table, found: dict[str, Column]) -> None:
    used = [*found.values(), *filter(None, [table.labels])]
    for position in reversed(range(len(table.rows))):
        cells = table.grid.rows[table.rows[position]]
        label = cells[table.labels.index if table.labels else 0]
        name = "" if isinstance(label, Verbatim) else text_of(label)
        if all(cells[column.index] == "" for column in used):
            table.drop(position, "holding no field")
        elif looks_like_total(name):
            table.drop(position, "a summary of the units")
        elif is_commented_out(name):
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


def _with_defaults(table: Table, column: Column, numbers: Any, default: float | None) -> Any:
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


def _refuse_unnamed_total(table: Table, values: Any) -> None:
    if len(values) > 2 and values[-1].any() and np.allclose(values[:-1].sum(axis=0), values[-1]):
        raise table.error(
            len(values) - 1, "this looks like a total. Delete it, or give the units names."
        )


def _zones(table: Table, column: Column, p_max: Any) -> list[Zones]:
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
