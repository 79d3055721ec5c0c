"""A schedule from a file, as this package writes it or as papers print it."""

import logging
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecded_pymoo.arrays import Floats, first_true
from ecded_pymoo.formats.parts.demand import arrange
from ecded_pymoo.formats.sources import open_table
from ecded_pymoo.formats.tables.cells import text_of
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.headings import split_heading
from ecded_pymoo.formats.tables.labels import UnitLabels
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.quantities import read_numbers, require
from ecded_pymoo.formats.tables.table import Column, Table, find_header, table_under, unfold
from ecded_pymoo.formats.tables.vocabulary import is_time
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.checks import LARGEST

#: Columns that follow from the outputs. The audit computes them anew.
_DERIVED = re.compile(r"loss|total|sum|demand|load|cost|emission|^p[dl]$")


def read_schedule(path: str | Path, case: Case) -> Floats:
    """Outputs in MW, with shape (periods, columns) in the order of the case."""
    notes: list[str] = []
    grid = open_table(Path(path), "schedule", notes)
    table, outputs = _as_written(grid, case) or _as_printed(grid, case)
    hours = arrange(table).hours
    if len(table.rows) != case.n_periods:
        raise grid.error(
            f"there are {len(table.rows)} periods, but {case.name} has {case.n_periods}. Give "
            "one schedule, with each period once."
        )
    if hours and not math.isclose(hours, case.period_hours, rel_tol=1e-3):
        raise grid.error(
            f"the periods are {hours:g} hours apart, but those of {case.name} last "
            f"{case.period_hours:g}. Number the periods, or correct the case's period_hours."
        )
    spare = [column for column in table.filled() if not column.field]
    table.ignore([c for c in spare if not _DERIVED.search(split_heading(c.heading).key)])
    values = read_numbers(table, outputs, case.period_hours, float(case.p_max.max()))
    require(table, outputs, values)
    if place := first_true(np.abs(values) > LARGEST):
        raise table.error(place[0], "an output is far too large. Give a number of MW.")
    for note in notes:
        logging.getLogger("ecded_pymoo").warning("%s", note)
    return values


def _as_written(grid: Grid, case: Case) -> tuple[Table, list[Column]] | None:
    """Our own header is read by position, so that a unit may be called loss, period or P2."""
    header = ["period", *case.columns, "loss"]
    for row, cells in enumerate(grid.rows[:20]):
        if [text_of(cell) for cell in cells] == header:
            table = table_under(grid, row, named=case.columns)
            table.columns[0].field = "period"
            for column in table.columns[1:-1]:
                column.field = "output"
            return table, table.columns[1:-1]
    return None


def _as_printed(grid: Grid, case: Case) -> tuple[Table, list[Column]]:
    labels = UnitLabels(case.columns)
    table = _find_outputs(_stacked(grid) if case.n_periods == 1 else grid, labels, case.n_periods)
    for column in table.filled():
        if labels.named(column.heading) is None and is_time(column.heading):
            column.field = "period"
        elif labels.is_unit(column.heading):
            column.field = "output"
    outputs = [column for column in table.columns if column.field == "output"]
    if not any(column.heading for column in outputs):
        return table, outputs
    try:
        units = labels.match([column.heading for column in outputs])
    except ValueError as problem:
        raise grid.error(str(problem)) from None
    if len(table.rows) == 1:  # one period: its label is a heading such as "Output (kW)"
        label = text_of(table.grid.rows[table.rows[0]][0])
        stated = split_heading(label).measure if not is_number(label, unit=True) else ""
        for column in outputs:
            column.measure = column.measure or stated
    return table, [outputs[at] for at in np.argsort(units)]


def _stacked(grid: Grid) -> Grid:
    """A list of units that was printed as Unit, Output, Unit, Output, in two columns."""
    for row, cells in enumerate(grid.rows[:5]):
        if cells[0] != "" and cells[0] in cells[2:] and not is_number(cells[0]):
            table = unfold(table_under(grid, row))
            if len(table.columns) == 2:
                header = [f"{column.heading} ({column.measure})" for column in table.columns]
                rows = [[" ".join(table.remarks), ""], header, *table.grid.rows]
                return replace(table.grid, rows=rows, row_numbers=[-1, 1, *table.grid.row_numbers])
    return grid


def _find_outputs(grid: Grid, labels: UnitLabels, periods: int) -> Table:
    """The header that names most units; failing that, one of bare numbers; failing that, none."""
    ways = (grid, grid.flip())
    found = []
    for way in ways:
        (count, _), row = find_header(way, lambda text: text if labels.is_unit(text) else None)
        if count:
            named = sum(labels.named(text_of(cell)) is not None for cell in way.rows[row])
            table = unfold(table_under(way, row, named=labels.names))
            found.append(((count, named, len(table.rows) == periods), table))
    if len(found) == 2 and found[0][0] == found[1][0] and periods > 1:
        raise _ambiguous(grid)
    if found:
        return max(found, key=lambda entry: entry[0])[1]
    for attempt in (_numbered, _bare):
        tables = list(filter(None, (attempt(way, labels, periods) for way in ways)))
        if len(tables) == 2 and periods > 1:
            tables = [table for table in tables if _leads_with_time(table)]
            if len(tables) != 1:
                raise _ambiguous(grid)
        if tables:
            return tables[0]
    raise grid.error(
        f"no outputs for {len(labels.names)} units over {periods} periods were found. Head a "
        f"column for each unit with its name, such as {labels.names[0]}, or with P1, P2 and so on."
    )


def _leads_with_time(table: Table) -> bool:
    """Our own layout, for units whose names are numbers. "Hour" could head a row as well."""
    return not table.grid.flipped and table.columns[0].heading == "period"


def _ambiguous(grid: Grid) -> Exception:
    return grid.error(
        "the units could be the rows or the columns. Label them with their names or as Unit 1, "
        "Unit 2, and the periods with plain numbers."
    )


def _numbered(grid: Grid, labels: UnitLabels, periods: int) -> Table | None:
    for row, cells in enumerate(grid.rows[:20]):
        try:
            labels.match([text_of(cell) for cell in cells if is_number(cell)])
        except ValueError:
            continue
        table = table_under(grid, row)
        firsts = [text_of(grid.rows[at][0]) for at in table.rows]
        if sum(not _DERIVED.search(label.casefold()) for label in firsts) == periods:
            return table
    return None


def _bare(grid: Grid, labels: UnitLabels, periods: int) -> Table | None:
    """Numbers alone, perhaps after a column that counts the periods."""
    extra = len(grid.column_numbers) - len(labels.names)
    if len(grid.rows) != periods or extra not in (0, 1) or not all(map(is_number, grid.rows[0])):
        return None
    table = table_under(grid, -1, headed=False)
    if extra and text_of(grid.rows[0][0]) not in ("0", "1"):
        return None
    for column in table.columns:
        column.field = "period" if column.index < extra else "output"
    grid.note("there is no header, so the units were taken in the order of the case.")
    return table
