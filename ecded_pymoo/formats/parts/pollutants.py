"""Headings that name a pollutant, such as emission_NOx_linear or "SO2 (kg/MWh)"."""

import re
from dataclasses import replace

from ecded_pymoo.formats.parts import columns
from ecded_pymoo.formats.parts.settings import Settings
from ecded_pymoo.formats.tables.headings import split_heading
from ecded_pymoo.formats.tables.table import Column, Table
from ecded_pymoo.formats.tables.vocabulary import UNIT_RULES, rule_for
from ecded_pymoo.model.features.pollutants import Terms

#: These need no "emission" before them.
_WELL_KNOWN = re.compile(
    r"(?i)(?<![^\W_])(NOx|NO2|N2O|CO2e?|CO|SO2|SOx|CH4|NH3|Hg|VOC|PM(?:10|2[._]5)?)(?![^\W_])"
)
_TERMS = "|".join(term.replace("_", "[ _]") for term in Terms._fields)
_NAME = r"(?i)emissions?[ _]+(?P<name>[^\s()\[\]]+?)"
_UNIT_AFTER = r"\s*([(\[].*)?"
_TERM_OF_ANY = re.compile(rf"{_NAME}[ _]+({_TERMS}){_UNIT_AFTER}")
_TOTAL_OF_ANY = re.compile(_NAME + _UNIT_AFTER)
#: Beside these, a column of plain emission that gives another term is part of the same curve.
_ALSO_PLAIN = ("nox", "co2", "so2", "sox")


def named_columns(table: Table, settings: Settings) -> dict[str, dict[str, Column]]:
    """For each pollutant that the units' headings name, the column of each emission field."""
    spellings: dict[str, str] = {}
    unnamed: dict[str, list[Column]] = {}
    for column in table.columns:
        target, measure = settings.mapped(column.heading, column.family) or (column.heading, "")
        name, heading = _without_name(target)
        rule = rule_for(split_heading(heading), UNIT_RULES)
        if name and rule and rule.field.startswith("emission"):
            column.measure = measure or column.measure
            name = spellings.setdefault(name.casefold(), name)
            unnamed.setdefault(name, []).append(replace(column, heading=heading, family=""))
    found = {}
    for name, own in unnamed.items():
        chosen = columns.assign(replace(table, columns=own), UNIT_RULES, Settings())
        found[name] = {field: table.columns[column.index] for field, column in chosen.items()}
        for field, column in found[name].items():
            column.field = field
    return found


def is_one_curve(named: dict[str, dict[str, Column]], plain: dict[str, Column]) -> bool:
    """Whether the named and the plain columns between them give a single pollutant."""
    if len(named) != 1:
        return False
    ((name, own),) = named.items()
    others = {field for field in plain if field.startswith("emission")}
    return not others or (name.casefold() in _ALSO_PLAIN and others.isdisjoint(own))


def total_named_by(heading: str) -> str | None:
    """The pollutant in a heading without a term, such as emission_CO2 or "NOx (kg/h)"."""
    plain = ("emission", "emissions")
    known = _WELL_KNOWN.search(_outside_brackets(heading))
    if known and split_heading(heading.replace(known[0], " ", 1)).key in ("", *plain):
        return known[0]
    match = _TOTAL_OF_ANY.fullmatch(heading)
    return (
        match["name"]
        if match and split_heading(heading).key not in (*plain, "emissionrate")
        else None
    )


def coefficient_named_by(heading: str) -> str | None:
    """The proper heading of a term of cost or emission, such as emission_NOx_linear."""
    name, plain = _without_name(heading)
    rule = rule_for(split_heading(plain), UNIT_RULES)
    if rule is None or not rule.field.startswith(("cost_", "valve_", "emission_")):
        return None
    return with_name(rule.field, name) if name else rule.field


def with_name(field: str, pollutant: str) -> str:
    return field.replace("_", f"_{pollutant}_", 1)


def _without_name(heading: str) -> tuple[str, str]:
    """The pollutant's name, or "", and the heading as it would be for plain emission."""
    match = _TERM_OF_ANY.fullmatch(heading)
    if match and (
        _WELL_KNOWN.fullmatch(match["name"]) or not rule_for(split_heading(heading), UNIT_RULES)
    ):
        return match["name"], f"emission{heading[match.end('name') :]}"
    if known := _WELL_KNOWN.search(_outside_brackets(heading)):
        return known[0], heading.replace(known[0], "emission", 1)
    return "", heading


def _outside_brackets(heading: str) -> str:
    return re.sub(r"[(\[].*", "", heading)
