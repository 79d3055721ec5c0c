"""The table inside a Grid: its header, which way it runs, and which rows are data."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.tables.cells import MISSING, Cell, Verbatim, quoted, text_of
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.headings import split_heading, words_of
from ecded_pymoo.formats.tables.measures import is_measure, parse_measure
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.vocabulary import family_of

SUMMARY = re.compile(
    r"(?i)(grand |sub-?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|average|avg|mean|"
    "\u03a3|\u2211|合计|合計|итого)(?![^\\W\\d])"
)
_FOOTNOTE = re.compile(r"(?i)[*%†]|(notes?|source|end)\b|\D*:\s")
_SENTENCE = re.compile(r"\D\S*\s+\S+\s+\S")
_SEARCHED_ROWS, _SEARCHED_COLUMNS = 100, 200

#: Gives the field that a heading stands for, or None.
Recogniser = Callable[[str], str | None]


@dataclass
class Column:
    index: int
    heading: str
    #: Cost, emission, valve or ramp, from a group heading above.
    family: str = ""
    measure: str = ""
    field: str = ""


@dataclass
class Table:
    grid: Grid
    columns: list[Column]
    rows: list[int]
    #: Titles, footnotes and the file's name, which may state a unit.
    remarks: list[str] = field(default_factory=list)
    #: The column that names each row in messages.
    labels: Column | None = None

    def cells(self, column: Column) -> list[Cell]:
        return [self.grid.rows[row][column.index] for row in self.rows]

    def error(self, position: int, problem: str) -> InputError:
        """An error at the data row with this position."""
        row = self.rows[position]
        label = quoted(self.grid.rows[row][self.labels.index])[1:-1] if self.labels else ""
        return self.grid.error(problem, row, label)

    def describe(self, column: Column) -> str:
        if not column.heading:
            return f"{self.grid.column_place(column.index)} (no heading)"
        return f"{'row' if self.grid.flipped else 'column'} {quoted(column.heading)}"

    def given_twice(
        self, one: Column, other: Column, field: str, remedy: str = "Remove one."
    ) -> InputError:
        return self.grid.error(
            f"{self.describe(one)} and {self.describe(other)} both give {field}. {remedy}"
        )

    def filled(self) -> list[Column]:
        """The columns that hold anything."""
        rows = [self.grid.rows[row] for row in self.rows]
        return [c for c in self.columns if any(cells[c.index] != "" for cells in rows)]

    def ignore(self, columns: list[Column]) -> None:
        """Report columns that are not read. What they say of units still counts."""
        for column in columns:
            texts = {cell for cell in self.cells(column) if isinstance(cell, str)}
            self.remarks += sorted(t for t in texts if not column.heading or parse_measure(t[:40]))
        for column in columns[:30]:
            self.grid.note(f"{self.describe(column)} was ignored.")
        if columns[30:]:
            self.grid.note(f"{len(columns) - 30:,} more were ignored.")

    def drop(self, position: int, reason: str) -> None:
        row = self.rows.pop(position)
        first = next(cell for cell in self.grid.rows[row] if cell != "")
        self.grid.note(f"{self.grid.row_place(row)} ({quoted(first)}) was ignored as {reason}.")


def find_table(grid: Grid, recognise: Recogniser, named: Collection[str] = ()) -> Table | None:
    """The table under the header that names most fields, be that header a row or a column."""
    found = [(*find_header(way, recognise), way) for way in (grid, grid.flip())]
    score, header, way = max(found, key=lambda entry: entry[0])
    return table_under(way, header, named=named) if score[0] else None


def find_header(grid: Grid, recognise: Recogniser) -> tuple[tuple[int, int], int]:
    """The score of the best header, as (fields named, minus other cells), and its row."""
    best, best_row = (0, 0), 0
    for row, cells in enumerate(grid.rows[:_SEARCHED_ROWS]):
        if best[0] > 1 and row > best_row + 20:
            break
        columns = _columns(grid, row, min(len(cells), _SEARCHED_COLUMNS))
        named = [
            recognise(f"{c.family} {c.heading}" if c.family else c.heading) or recognise(c.heading)
            for c in columns
            if c.heading and not is_number(c.heading)
        ]
        fields = set(named) - {None}
        score = len(fields), len(fields) - len(columns)
        if fields and score > best:
            best, best_row = score, row
    return best, best_row


def table_under(grid: Grid, row: int, *, headed: bool = True, named: Collection[str] = ()) -> Table:
    """The table below a row, which is its header or else the last of its titles.

    Headings in ``named`` are names, so nothing in them is a unit of measure.
    """
    width = len(grid.column_numbers)
    columns = _columns(grid, row, width) if headed else [Column(i, "") for i in range(width)]
    table = Table(grid, columns, list(range(row + 1, len(grid.rows))))
    titles = grid.rows[: row if headed else row + 1]
    table.remarks = [text_of(cell) for cells in titles for cell in cells if cell]
    names = set(named)
    for column in columns:
        column.measure = "" if column.heading in names else split_heading(column.heading).measure
    if headed and not any(map(is_number, grid.rows[row])):  # a header repeated on each page
        table.rows = [at for at in table.rows if grid.rows[at] != grid.rows[row]]
    if headed:
        _take_measures(table)
    _drop_footnotes(table)
    if headed:
        _check_widths(table, grid.rows[row])
        # The title of a table on its side is a heading with nothing under it.
        filled = {column.index for column in table.filled()}
        table.remarks += [column.heading for column in columns if column.index not in filled]
    table.remarks.append(" ".join(words_of(PurePath(grid.name).name)))
    return table


def unfold(table: Table) -> Table:
    """Stack the blocks of a table that was printed as Hour, Load, Hour, Load to save paper."""
    columns = table.filled()
    keys = [re.sub(r"\.\d+$", "", column.heading).casefold() for column in columns]
    width = keys.index(keys[0], 1) if keys and keys[0] and keys[0] in keys[1:] else 0
    if width < 2 or keys != keys[:width] * (len(keys) // width):
        return table
    if any(column.measure != columns[i % width].measure for i, column in enumerate(columns)):
        return table
    grid = table.grid
    blocks = [
        (grid.row_numbers[row], [grid.rows[row][c.index] for c in columns[start : start + width]])
        for start in range(0, len(columns), width)
        for row in table.rows
    ]
    numbers, rows = zip(*((n, cells) for n, cells in blocks if set(cells) != {""}), strict=True)
    places = [grid.column_numbers[column.index] for column in columns[:width]]
    return Table(
        Grid(grid.name, rows, numbers, places, grid.notes, grid.delimiter, grid.flipped),
        [Column(i, c.heading, c.family, c.measure) for i, c in enumerate(columns[:width])],
        list(range(len(rows))),
        table.remarks,
    )


def _columns(grid: Grid, header: int, width: int) -> list[Column]:
    """The columns under a row, helped by a row of group headings just above it."""
    above: Sequence[Cell] = [""] * width
    if header and grid.row_numbers[header - 1] == grid.row_numbers[header] - 1:
        row = grid.rows[header - 1][:width]
        if any(row[1:]) and not any(map(is_number, row)):
            above = row
    columns, family = [], ""
    for index, (cell, group) in enumerate(zip(grid.rows[header], above, strict=False)):
        if group:
            family = family_of(words_of(text_of(group)))
        columns.append(Column(index, text_of(cell) or text_of(group), family if cell != "" else ""))
    return columns


def _take_measures(table: Table) -> None:
    """Move a row of units, such as (h) (MW) (MW), from the data into the columns."""
    cells = [text_of(cell) for cell in table.grid.rows[table.rows[0]]] if table.rows else []
    has_number = any(re.match(r"[-+$]?\.?\d(?!/)", cell) for cell in cells)
    placeholders = cells and all(re.fullmatch(r"|-+|\(.*\)|\[.*\]", cell) for cell in cells)
    if has_number or not (placeholders or any(map(is_measure, cells))):
        return
    del table.rows[0]
    for column, cell in zip(table.columns, cells, strict=True):
        cell = re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell)
        if cell.strip("-") not in ("", column.heading, column.measure):
            column.measure = f"{column.measure} {cell}".strip()


def _drop_footnotes(table: Table) -> None:
    """Comments anywhere, and sentences below the last number."""
    below = True
    for position in reversed(range(len(table.rows))):
        cells = table.grid.rows[table.rows[position]]
        first = next(cell for cell in cells if cell != "")
        text = first if isinstance(first, str) and not isinstance(first, Verbatim) else ""
        comment = text.startswith(("#", "//")) and not re.match(r"#[A-Z/0]+[!?]$|#N/A", text)
        # In a single column, "about 900 MW" is a faulty value and no sentence.
        sentence = _SENTENCE.match(text) and (len(cells) > 1 or not re.search(r"\d", text))
        remark = comment or (below and (sentence or _FOOTNOTE.match(text)))
        if remark and not any(is_number(cell, unit=True) for cell in cells):
            table.remarks += [text_of(cell) for cell in cells if cell]
            table.drop(position, "a remark")
        else:
            below = False


def _check_widths(table: Table, header: Sequence[Cell]) -> None:
    """A separator too many or too few shifts every value after it into the wrong column."""
    if not any(header[1:]):  # a title, then, over a table without a header
        return
    grid = table.grid
    beyond = [c.index for c in table.columns if header[c.index] is MISSING and not c.heading]
    for row in table.rows:
        for index in beyond:
            if grid.rows[row][index] != "":
                raise grid.error(
                    f"{quoted(grid.rows[row][index])} lies beyond the last heading. Put quotation "
                    "marks around any cell that holds the separator, or add the heading.",
                    row,
                )
