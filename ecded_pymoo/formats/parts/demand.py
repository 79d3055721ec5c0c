"""The table of the demand, and the periods of any table that has a row for each."""

import re
from dataclasses import dataclass

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.formats.parts import columns
from ecded_pymoo.formats.parts.reserve import reserve_columns
from ecded_pymoo.formats.parts.rows import measure_of
from ecded_pymoo.formats.parts.settings import Settings
from ecded_pymoo.formats.tables.cells import quoted, text_of
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.headings import split_heading, words_of
from ecded_pymoo.formats.tables.measures import parse_measure
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.quantities import read_numbers, require
from ecded_pymoo.formats.tables.stamps import parse_label
from ecded_pymoo.formats.tables.table import SUMMARY, Column, Table, find_table, table_under, unfold
from ecded_pymoo.formats.tables.timeline import Timeline, read_timeline
from ecded_pymoo.formats.tables.vocabulary import DEMAND_RULES, TIME_RULES, concepts_in

_RULES = TIME_RULES + DEMAND_RULES
_OTHER_SUMMARY = re.compile(r"(?i)(peak|max|min|fuel|cost|emission|loss|energy)[^\d]*$")


@dataclass
class DemandTable:
    """A demand table whose periods are in order. Its values wait until the fleet is known."""

    table: Table
    column: Column
    timeline: Timeline
    reserves: dict[str, Column]

    def values(self, period_hours: float, capacity: float) -> tuple[Floats, dict[str, Floats]]:
        """The demand, and each reserve as it is given: in MW, or as a share of the demand."""
        used = [self.column, *self.reserves.values()]
        values = read_numbers(self.table, used, period_hours, capacity)
        require(self.table, [self.column], values[:, :1])
        if np.isnan(values).any():
            self.table.grid.note("a blank reserve was taken as 0.")
        reserves = np.where(np.isnan(values), 0.0, values).T[1:]
        return values[:, 0], dict(zip(self.reserves, reserves, strict=True))

    def is_share(self, reserve: str) -> bool:
        return measure_of(self.reserves[reserve]).percent


def read_demand(grid: Grid, settings: Settings) -> DemandTable:
    known = columns.recogniser(_RULES, settings)
    table = find_table(grid, lambda text: known(text) or ("demand" if _suggests(text) else None))
    if table is None or _has_only_a_title(table):
        table = _without_header(grid)
        column, reserves = table.columns[-1], {}
    else:
        table = unfold(table)
        reserves = reserve_columns(table, settings)
        column = columns.assign(table, _RULES, settings).get("demand") or _suggested(table)
    timeline = arrange(table)
    columns.dismiss_others(table, _RULES, {column.field for column in table.columns})
    return DemandTable(table, column, timeline, reserves)


def arrange(table: Table) -> Timeline:
    """Drop the totals of a table with a row per period, and put its periods in order."""
    times = [column for column in table.columns if column.field == "period"]
    table.labels = times[0] if times else None
    used = [column for column in table.columns if column.field]
    for position in reversed(range(len(table.rows))):
        cells = table.grid.rows[table.rows[position]]
        label = text_of(cells[times[0].index]) if times else ""
        label = label or text_of(next(cell for cell in cells if cell != ""))
        if all(cells[column.index] == "" for column in used):
            table.drop(position, "holding no field")
        elif (SUMMARY.match(label) or _OTHER_SUMMARY.match(label)) and position:
            table.drop(position, "a summary of the periods")
    if not table.rows:
        raise table.grid.error("there are no periods. Give one on each row below the header.")
    if not times and (column := unheaded_times(table)):
        times, table.labels, column.field = [column], column, "period"
    if not times and np.ptp([table.grid.row_numbers[row] for row in table.rows]) >= len(table.rows):
        table.grid.note("empty lines between the values were passed over, and are no periods.")
    timeline = read_timeline(table, times)
    table.rows = [table.rows[position] for position in timeline.order]
    return timeline


def unheaded_times(table: Table) -> Column | None:
    """Any other column labels the periods if it holds times, or comes first and counts."""
    spare = [column for column in table.columns if not column.field]
    for column in spare:
        label = parse_label(table.cells(column)[0])
        if label and label[0].number is None and not is_number(table.cells(column)[0]):
            return column
    leading = spare and spare[0].index == 0 and not columns.resembles(spare[0], _RULES)
    return spare[0] if leading and text_of(table.cells(spare[0])[0]) in ("0", "1") else None


def _suggests(text: str) -> bool:
    """A heading such as "MW" or "Zone A load", which is the demand if nothing else is."""
    heading = split_heading(text)
    if heading.key in ("", "value", "values"):
        return bool(heading.key or getattr(parse_measure(heading.measure), "megawatts", None))
    # Unknown words in brackets may be a unit, and others may make it a share or a multiplier.
    outside = words_of(re.sub(r"[(\[].*[)\]]", "", text))
    concepts = concepts_in(heading.words)
    if concepts & {"other", "reserve", "scale", "cost", "min", "max"} or len(heading.words) > len(
        outside
    ):
        return False
    return "load" in concepts and not re.search(r"(?i)norm|mult|rel|frac|thous|000|\bk\b", text)


def _suggested(table: Table) -> Column:
    spare = [column for column in table.columns if not column.field]
    fitting = [column for column in spare if _suggests(column.heading)]
    if len(fitting) == 1:
        if split_heading(fitting[0].heading).key:
            table.grid.note(f"{table.describe(fitting[0])} was taken for the demand.")
        fitting[0].field = "demand"
        return fitting[0]
    if fitting:
        raise table.grid.error(
            f"{' and '.join(quoted(c.heading) for c in fitting[:5])} could each be the demand. "
            "Head one column, or their sum, 'demand'."
        )
    columns.dismiss_others(table, _RULES, ["period"])
    raise columns.missing(table, ["demand"])


def _has_only_a_title(table: Table) -> bool:
    """A lone heading over the first of several columns of numbers heads none of them."""
    others = table.columns[1:]
    numbers = any(is_number(cell) for column in others for cell in table.cells(column))
    return numbers and not any(column.heading for column in others)


def _without_header(grid: Grid) -> Table:
    """One row or column of values, or two of which the first labels the periods."""
    start = next((r for r, row in enumerate(grid.rows) if any(map(is_number, row))), len(grid.rows))
    if start and sum(cell != "" for cell in grid.rows[start - 1]) >= min(len(grid.rows[0]), 2):
        raise columns.missing(table_under(grid, start - 1), ["demand"])
    table = table_under(grid, start - 1, headed=False)
    if len(table.columns) > 2 and not start:
        table = table_under(grid.flip(), -1, headed=False)
    shape = len(table.rows), len(table.columns)
    if not shape[0] or shape[1] > 2 or (shape[1] == 2 and shape[0] < 3 and not _counts(table)):
        raise grid.error("no demand was found. Give two columns, headed period and demand.")
    table.columns[0].field = "period"
    table.columns[-1].field = "demand"
    grid.note("there is no header, so the values were taken for the demand in MW.")
    return table


def _counts(table: Table) -> bool:
    """Whether two short columns are periods and values, and not the same turned on its side."""
    labels = [text_of(cell) for cell in table.cells(table.columns[0])]
    return labels in (["0"], ["1"], ["0", "1"], ["1", "2"]) or not any(map(is_number, labels))
