"""Columns of cells to numbers in the model's units, with one decimal mark for a whole table."""

import re
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.formats.tables.cells import MISSING, Cell, Numeral, parse_numeral, quoted, text_of
from ecded_pymoo.formats.tables.measures import factor, measure_in, parse_measure
from ecded_pymoo.formats.tables.table import Column, Table
from ecded_pymoo.model.checks import first_faults

DASHES = ("", "-", "--", "\u2013", "\u2014")
_SURELY_DECIMAL = re.compile(r"[.,](?![0-9]{3};)|(?<![0-9])0[.,]|[0-9]{4}[.,]")
#: Statements in a title. "1.2 GW" is an amount, and no such statement.
_UNIT = r"(?i)(?<!\w)(?<!\d )([kg]wh?|kilowatts?|gigawatts?|p\.u\b\.?|pu)(?!\w)|MW ?(/|per) ?min"
_SCALE = r"(?i)(?<![^\W\d]{2})[x\xd7*] ?10(\^|[-\u2212⁻]|00)\S*|10(\^|⁻)\S*|\b1e-\d+|in thousands"
#: For each decimal mark that a table surely has, a cell that shows it, and that cell's position.
_Marks = dict[str, tuple[int, Cell]]
#: The cells such as 1,036, by their places.
_Doubts = dict[tuple[int, int], Numeral]


def read_numbers(
    table: Table, columns: list[Column], period_hours: float = 1.0, capacity: float | None = None
) -> Floats:
    """(rows, columns), with NaN for a blank. ``capacity``, the most MW, tells 1,036 from 1.036."""
    values, doubts, marks = np.empty((len(table.rows), len(columns))), _Doubts(), _Marks()
    for at, column in enumerate(columns):
        cells = table.cells(column)
        if _read_plain(cells, values[:, at], marks):
            continue
        for position, numeral in enumerate(_read_spelt(table, column, period_hours)):
            values[position, at] = numeral.values[numeral.mark_if_small]
            if numeral.in_doubt:
                doubts[position, at] = numeral
            elif len(numeral.values) == 1:
                marks.setdefault(numeral.mark_if_small, (position, cells[position]))
    if len(marks) > 1:
        (_, point), (position, comma) = marks["."], marks[","]
        problem = f"{quoted(comma)} has a decimal comma, but {quoted(point)} has a decimal point."
        table.fault(f"{problem} Use one of them throughout.", position)
    factors = [column_factor(table, column, period_hours) for column in columns]
    if doubts:
        mark = next(iter(marks), "") or _mark(table, columns, values, doubts, capacity, factors)
        for place, numeral in doubts.items():
            values[place] = numeral.values[mark]
    with np.errstate(over="ignore"):
        # Dividing by 1,000 is exact where multiplying by 0.001 is not.
        values *= [float(scale.numerator) for scale in factors]
        return values / [float(scale.denominator) for scale in factors]


def require(table: Table, columns: list[Column], values: Floats) -> None:
    """Note a fault for each blank (rows, columns), and put 0 in its place."""
    for position, at in first_faults(np.isnan(values)):
        table.fault(f"{_named(table, columns[at])} is blank. Give a number.", position)
    values[np.isnan(values)] = 0


def column_factor(table: Table, column: Column, period_hours: float) -> Fraction:
    remarks, field = "\n".join(table.remarks), column.field
    lacks_unit = field.depends_on_power and not measure_in(column.measure).megawatts
    found = factor(column.field, column.measure, period_hours)
    if stated := re.search(_SCALE, remarks) or (lacks_unit and re.search(_UNIT, remarks)):
        problem = f"its name, a title or a note says {quoted(stated[0])}, which may apply to it."
        table.fault(f"{problem} Remove that, and put units in the headings, as in 'demand (kW)'.")
    elif found is None:
        unit = field.unit.replace("$", "money").replace("/h", "/hour").replace("/", " per ")
        unit = "MW/h, MW/min or MW/period" if field.unit == "MW/h" else unit or "plain numbers"
        shares = f", or as shares under '(of {field.share_of})' or '(% of {field.share_of})'"
        problem = f"is in {quoted(column.measure)}, which cannot be converted. Give it in {unit}"
        table.fault(f"{_named(table, column)} {problem}{shares if field.share_of else ''}.")
    elif found != 1 or measure_in(column.measure).share_of:
        table.note(f"{column.field.heading} converted from {column.measure}.")
    return found or Fraction(1)


def _named(table: Table, column: Column) -> str:
    name, is_by_unit = column.field.heading, column.field.heading in ("output", "loss_matrix")
    own = "" if column.heading in ("", name) else f" ({quoted(column.heading)})"
    return table.describe(column) if is_by_unit else name + own


