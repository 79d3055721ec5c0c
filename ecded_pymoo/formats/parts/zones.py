"""Prohibited zones in a cell: 210-240;350-380, or [210, 240] [350, 380] as papers print them."""

import re
import unicodedata

from ecded_pymoo.formats.tables.cells import Cell, text_of
from ecded_pymoo.formats.tables.numerals import parse_numeral, unambiguous
from ecded_pymoo.formats.tables.quantities import DASHES
from ecded_pymoo.model.form.limits import Zones

_NONE = (*DASHES, "none", "no", "nil", "n/a", "na", "nan", "0", "[]", "()")
_PLAIN = r"-?\d*\.?\d+(?:e[-+]?\d+)?"
_ANY = r"-?\d+(?:[.,]\d+){0,2}(?:e[-+]?\d+)?"
_GAP = r"(?:[\s;,|/&()\[\]{}]|and|mw)*"
_FORMS = [
    re.compile(rf"{_GAP}({_ANY}) ?(?:-|to|~|\.\.) ?({_ANY})(?![\d.]| ?-)"),
    re.compile(rf"{_GAP}(?<=[(\[;]) ?({_PLAIN})(?: ?[,;] ?| )({_PLAIN}) ?(?=[)\]]|;)"),
    re.compile(rf"{_GAP}(?<=[(\[]) ?({_ANY})(?: ?; ?| )({_ANY}) ?(?=[)\]])"),
]


def parse_zones(cell: Cell, p_max: float) -> Zones | None:
    """The zones, or None for text that is not zones. ``p_max`` tells 1,200 from 1.2."""
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    if text in _NONE:
        return ()
    text = re.sub("[\u2010-\u2014\u2212]", "-", " ".join(text.split()))
    for form in _FORMS:
        edges: list[float | None] = []
        at = 0
        while match := form.match(text, at):
            edges += [_edge(match[1], p_max), _edge(match[2], p_max)]
            at = match.end()
        numbers = [edge for edge in edges if edge is not None]
        if edges and len(numbers) == len(edges) and re.fullmatch(_GAP, text[at:]):
            return tuple(zip(numbers[::2], numbers[1::2], strict=True))
    return None


def zones_text(zones: Zones) -> str:
    return unambiguous(";".join(f"{text_of(low)}-{text_of(high)}" for low, high in zones))


def _edge(text: str, p_max: float) -> float | None:
    numeral = parse_numeral(text)
    if numeral is None:
        return None
    small, large = (pick(numeral.values.values(), key=abs) for pick in (min, max))
    return large if abs(large) <= p_max else small
