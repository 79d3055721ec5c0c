"""Text with commas, semicolons, tabs, bars or spaces between its cells, as a Grid."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.tables.cells import Cell, Verbatim, tidy
from ecded_pymoo.formats.tables.grid import MAX_CELLS, Grid, make_grid, too_large
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.model.checks import MAX_PERIODS

_DELIMITERS = ",;\t|"
#: Stands in for the separator of a file with one column.
_NONE = "\x1f"
_SHEET_ROWS = 2**20
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n|(?:unit|period)([,;\t])[^\s\d]', re.IGNORECASE)
_DECORATION = re.compile(r"```\w*\s*|(?=.*(---|===))[-=+|: \t\n]+")
_QUOTED_LINE = re.compile(r'(?=.*[,;\t])"(?:[^"\n]|"")*"\n?')
_OTHER_SEPARATOR = re.compile(r"[\t|]|[,;] | [,;]")
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: [(\[]\S*[)\]])?(?: \d\d?:\d\d\S*)?')


def read_delimited(text: str, name: str, notes: list[str]) -> Grid:
    # Spreadsheets can leave a million lines of bare separators below the table.
    last_line_end = text.find("\n", len(text.rstrip(_DELIMITERS + " \n")))
    text = text if last_line_end < 0 else text[: last_line_end + 1]
    if text.count("\n") > _SHEET_ROWS or max(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise too_large(name)
    if all(map(_QUOTED_LINE.fullmatch, islice(_lines(text), 20))):
        # A spreadsheet that expected another separator has saved each line as one cell.
        text = re.sub(r'(?m)^"(.*)"$', r"\1", text).replace('""', '"')
    declared = _DECLARED.match(text)
    if declared and declared[1] and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = (declared and declared[2]) or _find_delimiter(text)
    try:
        return make_grid(name, _records(text, delimiter, name), notes, delimiter)
    except _QuotingError:
        # Spaces after a closing quote break the CSV rules, but leave no doubt.
        text = re.sub(rf'" +(?=[{_DELIMITERS}\n]|\Z)', '"', text)
        return make_grid(name, _records(text, delimiter, name), notes, delimiter)


class _QuotingError(InputError):
    def __init__(self, name: str, line: int) -> None:
        super().__init__(
            f'{name}, row {line}: a quotation mark (") is not closed where its cell ends, or the '
            "cell is far too long. Close or remove the mark."
        )


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _records(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[Cell]]]:
    if delimiter == " ":
        for number, line in enumerate(_lines(text), 1):
            if not _DECORATION.fullmatch(line):
                cells = islice(_SPACED_CELL.finditer(line), 2 * MAX_PERIODS)
                yield number, [tidy(cell[0].strip('"')) for cell in cells]
        return
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for record in reader:
            row = list(map(tidy, record))
            if reader.line_num > number and _swallows_rows(row, delimiter):
                raise _QuotingError(name, number)
            if not _DECORATION.fullmatch("".join(record)):
                yield number, [*row]
            number = reader.line_num + 1
    except csv.Error:
        raise _QuotingError(name, number) from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Two stray quotation marks make one cell of all the lines between them."""
    return len(row) > 2 and any(
        "\n" in cell and cell.count(delimiter) >= len(row) - 1 and not isinstance(cell, Verbatim)
        for cell in row
    )


def _find_delimiter(text: str) -> str:
    """The separator that parts the most lines, and leaves the most text in whole numbers."""
    filled = (line[:2000].strip() for line in _lines(text) if line.strip(_DELIMITERS + ' "\n'))
    lines = list(islice(filled, 120))
    if _is_one_column(lines):
        return _NONE
    scores = {
        delimiter: sum(
            _digits(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
            for line in lines
        )
        for delimiter in _DELIMITERS
        if any(delimiter in line for line in lines)
    }
    parted = {delimiter: sum(delimiter in line for line in lines) for delimiter in scores}
    best = max(scores, key=lambda mark: (scores[mark] * parted[mark], parted[mark]), default=_NONE)
    # Spaces also pad other separators and part the words of titles, so they count only alone.
    spaced = [line.split() for line in lines if " " in line and not _OTHER_SEPARATOR.search(line)]
    score = sum(
        _digits(cells) for cells in spaced if 2 * sum(map(is_number, cells)) >= len(cells) - 1
    )
    separated = parted.get(best, 0) > len(lines) / 2 and scores[best]
    return " " if score > scores.get(best, 0) and not separated else best


def _digits(cells: list[str]) -> int:
    return sum(len(cell.strip()) for cell in cells if is_number(cell, unit=True))


def _is_one_column(lines: list[str]) -> bool:
    """Whether lines such as 1,036 or 850,5 or 1 036 are one number each, under one heading."""
    first = next((i for i, line in enumerate(lines) if line.lstrip('"')[:1].isdigit()), len(lines))
    values = lines[first:]
    if not values or not all(is_number(line.strip('"'), unit=True) for line in values):
        return False
    pairs = [re.fullmatch(r"(\d+)[, ]\d.*", line) for line in values]
    if not any(pairs):
        return True
    heading = lines[first - 1].lower() if first else ""
    if len(lines) == 1 or re.search(r"[,;\t]\s*[^\s(\[]|^(period|hour|time|t)\s", heading):
        return False
    starts = [int(pair[1]) for pair in pairs if pair]
    counts_up = starts[0] < 2 and starts == list(range(starts[0], starts[0] + len(values)))
    return not counts_up or (first > 0 and len(values) == 1)
