"""Which column of the units' table holds which field."""

from typing import NamedTuple

from ecded_pymoo.formats.parts import columns
from ecded_pymoo.formats.parts.letters import refuse_letters
from ecded_pymoo.formats.parts.pollutants import is_one_curve, named_columns, with_name
from ecded_pymoo.formats.parts.settings import Settings
from ecded_pymoo.formats.parts.zones import parse_zones
from ecded_pymoo.formats.tables.cells import text_of
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.table import Column, Table
from ecded_pymoo.formats.tables.vocabulary import UNIT_RULES, concepts_in
from ecded_pymoo.model.case import fields_in
from ecded_pymoo.model.features.ramps import RAMPS
from ecded_pymoo.model.fields import Layout

UNIT_FIELDS = fields_in(Layout.PER_UNIT)
REQUIRED = [name for name, field in UNIT_FIELDS.items() if field.default is None]


class Identified(NamedTuple):
    """The column of each field; that of each named pollutant's term, by its proper heading; and
    the name of the pollutant in the plain fields, if the headings give one."""

    found: dict[str, Column]
    named: dict[str, Column]
    emission_name: str


def identify(table: Table, settings: Settings, *, needs_cost: bool) -> Identified:
    """Every column that holds no field is reported or refused."""
    pollutants, emission_name = named_columns(table, settings), ""
    found = columns.assign(table, UNIT_RULES, settings)
    if is_one_curve(pollutants, found):
        emission_name, own = pollutants.popitem()
        if any(field.startswith("emission") for field in found):
            table.grid.note(f"all its columns of emission were taken for {emission_name}.")
        found |= own
    named = {
        with_name(field, name): c for name, own in pollutants.items() for field, c in own.items()
    }
    if "ramp" in found and found.keys() & {*RAMPS}:
        raise columns.unclear(table, found["ramp"], "ramp_up or ramp_down")
    _find_zones(table, found)
    given = {*found, *(RAMPS if "ramp" in found else ())}
    given |= {"ramp"} if given.issuperset(RAMPS) else set()
    refuse_letters(table, given)
    for column in table.columns:
        if not column.field and "cubic" in concepts_in(columns.heading_of(column).words):
            raise table.grid.error(
                f"{table.describe(column)} is a cubic term, which the model does not have. Remove "
                "it, and fit a quadratic."
            )
    table.labels = found["unit"] if found.get("unit") in table.filled() else _unheaded_names(table)
    columns.dismiss_others(table, UNIT_RULES, given)
    absent = [field for field in REQUIRED if field not in found]
    absent = [field for field in absent if needs_cost or field != "cost_linear"]
    partners = [field.partner for name, field in UNIT_FIELDS.items() if name in found]
    absent += [name for name in partners if name and name not in (*found, *RAMPS)]
    for name, own in pollutants.items():
        lacking = {UNIT_FIELDS[field].partner for field in own} - {"", *own}
        absent += [with_name(field, name) for field in lacking]
    if absent:
        raise columns.missing(table, absent)
    if sum(ramp in found for ramp in RAMPS) == 1:
        table.grid.note("only one of ramp_up and ramp_down is given, so the other has no limit.")
    return Identified(found, named, emission_name)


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
    """The first column names the units, if its cells can be names.

    It holds no field, or else the groups: some languages call a unit a group.
    """
    column = next(iter(table.filled()), None)
    if column is None or column.field not in ("", "group") or columns.resembles(column, UNIT_RULES):
        return None
    names = [text_of(cell) for cell in table.cells(column) if cell != ""]
    if len(set(names)) < len(names) or 2 * len(names) < len(table.rows):
        return None
    if any(map(is_number, names)) and (column.heading or names[0] == "0"):
        return None
    if column.heading and not table.grid.flipped:
        table.grid.note(f"{table.describe(column)} was taken for the units' names.")
    column.field = column.field or "unit"
    return column
