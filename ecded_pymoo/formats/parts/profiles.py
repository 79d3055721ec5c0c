"""A profile's table: a row for each period, and a column for each unit that varies."""

import difflib
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.formats.parts.demand import DemandTable, arrange, unheaded_times
from ecded_pymoo.formats.tables.cells import listed, quoted, text_of
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.labels import UnitLabels
from ecded_pymoo.formats.tables.measures import is_power
from ecded_pymoo.formats.tables.quantities import read_numbers
from ecded_pymoo.formats.tables.table import SUMMARY, Column, Table, find_table, table_under
from ecded_pymoo.formats.tables.timeline import Timeline
from ecded_pymoo.formats.tables.vocabulary import is_time

_REMARKS = re.compile(r"(?i)(notes?|comments?|remarks?)$")
_TITLE_ROWS = 20


class Frame(NamedTuple):
    """What a profile must fit: the case's units and periods."""

    names: Sequence[str]
    p_max: Floats
    demand: DemandTable
    period_hours: float


def read_profile(grid: Grid, heading: str, frame: Frame) -> tuple[Floats, Table]:
    """The values (periods, units), with NaN for a blank cell or an absent unit, and their table."""
    labels = UnitLabels(frame.names)
    table = _as_written(grid, labels) or _found(grid, labels)
    columns = _unit_columns(table, labels, heading)
    _find_periods(table)
    timeline = arrange(table)
    _refuse_other_columns(table, frame.names)
    _check_periods(table, timeline, frame)
    values = np.full((len(table.rows), len(frame.names)), np.nan)
    if not columns:
        grid.note("it has no column for any unit, and so changes nothing.")
        return values, table
    filled = {column.index for column in table.filled()}
    if empty := [frame.names[unit] for unit, c in columns.items() if c.index not in filled]:
        grid.note(f"it has no values for {listed(empty)}.")
    capacity = float(np.abs(frame.p_max[list(columns)]).max()) if is_power(heading) else None
    values[:, list(columns)] = read_numbers(
        table, [*columns.values()], frame.period_hours, capacity
    )
    return values, table


def _as_written(grid: Grid, labels: UnitLabels) -> Table | None:
    """The plain layout is read by position, so that a unit may be called period, or 101."""
    for row, cells in enumerate(grid.rows[:_TITLE_ROWS]):
        first, *others = map(text_of, cells)
        leads_with_time = first == "period" or (is_time(first) and labels.named(first) is None)
        if others and leads_with_time and None not in map(labels.named, others):
            table = table_under(grid, row, named=labels.names)
            table.columns[0].field = "period"
            return table
    return None


def _found(grid: Grid, labels: UnitLabels) -> Table:
    def recognise(text: str) -> str | None:
        unit = labels.named(text)
        return f"unit {unit}" if unit is not None else "period" if is_time(text) else None

    table = find_table(grid, recognise, named=labels.names)
    if table is None:
        raise grid.error(
            "there is no header. Head the first column period, and each other with the name of a "
            f"unit, such as {quoted(labels.names[0])}."
        )
    return table


def _unit_columns(table: Table, labels: UnitLabels, heading: str) -> dict[int, Column]:
    """Give each column its field. Returns the column of each unit that has one."""
    columns: dict[int, Column] = {}
    for column in table.columns:
        unit = None if column.field or not column.heading else labels.named(column.heading)
        if unit is None:
            column.field = column.field or ("period" if is_time(column.heading) else "")
        elif unit in columns:
            raise table.grid.error(
                f"{table.describe(columns[unit])} and {table.describe(column)} both stand for "
                f"{labels.names[unit]}. Give each unit once."
            )
        else:
            columns[unit], column.field = column, heading
    return columns


def _find_periods(table: Table) -> None:
    """Labels without a heading count too: a row that has only its label is still a period."""
    headed = any(column.field == "period" for column in table.columns)
    if table.rows and not headed and (column := unheaded_times(table)):
        column.field = "period"


def _refuse_other_columns(table: Table, names: Sequence[str]) -> None:
    """To ignore a misspelt name would solve the case without that unit's profile."""
    others = [column for column in table.filled() if not column.field]
    for column in others:
        row_numbers = column.index == 0 and not column.heading and table.labels is not None
        if row_numbers or SUMMARY.fullmatch(column.heading) or _REMARKS.match(column.heading):
            continue
        close = difflib.get_close_matches(column.heading, names, n=1)
        hint = f"Did you mean {quoted(close[0])}?" if close else f"They are {listed([*names])}."
        raise table.grid.error(
            f"{table.describe(column)} is not one of the units. {hint} Head each column with a "
            "unit's name, or remove it."
        )
    table.ignore(others)


def _check_periods(table: Table, timeline: Timeline, frame: Frame) -> None:
    demand = frame.demand.table
    if len(table.rows) != len(demand.rows):
        raise table.grid.error(
            f"there are {len(table.rows):,} periods, but {demand.grid.name} has "
            f"{len(demand.rows):,}. Give a row for each period; a cell may be left blank."
        )
    if timeline.hours and not math.isclose(timeline.hours, frame.period_hours, rel_tol=5e-3):
        raise table.grid.error(
            f"the periods are {timeline.hours:g} hours apart, but those of {demand.grid.name} last "
            f"{frame.period_hours:g}. Give both tables the same periods."
        )
    theirs = frame.demand.timeline
    if timeline.doubt and timeline.doubt != theirs.doubt:
        raise table.grid.error(f"{timeline.doubt}. Label them as {demand.grid.name} does.")
    if not timeline.start.agrees_with(theirs.start):
        raise table.error(
            0,
            f"the first period is {quoted(timeline.start.text)}, but in {demand.grid.name} it is "
            f"{quoted(theirs.start.text)}. Give both tables the same periods.",
        )
    if {timeline.start.number, theirs.start.number} == {0, 1}:
        table.grid.note(
            f"its period {timeline.start.text} was taken for period {theirs.start.text} of the "
            "demand, and so on."
        )