def sizes_in(table: Table, column: Column) -> list[float]:
    """The sizes of those of its cells that are numbers, with no regard to units."""
    numerals = filter(None, map(parse_numeral, table.cells(column)))
    return [abs(each.values[each.mark_if_small]) for each in numerals if " " not in each.unit]


def _read_plain(cells: list[Cell], into: Floats, marks: _Marks) -> bool:
    """Read a column at once, if it holds nothing but blanks and numbers as programs write them."""
    text = "".join([f"{cell};" if isinstance(cell, str) else ";" for cell in cells])
    mark, sure = "," if "," in text else ".", _SURELY_DECIMAL.search(text)
    is_plain = re.fullmatch(f"[-+{mark}0-9eE;]*", text) and (sure or mark not in text)
    with suppress(ValueError):
        if is_plain and not any(cell is MISSING for cell in cells):
            into[:] = [float(text_of(cell).replace(",", ".") or "nan") for cell in cells]
            if sure:
                marks.setdefault(mark, (at := text.count(";", 0, sure.start()), cells[at]))
            return True
    return False


def _read_spelt(table: Table, column: Column, hours: float) -> list[Numeral]:
    """Units typed beside the numbers stand for the column, if they all come to the same."""
    field, name, numerals = column.field, _named(table, column), []
    may_be_blank = field.default is not None and bool(field.words)
    words = dict.fromkeys(DASHES, np.nan) | dict(field.words)
    units, sizes = {""}, {factor(field, column.measure, hours)} if column.measure else set()
    for position, cell in enumerate(table.cells(column)):
        text = text_of(cell).casefold()
        numeral, problem = parse_numeral(words.get(text, cell)), ""
        if cell is MISSING and (not may_be_blank or table.grid.delimiter == " "):
            problem = f"the line ends before {name}. Is a value or a separator missing?"
        elif text.startswith("="):
            problem = f"{name} is {quoted(cell)}. Open the file in a spreadsheet, and save it."
        elif numeral is None or parse_measure(numeral.unit) is None:
            remedy = "Give a number, or leave it blank" if may_be_blank else "Give a number"
            problem = f"{name} is {quoted(cell)}, not a number. {remedy}."
        elif text not in words:
            units.add(numeral.unit)
            sizes.add(factor(field, numeral.unit or column.measure, hours))
            if units - {"", column.measure} and (len(sizes) > 1 or None in sizes):
                problem = f"{name} is {quoted(cell)}, a unit that does not fit this column."
                units, sizes = {""}, set()
        if problem:
            table.fault(problem, position)
        numerals.append(Numeral({".": 0.0, ",": 0.0}) if problem or numeral is None else numeral)
    column.measure = column.measure or max(sorted(units), key=len)
    return numerals


def _mark(
    table: Table, columns: list[Column], values: Floats, doubts: _Doubts, most: Any, factors: Any
) -> str:
    """The decimal mark of a table in which every mark is followed by exactly three digits."""
    typed = {numeral.mark_if_small for numeral in doubts.values()}
    # Between commas a point is decimal, unless that leaves a demand of next to nothing.
    surely_point = table.grid.delimiter == "," and "." in typed
    if surely_point and (columns[0].field.name != "demand" or "," in typed):
        return "."
    position, at = max(doubts, key=lambda place: abs(values[place]) * factors[place[1]])
    numeral, cell = doubts[position, at], quoted(table.cells(columns[at])[position])
    large = max(map(abs, numeral.values.values()))
    if most is not None:
        share = large * factors[at] / max(most, 1e-9)
        grouped, decimal = share <= 1.5, share > (1.5 if surely_point else 30)
    else:
        others = [abs(v) for row, v in enumerate(values[:, at]) if (row, at) not in doubts]
        ratio = large / (max((value for value in others if value > 0), default=np.nan))
        alone = all(column == at for _, column in doubts)
        # Beside whole numbers, nobody writes 1.2 as 1,200.
        grouped, decimal = alone and ratio <= 20, alone and 100 <= ratio <= 1e4 and large % 10 != 0
    mark = numeral.mark_if_small if decimal else {".": ",", ",": "."}[numeral.mark_if_small]
    name, value = f"{_named(table, columns[at])} {cell}", numeral.values[mark]
    if not (grouped or decimal):
        problem = f"{name} is ambiguous: {large:g} or {large / 1000:g}?"
        table.fault(f"{problem} Drop the thousands separator, or add a fourth decimal.", position)
    elif grouped or mark == ",":
        table.note(f"{name} and its like were read as {value:g}, the only size that fits.")
    return mark
