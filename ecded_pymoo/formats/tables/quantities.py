"""Columns of cells to numbers in the model's units, with one decimal mark for a whole table."""

import re
from fractions import Fraction

import numpy as np

from ecded_pymoo.arrays import Floats, first_true
from ecded_pymoo.formats.tables.cells import MISSING, Cell, quoted, text_of
from ecded_pymoo.formats.tables.measures import (
    Measure,
    depends_on_power,
    factor,
    own_unit,
    parse_measure,
)
from ecded_pymoo.formats.tables.numerals import Numeral, parse_numeral
from ecded_pymoo.formats.tables.table import Column, Table

DASHES = ("", "-", "--", "\u2013", "\u2014")
_NO_LIMIT = ("inf", "+inf", "infinity", "∞", "none", "no limit", "unlimited")
#: Where no value is a statement of its own, the words that people write for it.
_NO_VALUE = {
    **dict.fromkeys(("ramp", "ramp_up", "ramp_down", "reserve_max"), _NO_LIMIT),
    "p_initial": ("none", "free"),
}
#: The words that may stand for a field's numbers.
_WORDS = {"status": {"on": 1.0, "true": 1.0, "yes": 1.0, "off": 0.0, "false": 0.0, "no": 0.0}}
_PLAIN = {mark: re.compile(rf"[-+{mark}0-9eE;]*") for mark in ".,"}
_SURELY_DECIMAL = re.compile(r"[.,](?![0-9]{3};)|(?<![0-9])0[.,]|[0-9]{4}[.,]")
#: Statements in a title. "1.2 GW" is an amount, and no such statement.
_STATED_UNIT = re.compile(
    r"(?i)(?<!\w)(?<!\d )([kg]wh?|kilowatts?|gigawatts?|p\.u\b\.?|pu)(?!\w)|MW ?(/|per) ?min"
)
_STATED_SCALE = re.compile(
    r"(?i)(?<![^\W\d]{2})[x\u00d7*] ?10(\^|[-\u2212⁻]|00)\S*|10(\^|⁻)\S*|\b1e-\d+|in thousands"
)
_OTHER = {".": ",", ",": "."}


def read_numbers(
    table: Table, columns: list[Column], period_hours: float = 1.0, capacity: float | None = None
) -> Floats:
    """Shape (rows, columns), with NaN for a blank.

    ``capacity`` is the most MW that a value could well be. It tells 1,036 MW from 1.036 MW.
    """
    values = np.empty((len(table.rows), len(columns)))
    doubts: dict[tuple[int, int], Numeral] = {}
    marks: dict[str, tuple[int, Cell]] = {}
    for at, column in enumerate(columns):
        cells = table.cells(column)
        if not _read_plain(cells, values[:, at], marks):
            numerals = _read_spelt(table, column, cells, period_hours)
            for position, numeral in enumerate(numerals):
                values[position, at] = min(numeral.values.values())
                if numeral.in_doubt:
                    doubts[position, at] = numeral
                elif len(numeral.values) == 1:
                    marks.setdefault(next(iter(numeral.values)), (position, cells[position]))
    if len(marks) > 1:
        (_, point), (position, comma) = marks["."], marks[","]
        raise table.error(
            position,
            f"{quoted(comma)} has a decimal comma, but {quoted(point)} has a decimal point. Use "
            "one of them throughout.",
        )
    factors = [column_factor(table, column, period_hours) for column in columns]
    if doubts:
        mark = next(iter(marks), None) or _decimal_mark(
            table, columns, values, doubts, factors, capacity
        )
        for place, numeral in doubts.items():
            values[place] = numeral.values[mark]
    for at, scale in enumerate(factors):
        values[:, at] = scaled(values[:, at], scale)
    converted = [c for c, scale in zip(columns, factors, strict=True) if scale != 1]
    for measure in dict.fromkeys(column.measure for column in converted):
        fields = dict.fromkeys(c.field for c in converted if c.measure == measure)
        table.grid.note(f"{' and '.join(fields)} converted from {measure}.")
    return values


def scaled(values: Floats, scale: Fraction) -> Floats:
    """Dividing by 1,000 is exact where multiplying by 0.001 is not."""
    with np.errstate(over="ignore"):
        return values * float(scale.numerator) / float(scale.denominator)


def require(table: Table, columns: list[Column], values: Floats) -> None:
    if blank := first_true(np.isnan(values)):
        position, at = blank
        raise table.error(position, f"{_named(table, columns[at])} is blank. Give a number.")


def column_factor(table: Table, column: Column, period_hours: float) -> Fraction:
    remarks = "\n".join(table.remarks)
    own = (parse_measure(column.measure) or Measure()).megawatts
    doubtful = [_STATED_SCALE] + [_STATED_UNIT] * (depends_on_power(column.field) and not own)
    if stated := next(filter(None, (pattern.search(remarks) for pattern in doubtful)), None):
        raise table.grid.error(
            f"its name, a title or a note says {quoted(stated[0])}, which may apply to "
            f"{_named(table, column)}. Put the unit in each heading, as in 'demand (kW)', or give "
            "plain values in MW and remove the remark."
        )
    found = factor(column.field, column.measure, period_hours)
    if found is None:
        raise table.grid.error(
            f"{_named(table, column)} is in {quoted(column.measure)}, which cannot be converted "
            f"with certainty. Give it in {own_unit(column.field)}."
        )
    return found


