"""A column's heading, taken apart into its words and its unit of measure."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ecded_pymoo.formats.tables.measures import is_measure

#: Greek letters, in the order of their code points from U+03B1.
GREEK = [unicodedata.name(chr(code)).split()[-1].lower() for code in range(0x3B1, 0x3CA)]
GREEK[GREEK.index("lamda")] = "lambda"

_MARKUP = re.compile(r"\\(?:math|text)[a-z]*|</?(?:su[bp]|[bi])>|[\\{}]|^\*\*|\*\*$")
_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]")
_POWER = r"(?:[kmg]w|(?<![a-z])(?:kilo|mega|giga)?w(?:atts?)?)(?:h|el?)?(?:\^?2h?)?(?![a-z])"
_SPAN = r"(?:\d+[ _]?)?(?:h|hr|hour|min|minute|s|sec|day|period|step|interval)(?![a-z])"
_PER = r"[ _]*(?:/|per)[ _]*"
#: A unit outside brackets, as in p_max_kw, Load in MW, or ramp_up_mw_per_min.
_LOOSE_UNIT = re.compile(
    rf"(?:(?<![a-z])in[ _])?(?:(?:[$€£]|(?<![a-z])(?:usd|eur|gbp|kg|lbs?|t|tons?)(?={_PER}))?"
    rf"(?:{_PER})?{_POWER}|{_PER}{_SPAN}|[$€£%]|(?<![a-z])(?:p\.?u\.?|pct|percent|[km]var?|usd|eur)"
    rf"(?![a-z]))(?:{_PER}{_SPAN}|[ _]h(?![a-z]))?",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    words: tuple[str, ...]
    measure: str

    @property
    def key(self) -> str:
        return "".join(self.words)


@lru_cache(maxsize=16384)
def split_heading(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text[:200]).strip()
    if len(text) > 2 and text[0] == text[-1] == "$":
        text = text[1:-1]
    text = re.sub(r"\$([^$/()]+)\$", r"\1", text)
    measures = []

    def take_bracket(match: re.Match[str]) -> str:
        inside = match[0][1:-1].strip()
        # P(t), the mark of a pure number, or a paper's letter after the words for it
        if inside.lower() in ("t", "-") or (match.start() > 2 and inside in tuple("abcdef")):
            return " "
        if inside.lower() == "min" or not is_measure(inside):
            return f" {inside} "
        measures.append(inside)
        return " "

    def take_loose(match: re.Match[str]) -> str:
        measures.append(match[0].strip(" _"))
        return " "

    text = _BRACKETS.sub(take_bracket, _MARKUP.sub("", text))
    text = re.sub(r"(?i)(ramp.*w)[ _](?=min)", r"\1/", text)
    text = _LOOSE_UNIT.sub(take_loose, text)
    return Heading(words_of(text), " ".join(dict.fromkeys(measures)))


def words_of(text: str) -> tuple[str, ...]:
    """Runs of letters or of digits, in lower case and without accents."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    text = unicodedata.normalize("NFKD", text.casefold())
    text = re.sub("[\u0300-\u036f]", "", text)
    words = re.findall(r"[^\W\d_]+|[0-9]+", text)
    return tuple(
        GREEK[ord(word) - 0x3B1] if len(word) == 1 and "\u03b1" <= word <= "\u03c9" else word
        for word in words
    )


def key_of(text: str) -> str:
    """What is left of a name when case, spaces and punctuation are set aside."""
    return "".join(words_of(text))


def is_slip(typed: str, meant: str) -> bool:
    """Whether one letter, or two in a long word, was dropped, added, changed or swapped."""
    shorter = min(len(typed), len(meant))
    return max(len(typed), len(meant)) > 3 and _within(typed, meant, 1 if shorter < 8 else 2)


def _within(a: str, b: str, edits: int) -> bool:
    if abs(len(a) - len(b)) > edits:
        return False
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    if not a or not b:
        return True
    tries = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
    if a[:2] == b[1::-1]:
        tries.append((a[2:], b[2:]))
    return edits > 0 and any(_within(x, y, edits - 1) for x, y in tries)
