"""What the tables with a row for each unit, point or store have in common."""

import re
from typing import Any

from ecded_pymoo.formats.parts.settings import Settings
from ecded_pymoo.formats.tables.cells import MISSING, Verbatim, quoted, text_of
from ecded_pymoo.formats.tables.measures import Measure, parse_measure
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.table import SUMMARY, Column, Table

MAYBE_TOTAL = re.compile(r"(?i)\b(totals?|sum|all|overall)\b")


def needs_mark(name: str) -> bool:
    """Whether a row with this name could be taken for something other than a unit."""
    return bool(_is_total(name) or _is_commented_out(name) or MAYBE_TOTAL.search(name))


def texts_of(table: Table, column: Column) -> tuple[str, ...]:
    return tuple(str(text_of(cell)) for cell in table.cells(column))


def drop_other_rows(table: Table, found: dict[str, Column], kind: str = "units") -> None:
    """Drop totals and empty rows, and refuse a row whose cells may have slipped."""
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
            table.drop(position, f"a summary of the {kind}")
        elif _is_commented_out(name):
            raise table.error(position, "this unit seems commented out. Delete it, or the mark.")
    if not table.rows:
        raise table.grid.error(f"there are no {kind}. Give one on each row below the header.")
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


def stated_labels(table: Table, numeric: list[Column], settings: Settings) -> dict[str, str]:
    """The currency and the emission unit, where the headings state them."""
    labels: dict[str, str] = {}
    for setting, part in (("currency", "money"), ("emission_unit", "mass")):
        stated = list(dict.fromkeys(filter(None, (getattr(measure_of(c), part) for c in numeric))))
        if len(stated) > 1:
            raise table.grid.error(f"the headings mix {' and '.join(stated)}. Convert to one.")
        declared = settings.values.get(setting)
        if stated and declared and getattr(parse_measure(declared), part, "") != stated[0]:
            table.grid.note(f"values in {stated[0]} are labelled {declared}, and not converted.")
        labels |= {setting: stated[0]} if stated else {}
    return labels


def merged_labels(table: Table, own: dict[str, str], others: dict[str, Any]) -> dict[str, str]:
    """A table's stated labels, if they agree with those of the other tables."""
    for setting, label in own.items():
        if others.get(setting, label) != label:
            raise table.grid.error(
                f"its headings are in {label}, but another table's in {others[setting]}. Convert "
                "to one."
            )
    return own


def measure_of(column: Column) -> Measure:
    return parse_measure(column.measure) or Measure()
