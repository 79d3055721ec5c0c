"""The cells of a CSV file, sheet or DataFrame, before anything is known of their meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.tables.cells import MISSING, Cell
from ecded_pymoo.model.checks import MAX_PERIODS, MAX_UNIT_PERIODS, MAX_UNITS

#: Room for titles, labels and totals around the largest table.
_MARGIN = 200
MAX_CELLS = (MAX_UNITS + _MARGIN) ** 2


@dataclass(frozen=True)
class Grid:
    """A rectangle without empty rows or columns, which knows where each cell came from."""

    name: str
    rows: Sequence[Sequence[Cell]]
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    notes: list[str]
    #: The separator of a text file, and "" for anything else.
    delimiter: str = ""
    flipped: bool = False

    def flip(self) -> "Grid":
        return replace(
            self,
            rows=list(zip(*self.rows, strict=True)),
            row_numbers=self.column_numbers,
            column_numbers=self.row_numbers,
            flipped=not self.flipped,
        )

    def row_place(self, row: int) -> str:
        return f"{'column' if self.flipped else 'row'} {self.row_numbers[row]}"

    def column_place(self, column: int) -> str:
        return f"{'row' if self.flipped else 'column'} {self.column_numbers[column]}"

    def error(self, problem: str, row: int | None = None, label: str = "") -> InputError:
        place = "" if row is None else f", {self.row_place(row)}"
        return InputError(f"{self.name}{place}{f' ({label})' if label else ''}: {problem}")

    def note(self, remark: str) -> None:
        self.notes.append(f"{self.name}: {remark}")


def make_grid(
    name: str, lines: Iterable[tuple[int, list[Cell]]], notes: list[str], delimiter: str = ""
) -> Grid:
    """Gather numbered lines of tidy cells, and stop as soon as they pass the limits."""
    rows, numbers, width = [], [], 0
    for number, cells in lines:
        if filled := len(cells) - cells.count(""):
            rows.append(cells)
            numbers.append(number)
            width = max(width, len(cells))
            if max(len(rows), filled) > MAX_PERIODS + _MARGIN or len(rows) * width > MAX_CELLS:
                raise too_large(name)
    for cells in rows:
        cells += [MISSING if delimiter else ""] * (width - len(cells))
    used = [column for column in range(width) if any(cells[column] != "" for cells in rows)]
    if len(used) > MAX_PERIODS + _MARGIN:
        raise too_large(name)
    if len(used) < width:
        rows = [[cells[column] for column in used] for cells in rows]
    return Grid(name, rows, numbers, [column + 1 for column in used], notes, delimiter)


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} is past the limits of {MAX_UNITS:,} units, {MAX_PERIODS:,} periods and "
        f"{MAX_UNIT_PERIODS:,} unit-periods. Merge like units, or split the horizon."
    )
