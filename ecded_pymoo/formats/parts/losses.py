"""The loss matrix B, with or without labels."""

import re

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.formats.tables.cells import quoted, text_of
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.headings import key_of
from ecded_pymoo.formats.tables.labels import UnitLabels
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.quantities import read_numbers, require
from ecded_pymoo.formats.tables.table import SUMMARY, Table, table_under

_PER_UNIT = re.compile(r"(?i)\bp\.? ?u\b\.?")
_OTHER_TERMS = ("b0", "b00", "b0i", "bi0", "losslinear", "lossconstant")


def read_losses(grid: Grid, names: tuple[str, ...], base_mva: float | None) -> Floats:
    """B in 1/MW, with its rows and columns in the order of ``names``."""
    labels, count = UnitLabels(names), len(names)
    table = _find_matrix(grid, labels)
    table.columns = table.filled()
    first = [text_of(cell) for column in table.columns[:1] for cell in table.cells(column)]
    if first and _are_labels(first, labels, spare=len(table.columns) > count):
        table.labels = table.columns.pop(0)
        table.remarks.append(table.labels.heading)
    while len(table.columns) > count and not any(map(is_number, table.cells(table.columns[-1]))):
        table.ignore([table.columns.pop()])
    if (len(table.rows), len(table.columns)) != (count, count):
        raise grid.error(
            f"B is {len(table.rows)} x {len(table.columns)}, but there are {count} units. Give "
            f"{count} x {count} values. B0 belongs in the units' column loss_linear, and B00 in "
            "the setting loss_constant."
        )
    headings = [column.heading for column in table.columns]
    across = _order(grid, labels, headings) if any(headings) else None
    down = _order(grid, labels, first) if table.labels else None
    for column in table.columns:
        column.field = "loss_matrix"
        if base_mva:
            column.measure = _PER_UNIT.sub("", column.measure)
    if base_mva:
        table.remarks = [_PER_UNIT.sub("", remark) for remark in table.remarks]
    elif any(_PER_UNIT.search(text) for text in table.remarks + [c.measure for c in table.columns]):
        raise grid.error("B is said to be per unit. Set loss_base_mva in the case's settings.")
    values = read_numbers(table, table.columns)
    require(table, table.columns, values)
    matrix = np.empty_like(values)
    everyone = list(range(count))
    # Labels on one side only stand for both, since B is square in the same units.
    matrix[np.ix_(down or across or everyone, across or down or everyone)] = values
    return matrix / base_mva if base_mva else matrix


def _find_matrix(grid: Grid, labels: UnitLabels) -> Table:
    count = len(labels.names)
    for row, cells in enumerate(grid.rows):
        if key_of(text_of(cells[0])) in _OTHER_TERMS and labels.named(text_of(cells[0])) is None:
            raise grid.error(
                f"{quoted(cells[0])} is no part of B. Put B0 in the units' column loss_linear, "
                "and B00 in the setting loss_constant.",
                row,
            )
    needed = min(count, 2)
    numeric = [r for r, cells in enumerate(grid.rows) if sum(map(is_number, cells[:20])) >= needed]
    start = numeric[0] if numeric else len(grid.rows)
    headers = [
        row
        for row in range(max(start - 2, 0), start)  # a row of units may come between
        if len(texts := _texts(grid, row)) >= count
        and (any(map(labels.is_unit, texts)) or (row == start - 1 and count > 1))
    ]
    if len(numeric) > count and _are_labels(_texts(grid, start)[-count:], labels, spare=True):
        headers = [start]
    if headers:
        table = table_under(grid, headers[0], named=labels.names)
    else:
        table = table_under(grid, start - 1, headed=False)
    if len(table.rows) > count and SUMMARY.match(_texts(grid, table.rows[-1])[0]):
        table.drop(len(table.rows) - 1, "a summary")
    return table


def _texts(grid: Grid, row: int) -> list[str]:
    return [text_of(cell) for cell in grid.rows[row] if cell != ""]


def _are_labels(texts: list[str], labels: UnitLabels, *, spare: bool) -> bool:
    """Text is labels. Numbers are only if there is a line to spare, and they name every unit."""
    if not any(map(is_number, texts)):
        return True
    try:
        return spare and bool(labels.match(texts))
    except ValueError:
        return False


def _order(grid: Grid, labels: UnitLabels, texts: list[str]) -> list[int] | None:
    if not any(labels.is_unit(text) for text in texts):
        grid.note(f"labels such as {quoted(texts[0])} name no unit, so B is in the units' order.")
        return None
    try:
        return labels.match(texts)
    except ValueError as problem:
        raise grid.error(str(problem)) from None
