"""The tables ``points``, ``segments`` and ``storage``: each has a column for each field."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ecded_pymoo.formats.parts.pollutants import coefficient_named_by, total_named_by
from ecded_pymoo.formats.parts.rows import drop_other_rows, stated_labels, texts_of
from ecded_pymoo.formats.parts.settings import IGNORE, Settings, toml_string
from ecded_pymoo.formats.tables.cells import listed, quoted
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.headings import split_heading
from ecded_pymoo.formats.tables.labels import UnitLabels
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.quantities import read_numbers, require
from ecded_pymoo.formats.tables.table import Column, Table, find_table
from ecded_pymoo.model.case import FIELDS
from ecded_pymoo.model.columns import FUEL, LABELS, TEXTS
from ecded_pymoo.model.features.points import POINT_COLUMNS
from ecded_pymoo.model.features.pollutants import NAMED_TERM
from ecded_pymoo.model.features.segments import SEGMENT_COLUMNS
from ecded_pymoo.model.features.storage import STORE_COLUMNS
from ecded_pymoo.model.fields import Field
from ecded_pymoo.model.form.curves import EMISSION

_SAME_WORD = {"maximum": "max", "minimum": "min", "emissions": "emission", "costs": "cost"}
_SAME_WORD |= dict.fromkeys(("name", "generator", "store", "storage"), LABELS)
_SAME_WORD |= dict.fromkeys(("p", "power"), "output")
_EDGES = {"from": "p_from", "pmin": "p_from", "to": "p_to", "pmax": "p_to", "fueltype": FUEL}


class Listing(NamedTuple):
    """The columns for Case, the labels that their headings state, and their table."""

    columns: dict[str, Any]
    labels: dict[str, str]
    table: Table


def read_storage(grid: Grid, settings: Settings, period_hours: float) -> Listing:
    return _read(grid, settings, period_hours, STORE_COLUMNS, lambda _: None)


def read_points(grid: Grid, settings: Settings, names: Sequence[str]) -> Listing:
    def pollutant(text: str) -> str | None:
        return f"{EMISSION}_{name}" if (name := total_named_by(text)) else None

    return _with_owners(_read(grid, settings, 1.0, POINT_COLUMNS, pollutant), names)


def read_segments(grid: Grid, settings: Settings, names: Sequence[str]) -> Listing:
    def other_heading(text: str) -> str | None:
        return _EDGES.get(split_heading(text).key) or coefficient_named_by(text)

    return _with_owners(_read(grid, settings, 1.0, SEGMENT_COLUMNS, other_heading), names)


def _with_owners(listing: Listing, names: Sequence[str]) -> Listing:
    """Its units, spelt as in the table of units."""
    labels, owners = UnitLabels(names), []
    for position, label in enumerate(listing.columns[LABELS]):
        if (unit := labels.named(label)) is None:
            hint = _hint(label, names)
            raise listing.table.error(position, f"{quoted(label)} is not one of the units. {hint}")
        owners.append(names[unit])
    listing.columns[LABELS] = owners
    return listing


def _read(
    grid: Grid,
    settings: Settings,
    period_hours: float,
    fields: Mapping[str, Field],
    other_heading: Callable[[str], str | None],
) -> Listing:
    by_words = {_meaning(heading): heading for heading in fields}

    def recognise(text: str) -> str | None:
        if found := by_words.get(_meaning(text)) or other_heading(text):
            return found
        mapped = settings.mapped(text)
        return other_heading(mapped[0]) if mapped else None

    required = [heading for heading, field in fields.items() if field.default is None]
    table = find_table(grid, recognise)
    if table is None:
        raise grid.error(f"there is no header. Head the columns {', '.join(required)} and so on.")
    found = _assigned(table, settings, recognise)
    _dismiss_others(table, list(fields))
    if absent := [heading for heading in required if heading not in found]:
        raise grid.error(f"there is no column for {' or '.join(absent)}. Add it.")
    table.labels = found.get(LABELS)
    drop_other_rows(table, found, "entries")
    numeric = {heading: column for heading, column in found.items() if heading not in TEXTS}
    values = read_numbers(table, [*numeric.values()], period_hours)
    needed = np.isin(list(numeric), required)
    require(table, [found[h] for h in numeric if h in required], values[:, needed])
    columns: dict[str, Any] = {h: texts_of(table, found[h]) for h in TEXTS if h in found}
    columns |= dict(zip(numeric, values.T, strict=True))
    return Listing(columns, stated_labels(table, [*numeric.values()], settings), table)


def _meaning(heading: str) -> frozenset[str]:
    return frozenset(_SAME_WORD.get(word, word) for word in split_heading(heading).words)


def _plain_field(heading: str) -> str:
    """Without the name of any pollutant."""
    if match := NAMED_TERM.fullmatch(heading):
        return f"{EMISSION}_{match['term']}"
    return EMISSION if heading.startswith(EMISSION) and heading not in FIELDS else heading


def _assigned(
    table: Table, settings: Settings, recognise: Callable[[str], str | None]
) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for column in table.columns:
        heading = recognise(column.heading)
        if heading is None and settings.mapped(column.heading) == (IGNORE, ""):
            column.field = IGNORE
        elif heading in found:
            raise table.given_twice(found[heading], column, heading)
        elif heading:
            found[heading] = column
            column.field = _plain_field(heading)
            column.measure = (settings.mapped(column.heading) or ("", ""))[1] or column.measure
    first = table.columns[0]
    if LABELS not in found and not first.field and not any(map(is_number, table.cells(first))):
        found[LABELS], first.field = first, LABELS
    return found


def _dismiss_others(table: Table, fields: Sequence[str]) -> None:
    """Other numbers, such as a rate of self-discharge, would change the result."""
    others = [column for column in table.filled() if not column.field]
    for column in others:
        row_numbers = column.index == 0 and not column.heading
        if not row_numbers and any(is_number(cell, unit=True) for cell in table.cells(column)):
            raise table.grid.error(
                f"{table.describe(column)} is not a field. {_hint(column.heading, fields)} Rename "
                f'or remove it, or put {toml_string(column.heading)} = "{IGNORE}" under [columns] '
                "in the case's settings."
            )
    table.ignore(others)


def _hint(text: str, choices: Sequence[str]) -> str:
    close = difflib.get_close_matches(text, choices, n=1)
    return f"Did you mean {quoted(close[0])}?" if close else f"They are {listed([*choices])}."
