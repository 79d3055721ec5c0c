"""Coefficients headed by bare letters. Papers disagree on them, so they are never guessed."""

import math
import statistics
from collections.abc import Collection

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.parts.columns import heading_of
from ecded_pymoo.formats.parts.settings import IGNORE, toml_string
from ecded_pymoo.formats.tables.headings import GREEK
from ecded_pymoo.formats.tables.measures import parse_measure
from ecded_pymoo.formats.tables.numerals import parse_numeral
from ecded_pymoo.formats.tables.table import Column, Table
from ecded_pymoo.formats.tables.vocabulary import family_of, symbol_of

#: Fields that papers letter together, from the smallest in size to the largest.
_COST = ("cost_quadratic", "cost_linear", "cost_constant")
_VALVE = ("valve_frequency", "valve_amplitude")
_EMISSION = ("emission_quadratic", "emission_linear", "emission_constant")
_EXPONENTIAL = ("emission_exp_rate", "emission_exp_scale")
_USUAL_RATE = 0.03


def refuse_letters(table: Table, given: Collection[str]) -> None:
    """Raise, with a [columns] table that the sizes of the values suggest."""
    lettered = [c for c in table.columns if not c.field and symbol_of(heading_of(c))]
    lettered = [column for column in lettered if _size(table, column) is not None]
    if not lettered:
        return
    if any(symbol_of(heading_of(column)) == "b1" for column in lettered):
        lettered += [column for column in table.columns if symbol_of(heading_of(column)) == "b0"]
    lettered.sort(key=lambda column: column.index)
    guesses = _suggest(table, lettered, given)
    headings = [column.heading for column in lettered]
    keys = [
        f"{c.family} {c.heading}".strip() if headings.count(c.heading) > 1 else c.heading
        for c in lettered
    ]
    problem = (
        f"{', '.join(headings)}: a bare letter means the constant term in some papers, and the "
        "quadratic one in others."
    )
    if len(set(keys)) < len(keys):
        raise table.grid.error(f"{problem} Rename each to its field, such as cost_quadratic.")
    lines = [
        f'{key if key.isascii() and key.isalnum() else toml_string(key)} = "{guesses[c.index]}"'
        for key, c in zip(keys, lettered, strict=True)
    ]
    raise InputError(
        f"{table.grid.name}: {problem} The sizes of the values suggest this. Check it against your "
        "source, then paste it into case.toml (or the settings sheet):\n[columns]\n"
        + "\n".join(lines)
    )


def _suggest(table: Table, lettered: list[Column], given: Collection[str]) -> dict[int, str]:
    guesses = dict.fromkeys((column.index for column in lettered), IGNORE)
    sizes = {column.index: _size(table, column) or math.inf for column in lettered}
    emitting = [c for c in lettered if _is_emission(c, len(lettered), given)]
    waiting = [column.index for column in lettered if column not in emitting]
    groups = [_COST, _VALVE, _EMISSION, _EXPONENTIAL]
    if emitting:
        queues = [(waiting, groups[:2]), ([column.index for column in emitting], groups[2:])]
    else:
        if len(waiting) - sum(field not in given for field in _COST) == len(_EMISSION):
            groups.remove(_VALVE)
        queues = [(waiting, groups)]
    for queue, wanted in queues:
        for group in wanted:
            fields = [field for field in group if field not in given]
            taken, queue = queue[: len(fields)], queue[len(fields) :]
            if len(group) == 2:
                taken.sort(key=lambda index: abs(math.log(sizes[index] / _USUAL_RATE)))
            else:
                taken.sort(key=sizes.__getitem__)
            if group == _COST and len(taken) == 1 and "cost_linear" in fields:
                fields = ["cost_linear"]
            guesses.update(zip(taken, fields, strict=False))
    return guesses


def _is_emission(column: Column, lettered: int, given: Collection[str]) -> bool:
    heading, measure = heading_of(column), parse_measure(column.measure)
    if family_of(heading.words) or (measure and (measure.mass or measure.money)):
        return family_of(heading.words) == "emission" or bool(measure and measure.mass)
    greek = (symbol_of(heading) or "").startswith(tuple(GREEK))
    return greek and ("cost_linear" in given or lettered > len(_COST + _VALVE))


def _size(table: Table, column: Column) -> float | None:
    """The median size of a column's numbers other than 0, or None if it holds only text."""
    numerals = [numeral for cell in table.cells(column) if (numeral := parse_numeral(cell))]
    sizes = [size for numeral in numerals if (size := min(map(abs, numeral.values.values())))]
    return statistics.median(sizes or [0.0]) if numerals else None
