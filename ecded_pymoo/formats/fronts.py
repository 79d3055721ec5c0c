"""The points of fronts, from a file, a DataFrame or an array: a run's own, or a paper's."""

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats, first_true
from ecded_pymoo.formats.loading import logged
from ecded_pymoo.formats.sources import open_table
from ecded_pymoo.formats.tables.cells import is_number, listed, quoted, text_of
from ecded_pymoo.formats.tables.findings import Findings, read_whole
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.headings import key_of, split_heading
from ecded_pymoo.formats.tables.measures import measure_in
from ecded_pymoo.formats.tables.quantities import read_numbers, require
from ecded_pymoo.formats.tables.table import SUMMARY, Column, Table, find_table, table_under
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.fields import Field
from ecded_pymoo.model.goal_options import GoalOptions

_COST = Field("$", "", name="cost", heading="cost")
_EMISSION = Field("mass", "", name="emission", heading="emission")
_CASE = re.compile(r"(test)?(case|system|problem)(name)?")
#: Words that add nothing to the name of an objective.
_FILLERS = re.compile(r"total|fuel|operating|operation|generation|production|emissions?|of")


def read_fronts(source: Any, cases: Sequence[Case], options: GoalOptions) -> dict[str, Floats]:
    """Return the points (count, 2) for each case's name, in the objectives of a goal's front."""

    def read(findings: Findings) -> dict[str, Floats]:
        grid = _grid_of(source, findings)
        return {case.name: _points(grid, case, options, len(cases) > 1) for case in cases}

    fronts: dict[str, Floats] = logged(read_whole(read))
    return fronts


def _grid_of(source: Any, findings: Findings) -> Grid:
    if isinstance(source, str | os.PathLike):
        return open_table(Path(source).expanduser(), "front", findings)
    from ecded_pymoo.formats.tables.frames import frame_grid  # pandas takes a while to import

    grid = frame_grid(source, "reference front", findings)
    if not grid.rows:
        raise grid.error("it holds no numbers. Give a row for each point.")
    return grid


def _points(grid: Grid, case: Case, options: GoalOptions, has_several_cases: bool) -> Floats:
    against = options.opposed(case)
    names = (against or "cost", options.chosen(case) or "emission")
    table, columns = _bare(grid, names) or _headed(grid, names)
    _keep_rows_of(table, case, has_several_cases)
    for column, field in zip(columns, (_EMISSION if against else _COST, _EMISSION), strict=True):
        column.field = field
    values = read_numbers(table, columns)
    require(table, columns, values)
    if place := first_true(np.isinf(values)):
        table.fault("an objective is infinite. Give a number, or remove the row.", place[0])
    for column in columns:
        given, own = (measure_in(unit).mass for unit in (column.measure, case.emission_unit))
        # The initials tell pounds, grams, kilograms and tons apart, however each is spelt.
        if given and own and given[0] != own[0]:
            problem = f"{table.describe(column)} is in {given}, and {case.name} in {own}."
            table.fault(f"{problem} Convert it.")
    return values


def _bare(grid: Grid, names: tuple[str, str]) -> tuple[Table, list[Column]] | None:
    """Return a table of two columns of numbers with no heading but comments, if it is one."""
    comments = 0
    while comments < len(grid.rows) - 1 and text_of(grid.rows[comments][0]).startswith(("#", "%")):
        comments += 1
    first = [cell for cell in grid.rows[comments] if cell != ""]
    if len(first) != 2 or not all(map(is_number, first)) or (comments and _find(grid, names)):
        return None
    # pandas heads the columns of an array with 0 and 1.
    is_numbered = [*map(text_of, first)] == ["0", "1"] and grid.delimiter != ""
    table = table_under(grid, comments + is_numbered - 1, headed=False)
    if len(table.filled()) != 2:
        return None
    table.note(f"there is no header, so the columns were taken as {names[0]} and {names[1]}.")
    return table, table.filled()


def _headed(grid: Grid, names: tuple[str, str]) -> tuple[Table, list[Column]]:
    """Return the table under the headings of both objectives, and their two columns."""
    table = _find(grid, names)
    remedy = f"Head two columns '{names[0]}' and '{names[1]}', or give only those two, unheaded."
    if table is None:
        header = min(grid.rows[:10], key=lambda cells: cells.count(""))
        headings = listed([quoted(cell) for cell in header if cell != ""])
        raise grid.error(f"no columns for {' and '.join(names)} are among {headings}. {remedy}")
    columns = []
    for name in names:
        found = [column for column in table.columns if _objective(names, column) == name]
        if len(found) > 1:
            both = " and ".join(map(table.describe, found[:2]))
            raise table.error(f"{both} could each be the {name}. Keep one.")
        columns += found
    return table, columns


def _find(grid: Grid, names: tuple[str, str]) -> Table | None:
    """Return the table that has a filled column for each of the two objectives."""
    table = find_table(grid, partial(_objective, names))
    found = {_objective(names, column) for column in table.filled()} if table else set()
    return table if found >= {*names} else None


def _objective(names: tuple[str, str], column: Column) -> str | None:
    """Return which of the two objectives a heading names, if either."""
    words = split_heading(column.heading).words
    key = "".join(word for word in words if not _FILLERS.fullmatch(word))
    for number, name in enumerate(names, 1):
        if key.removesuffix("s") == key_of(name).removesuffix("s"):
            return name
        if re.fullmatch(rf"(f|obj|objective){number}|{key_of(name)}f{number}", key):
            return name
    is_emission = key in ("", "f2") and any(word.startswith("emission") for word in words)
    # A case with one nameless pollutant takes a paper's "NOx" as its own.
    is_pollutant = names[1] == "emission" and key in ("nox", "sox", "so2", "co2")
    return names[1] if is_emission or is_pollutant else None


def _keep_rows_of(table: Table, case: Case, has_several_cases: bool) -> None:
    """Drop the rows of other cases, and any of totals."""
    labels = next((c for c in table.columns if _CASE.fullmatch(key_of(c.heading))), None)
    if labels is None and has_several_cases:
        raise table.error(
            "a front belongs to one case, and the study has several. Add a column 'case' with "
            "each point's case."
        )
    if labels is not None:
        names = [text_of(cell) for cell in table.cells(labels)]
        if "" in names:
            raise table.error("the case is blank. Name it in every row.", names.index(""))
        wanted = [name == case.name for name in names]
        wanted = wanted if any(wanted) else [key_of(name) == key_of(case.name) for name in names]
        if not any(wanted):
            known = listed([*map(quoted, dict.fromkeys(names))])
            raise table.error(f"no point is for {case.name}, only for {known}. Add its points.")
        table.rows = [row for row, is_wanted in zip(table.rows, wanted, strict=True) if is_wanted]
    elif table.rows and SUMMARY.match(text_of(table.grid.rows[table.rows[-1]][0])):
        table.drop(len(table.rows) - 1, "a total")
    if not table.rows:
        raise table.error("there are no points. Give a row for each.")
