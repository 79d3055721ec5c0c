"""Which column holds which field, and what becomes of the columns that hold none."""

from collections.abc import Collection

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.parts.settings import IGNORE, Settings, toml_string
from ecded_pymoo.formats.tables.cells import quoted
from ecded_pymoo.formats.tables.headings import Heading, split_heading
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.tables.table import Column, Recogniser, Table
from ecded_pymoo.formats.tables.vocabulary import (
    HeadingRule,
    family_of,
    misspelt,
    resembled,
    rule_for,
)


def recogniser(rules: tuple[HeadingRule, ...], settings: Settings) -> Recogniser:
    def recognise(text: str) -> str | None:
        mapped = settings.mapped(text)
        rule = rule_for(split_heading(text), rules)
        return mapped[0] if mapped else rule and rule.field

    return recognise


def heading_of(column: Column) -> Heading:
    """The column's words, led by its group's unless it names a group of its own."""
    words = split_heading(column.heading).words
    family = (column.family,) if column.family and not family_of(words) else ()
    return Heading(family + words, column.measure)


def assign(table: Table, rules: tuple[HeadingRule, ...], settings: Settings) -> dict[str, Column]:
    """The best column for each field. All that name the period keep it as their ``field``."""
    fields = {rule.field for rule in rules}
    ranked: dict[str, list[tuple[int, Column]]] = {}
    for column in (column for column in table.columns if not column.field):
        mapped = settings.mapped(column.heading, column.family)
        rule = rule_for(heading_of(column), rules) or rule_for(
            Heading(split_heading(column.heading).words, column.measure), rules
        )
        if mapped and mapped[0] in fields:
            column.measure = mapped[1] or column.measure
            ranked.setdefault(mapped[0], []).append((-1, column))
        elif mapped and mapped[0] == IGNORE:
            column.field = IGNORE
        elif rule or column.heading == "#":
            field, rank = (rule.field, rule.rank) if rule else (rules[0].field, 9)
            ranked.setdefault(field, []).append((rank, column))
    chosen = {}
    for field, rivals in ranked.items():
        best = min(rank for rank, _ in rivals)
        first, *others = [column for rank, column in rivals if rank == best]
        chosen[field], first.field = first, field
        for other in others:
            if field == "period":
                other.field = field
            elif field not in ("unit", "group") and (
                (table.cells(other), other.measure) != (table.cells(first), first.measure)
            ):
                remedy = (
                    f'Remove one, or map it to "{IGNORE}" under [columns] in the case\'s settings.'
                )
                raise table.given_twice(first, other, field, remedy)
    return chosen


def dismiss_others(table: Table, rules: tuple[HeadingRule, ...], given: Collection[str]) -> None:
    """Report each column without a field, or refuse it if it may be a field that is not given."""
    first_used = min((column.index for column in table.columns if column.field), default=0)
    ignored = []
    for column in table.filled():
        if column.field:
            continue
        cells = table.cells(column)
        field = resembles(column, rules)
        wordy = not any(is_number(cell, unit=True) for cell in cells)
        # Beside Pmax, Qmax is another quantity, and so is demand_2 beside demand. But a long word
        # that is a letter or two from a field's name is a typing error, even if the field is given.
        key = heading_of(column).key
        mistyped = len(key) > 5 and key.isalpha() and misspelt(heading_of(column), rules)
        may_be_wanted = mistyped or field not in given
        cells_fit = not wordy or field in ("unit", "prohibited_zones")
        if field and may_be_wanted and cells_fit:
            raise unclear(table, column, field)
        if not column.heading and column.index > first_used and all(map(is_number, cells)):
            raise table.grid.error(
                f"{table.describe(column)} is full of numbers. Give it a heading, or remove it."
            )
        ignored.append(column)
    table.ignore(ignored)


def unclear(table: Table, column: Column, field: str) -> InputError:
    return table.grid.error(
        f"{table.describe(column)} is not a field, but looks like {field}. Rename it, or put "
        f'{toml_string(column.heading)} = "{field}" (or "{IGNORE}") under [columns] in the '
        "case's settings."
    )


def missing(table: Table, fields: list[str]) -> InputError:
    headings = [quoted(column.heading) for column in table.columns if column.heading]
    return table.grid.error(
        f"there is no column for {' or '.join(fields)} among {', '.join(headings[:20])}. Add it, "
        "or map your heading to it under [columns] in the case's settings."
    )


def resembles(column: Column, rules: tuple[HeadingRule, ...]) -> str | None:
    return resembled(heading_of(column), rules)
