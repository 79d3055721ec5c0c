"""One cell of a table: how its text is tidied on reading, and protected on writing."""

import re
import unicodedata

#: Numbers that a workbook or DataFrame stores as numbers are floats. A blank cell is "".
Cell = str | float

_SPACE = " \t\n\r\f\v\0\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")
_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-F]{4})")
_SIGNED_NUMBER = re.compile(r"[-+]\d+(\.\d+)?([eE][-+]?\d+)?")


class Verbatim(str):
    """Text behind a spreadsheet's leading apostrophe, which is to be taken as it stands."""


class Shown(str):
    """A workbook's number whose format shows a unit, as in 150 kW.

    Nobody typed it, so its value is certain, and its point says nothing of the table's other cells.
    """

    number: float
    unit: str

    @classmethod
    def of(cls, number: float, unit: str) -> "Shown":
        cell = cls(f"{number:.15g} {unit}")
        cell.number, cell.unit = float(f"{number:.15g}"), unit
        return cell


class _Missing(str):
    """The blank that pads a line with fewer separators than the others."""


MISSING = _Missing()


def tidy(text: str) -> str:
    """The text that a cell means: the inverse of ``protect``."""
    plain = text.strip(_SPACE)
    if plain.startswith("'"):
        if re.fullmatch(r"'[A-Za-z0-9][A-Za-z0-9 ]*'", plain):
            return plain[1:-1]
        return Verbatim(_unescape(text[text.index("'") + 1 :]))
    if "_x" in plain:
        plain = _unescape(plain).strip(_SPACE)
    return plain if plain.isascii() else unicodedata.normalize("NFC", plain)


def protect(text: str) -> str:
    """Text that no spreadsheet runs, and that ``tidy`` gives back unchanged."""
    escaped = _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    runs = text.startswith(tuple("=+-@'")) and not _SIGNED_NUMBER.fullmatch(text)
    like_rows = "\n" in text and "," in text
    marked = runs or like_rows or isinstance(text, Verbatim) or tidy(escaped) != text
    return "'" + escaped if marked else escaped


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def quoted(cell: Cell) -> str:
    """A cell as a message shows it: on one line, and not at any length."""
    text = " ".join(text_of(cell).split())
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"


def listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8:,} more" if names[8:] else "")


def _unescape(text: str) -> str:
    """Workbooks spell a character that XML cannot hold as _x001B_."""
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
