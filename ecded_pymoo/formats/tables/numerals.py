"""The spellings of a number: decimal commas, thousands separators, signs and exponents."""

import re
import unicodedata
from typing import NamedTuple

from ecded_pymoo.formats.tables.cells import Cell, Shown

_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_SIGNS = str.maketrans("\u2212\u2013\u2012\u2010\u2011\u2019\u00d7\u00b7", "-----'xx")
_NUMERAL = re.compile(
    r"(?P<sign>[-+]?) ?(?P<money>[$€£¥₹]?) ?(?P<late_sign>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,']| (?=[0-9]))*)"
    r"(?:[eEdD](?P<exponent>[-+]?[0-9]{1,4})| ?[x*] ?10(?:\^|(?=-))(?P<power>[-+]?[0-9]{1,3}))?"
    r"(?P<minus>-?) ?(?P<unit>(?:[^\W\d_]|[$€£¥₹%/]).*)?"
)


def _digits(mark: str, separator: str) -> re.Pattern[str]:
    """Digits in groups of three, or in the Indian manner, and then perhaps a decimal part."""
    group = f"(?P<by>[{separator}' ])"
    whole = rf"\d*|[1-9]\d{{0,2}}{group}(?:\d{{3}}(?P=by))*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}}(?!,)"
    return re.compile(rf"(?:{whole})(?:[{mark}](?:\d{{3}} )*\d*)?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


class Numeral(NamedTuple):
    """The value under each decimal mark that gives one, and the unit typed beside it."""

    values: dict[str, float]
    unit: str = ""

    @property
    def in_doubt(self) -> bool:
        return len(set(self.values.values())) > 1


def parse_numeral(cell: Cell) -> Numeral | None:
    if not isinstance(cell, str):
        return Numeral({".": cell, ",": cell})
    if isinstance(cell, Shown):
        return Numeral({".": cell.number, ",": cell.number}, cell.unit)
    text = cell.strip()
    if not text.isascii():
        text = _SUPERSCRIPT.sub(r"^\g<0>", text)  # or 10² would turn into 102
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _NUMERAL.fullmatch(text) if len(text) < 400 else None
    if match is None or len(match["sign"] + match["late_sign"] + match["minus"]) > 1:
        return None
    sign = match["sign"] or match["late_sign"] or match["minus"]
    digits, exponent = match["digits"], match["exponent"] or match["power"]
    values = {}
    for mark, pattern in _DIGITS.items():
        # Nobody groups the digits in front of an exponent.
        if pattern.fullmatch(digits) and not (exponent and re.search(f"[^0-9{mark}]", digits)):
            plain = re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".")
            values[mark] = float(f"{sign}{plain}e{exponent or 0}")
    return Numeral(values, match["money"] + (match["unit"] or "")) if values else None


def is_number(cell: Cell, *, unit: bool = False) -> bool:
    """Whether a cell is a number; with ``unit``, also one such as 150 MW."""
    numeral = parse_numeral(cell)
    if numeral is None:
        return False
    return not numeral.unit or (unit and not re.search(r"[,;\t| ]", numeral.unit))


def unambiguous(text: str) -> str:
    """A fourth decimal keeps 1.125 from ever being taken for 1,125."""
    return re.sub(r"(?<!\d)[1-9]\d{0,2}\.\d{3}(?![\de])", r"\g<0>0", text)