def _named(table: Table, column: Column) -> str:
    if column.field in ("output", "loss_matrix"):
        return table.describe(column)
    same = column.heading in ("", column.field)
    return column.field if same else f"{column.field} ({quoted(column.heading)})"


def _read_plain(cells: list[Cell], into: Floats, marks: dict[str, tuple[int, Cell]]) -> bool:
    """Read a column at once, if it holds nothing but blanks and numbers as programs write them."""
    text = "".join([f"{cell};" if isinstance(cell, str) else ";" for cell in cells])
    mark, sure = "," if "," in text else ".", _SURELY_DECIMAL.search(text)
    if not _PLAIN[mark].fullmatch(text) or (mark in text and not sure):
        return False
    if any(cell is MISSING for cell in cells):
        return False
    try:
        into[:] = [float(text_of(cell).replace(",", ".") or "nan") for cell in cells]
    except ValueError:
        return False
    if sure:
        position = text.count(";", 0, sure.start())
        marks.setdefault(mark, (position, cells[position]))
    return True


def _read_spelt(table: Table, column: Column, cells: list[Cell], hours: float) -> list[Numeral]:
    numerals = []
    units: dict[str, int] = {}
    for position, cell in enumerate(cells):
        numeral = parse_numeral(cell)
        if cell is MISSING and (column.field not in _NO_VALUE or table.grid.delimiter == " "):
            raise table.error(
                position,
                f"the line ends before {_named(table, column)}. Is a value or a separator missing?",
            )
        if text_of(cell).casefold() in DASHES + _NO_VALUE.get(column.field, ()):
            numeral = Numeral({".": np.nan, ",": np.nan})
        elif (meant := _WORDS.get(column.field, {}).get(text_of(cell).casefold())) is not None:
            numeral = Numeral({".": meant, ",": meant})
        elif numeral is None or (numeral.unit and parse_measure(numeral.unit) is None):
            remedy = "Give a number" + ", or leave it blank" * (column.field in _NO_VALUE)
            if text_of(cell).startswith("="):
                remedy = "Open the file in a spreadsheet and save it, so that it holds the result"
            raise table.error(
                position, f"{_named(table, column)} is {quoted(cell)}, not a number. {remedy}."
            )
        else:
            units.setdefault(numeral.unit or column.measure, position)
        numerals.append(numeral)
    if set(units) - {column.measure}:
        _adopt_unit(table, column, units, hours)
    return numerals


def _adopt_unit(table: Table, column: Column, units: dict[str, int], hours: float) -> None:
    """Units typed beside the numbers stand for the column, if they all come to the same."""
    sizes = {factor(column.field, column.measure, hours)} if column.measure else set()
    for unit, position in units.items():
        sizes.add(factor(column.field, unit, hours))
        if None in sizes or len(sizes) > 1:
            raise table.error(
                position,
                f"{_named(table, column)} is {quoted(table.cells(column)[position])}, a unit that "
                "does not fit this column. Give plain numbers, with one unit in the heading.",
            )
    column.measure = column.measure or max(units, key=len)


def _decimal_mark(
    table: Table,
    columns: list[Column],
    values: Floats,
    doubts: dict[tuple[int, int], Numeral],
    factors: list[Fraction],
    capacity: float | None,
) -> str:
    """The decimal mark of a table in which every mark is followed by exactly three digits."""
    typed = {min(n.values, key=lambda mark: abs(n.values[mark])) for n in doubts.values()}
    # Between commas a point is decimal, unless that leaves a demand of next to nothing.
    surely_point = table.grid.delimiter == "," and "." in typed
    if surely_point and (columns[0].field != "demand" or "," in typed):
        return "."
    position, at = max(doubts, key=lambda place: abs(values[place]) * factors[place[1]])
    numeral, cell = doubts[position, at], table.cells(columns[at])[position]
    mark = min(numeral.values, key=lambda mark: abs(numeral.values[mark]))
    large = abs(numeral.values[_OTHER[mark]])
    if capacity is not None:
        share = large * factors[at] / max(capacity, 1e-9)
        grouped, decimal = share <= 1.5, share > (1.5 if surely_point else 30)
    else:
        others = [abs(v) for row, v in enumerate(values[:, at]) if (row, at) not in doubts]
        ratio = large / (max((value for value in others if value > 0), default=np.nan))
        alone = all(column == at for _, column in doubts)
        grouped = alone and ratio <= 20
        # Beside whole numbers, nobody writes 1.2 as 1,200.
        decimal = alone and 100 <= ratio <= 10_000 and large % 10 != 0
    if not (grouped or decimal):
        raise table.error(
            position,
            f"{_named(table, columns[at])} {quoted(cell)} is ambiguous: {large:g} or "
            f"{large / 1000:g}? Write it without a thousands separator, or with a fourth decimal.",
        )
    mark = mark if decimal else _OTHER[mark]
    if grouped or mark == ",":
        table.grid.note(
            f"{quoted(cell)} and its like were read as {numeral.values[mark]:g}, since no other "
            "reading is of a fitting size."
        )
    return mark
