"""Which of a case's units a label means: its name, or a number as in P1, G1 or Unit 1."""

import re
from collections.abc import Sequence

from ecded_pymoo.formats.tables.cells import quoted
from ecded_pymoo.formats.tables.headings import key_of, split_heading
from ecded_pymoo.formats.tables.numerals import is_number

_NUMBERED = re.compile(
    r"(?:p|g|u|b|units?|gen(?:erator)?|plant|power|output|of|no|tg){0,4}(\d{1,6})(?:t|output|power)?"
)
_AROUND_NAME = re.compile(r"^(?:power|output|unit|pg?)|(?:power|output)$")


def _number_in(label: str) -> int | None:
    label = label.removesuffix(".0")
    if re.search(r"\d\D+\d", re.sub(r"[(\[].*", "", label)):  # 1.5 and 0:30 are not unit 15 or 30
        return None
    numbered = _NUMBERED.fullmatch(split_heading(label).key)
    return int(numbered[1]) if numbered else None


class UnitLabels:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: unit for unit, name in enumerate(names)}
        self._loose: dict[str, int | None] = {}
        for unit, name in enumerate(names):
            self._loose[key_of(name)] = None if key_of(name) in self._loose else unit
        self._loose.pop("", None)

    def named(self, label: str) -> int | None:
        """The unit with this name, if need be without regard to case, spaces or a unit."""
        if label in self._exact:
            return self._exact[label]
        if is_number(label):
            return self._exact.get(label.removesuffix(".0"))
        key = split_heading(label).key
        keys = (key_of(label), key, _AROUND_NAME.sub("", key) if _number_in(label) is None else "")
        return next((self._loose[key] for key in keys if key in self._loose), None)

    def is_unit(self, label: str) -> bool:
        return self.named(label) is not None or _number_in(label) is not None

    def match(self, labels: Sequence[str]) -> list[int]:
        """The unit of each label, such that each unit has one. ValueError says why not."""
        named, count = [self.named(label) for label in labels], len(self.names)
        numbered = self._numbered(labels) if None in named else named
        seen: dict[int, str] = {}
        for label, by_name, by_number in zip(labels, named, numbered, strict=True):
            unit = by_number if by_name is None else by_name
            if unit is None or unit >= count:
                raise ValueError(
                    f"{quoted(label)} is not one of the case's {count} units. Use their names, "
                    f"such as {quoted(self.names[0])}. Is it the right case?"
                )
            if unit in seen:
                raise ValueError(
                    f"{quoted(seen[unit])} and {quoted(label)} both stand for {self.names[unit]}. "
                    "Give each unit once, by its name."
                )
            seen[unit] = label
        if absent := set(range(count)) - seen.keys():
            raise ValueError(
                f"there is nothing for {quoted(self.names[min(absent)])}. Give each of the "
                f"case's {count} units, by its name or as P1, P2 and so on."
            )
        return list(seen)

    def _numbered(self, labels: Sequence[str]) -> list[int | None]:
        """P5 is G5 if the labels have just the numbers of the names, and else the fifth unit."""
        numbers = [_number_in(label) for label in labels]
        first = 0 if 0 in numbers else 1
        by_place = [None if number is None else number - first for number in numbers]
        own = {_number_in(name): unit for unit, name in enumerate(self.names)}
        if None in own or len(own) < len(self.names) or set(numbers) != own.keys():
            return by_place
        by_own: list[int | None] = [own[number] for number in numbers]
        if by_own != by_place and set(by_place) == set(by_own):
            raise ValueError(
                f"{quoted(labels[0])} and its like could count the units or give their numbers, "
                f"and the case lists them as {', '.join(self.names[:5])}. Use the units' names."
            )
        return by_own
