"""A case's settings, from case.toml, a settings sheet or keyword arguments."""

import json
import re
import tomllib
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.tables.cells import Cell, Verbatim, quoted, text_of
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.headings import Heading, is_slip, key_of, split_heading
from ecded_pymoo.formats.tables.measures import Measure, factor, parse_measure
from ecded_pymoo.formats.tables.numerals import is_number, parse_numeral
from ecded_pymoo.model.case import fields_in
from ecded_pymoo.model.features.pollutants import NAMED_TERM
from ecded_pymoo.model.fields import Layout

_SETTINGS = fields_in(Layout.SETTING)
TEXT_SETTINGS = tuple(name for name, setting in _SETTINGS.items() if not setting.numeric)
#: The base is no field of a case: it only says how the file gives B.
NUMBER_SETTINGS = (*(name for name in _SETTINGS if name not in TEXT_SETTINGS), "loss_base_mva")
IGNORE = "ignore"

_NAMES = {key_of(name): name for name in (*TEXT_SETTINGS, *NUMBER_SETTINGS, "columns")}
_NAMES |= {"b00": "loss_constant", "lossbase": "loss_base_mva"}
_FIELDS = (*fields_in(Layout.PER_UNIT), "ramp", "period", *fields_in(Layout.PER_PERIOD), IGNORE)
_TARGETS = {key_of(name): name for name in _FIELDS} | {"": IGNORE}
#: The targets that users name themselves.
_OWN_HEADINGS = re.compile(rf"({NAMED_TERM.pattern}|reserve(_[\d.]+min)?)(?=\s*($|[(\[]))")
#: An unknown setting with one of these in its name was meant to change the numbers.
_WEIGHTY = re.compile(
    "period|step|hour|minute|interval|duration|resolution|^dt$|loss|base|b0|scale|unit|power|"
    "decimal|column|demand|ramp|reserve"
)
_HEADER_KEYS = ("setting", "settings", "key", "name", "parameter", "option", "field", "item")


@dataclass
class Settings:
    name: str = "settings"
    values: dict[str, Any] = field(default_factory=dict)
    #: From a user's heading to a field and, if it was given one, a unit.
    columns: dict[str, tuple[str, str]] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def mapped(self, heading: str, family: str = "") -> tuple[str, str] | None:
        """The closest entry of [columns]: the same text, then any case, then without its unit."""
        texts = [f"{family} {heading}", heading] if family else [heading]
        for form in (str.strip, _whole, _name):
            for text in texts:
                for key, target in self.columns.items():
                    if heading and form(key) == form(text) and form(text):
                        self.used.add(key)
                        return target
        return None


def _whole(text: str) -> str:
    return "".join(text.casefold().split())


def _name(text: str) -> str:
    return split_heading(text).key


def toml_string(text: str) -> str:
    escaped = json.dumps(text, ensure_ascii=False)
    return escaped.replace("\x7f", "\\u007f")


def settings_from_toml(text: str, name: str, notes: list[str]) -> Settings:
    if not text.strip():
        notes.append(f"{name} is empty.")
    return make_settings(list(_parse_toml(text, name).items()), name, notes)


def settings_from_grid(grid: Grid) -> Settings:
    """Rows of a name and a value. Those below a row "[columns]" map headings to fields."""
    if sum(_name(text_of(cell)) in _NAMES for row in grid.rows[:1] for cell in row) > 1 and (
        len(grid.rows) == 2 and _name(text_of(grid.rows[1][0])) not in _NAMES
    ):
        grid = grid.flip()
    pairs: list[tuple[str, Any]] = []
    mapping = False
    for row, line in enumerate(grid.rows):
        start = next(at for at, cell in enumerate(line) if cell != "")
        key, value = text_of(line[start]), (*line, "")[start + 1]
        entries: list[tuple[str, Any]]
        if isinstance(value, Verbatim):
            entries = [(key, value)]
        elif value == "" and "=" in key:  # a line of TOML, pasted from a message
            entries = list(_parse_toml(key, f"{grid.name}, {grid.row_place(row)}").items())
        elif value == "" and any(map(is_number, line[start + 1 :])) and _name(key) in _NAMES:
            raise grid.error(f"put the value of {key} in the cell right after its name.", row)
        elif _name(key) == "columns" and value == "":
            mapping, entries = True, []
        elif value == "" or (key_of(key) in _HEADER_KEYS and key_of(text_of(value)) == "value"):
            entries = []
        else:
            entries = [(key, value)]
        for key, value in entries:
            prefixed = re.match(r"(?i)columns\s*\.\s*(.*)", key)
            if prefixed or (mapping and _name(key) not in _NAMES):
                pairs.append(("columns", {prefixed[1] if prefixed else key: value}))
            else:
                pairs.append((key, value))
        if grid.delimiter == "," and re.fullmatch(r"\d+", text_of((*line, "", "")[start + 2])):
            raise grid.error("a number is split at its comma. Write it with a point.", row)
    return make_settings(pairs, grid.name, grid.notes)


def make_settings(pairs: list[tuple[str, Any]], name: str, notes: list[str]) -> Settings:
    settings = Settings(name)
    while pairs:
        key, value = pairs.pop(0)
        heading = split_heading(key)
        setting = _NAMES.get(key_of(key)) or _NAMES.get(heading.key)
        if setting == "columns":
            settings.columns |= _mapping(value, name)
        elif setting is None and isinstance(value, dict) and heading.key in ("case", "settings"):
            pairs += value.items()
        elif setting is None:
            _refuse_if_weighty(key, value, name)
            notes.append(f"{name}: {quoted(key)} is not a setting, and was ignored.")
        elif setting in settings.values:
            raise InputError(f"{name}: {setting} is given twice. Keep one.")
        elif setting in NUMBER_SETTINGS:
            settings.values[setting] = _number(setting, heading, value, name)
        elif isinstance(value, list | dict):
            raise InputError(f"{name}: {setting} is not text. Put it in quotation marks.")
        else:
            settings.values[setting] = str(text_of(value) if isinstance(value, float) else value)
    return settings


def _parse_toml(text: str, name: str) -> dict[str, Any]:
    pasted = text.translate(str.maketrans("\xa0\u3000\u201c\u201d", '  ""'))
    errors = []
    for attempt in (text, re.sub(r"(?m)^```\w*$", "", pasted)):
        try:
            return tomllib.loads(attempt)
        except (ValueError, RecursionError) as error:
            errors.append(error)
    raise InputError(
        f'{name} is not valid TOML: {errors[0]}. Write lines such as title = "My fleet" and '
        "period_hours = 0.5."
    )


def _refuse_if_weighty(key: str, value: Any, name: str) -> None:
    close = [setting for known, setting in _NAMES.items() if is_slip(key_of(key), known)]
    if close or _WEIGHTY.search(key_of(key)) or isinstance(value, dict):
        remedy = f"Did you mean {close[0]}?" if close else "Rename or remove it."
        known = ", ".join(dict.fromkeys(_NAMES.values()))
        raise InputError(f"{name}: {quoted(key)} is not a setting. {remedy} There are: {known}.")


def _number(setting: str, heading: Heading, value: Any, name: str) -> float:
    cell: Cell = value if isinstance(value, float) else str(value)
    numeral = parse_numeral(cell)
    if numeral is None or numeral.in_doubt:
        raise InputError(
            f"{name}: {setting} is {quoted(cell)}. Give a plain number, such as 0.5 or 100."
        )
    number, unit = min(numeral.values.values()), numeral.unit or heading.measure
    measure = parse_measure(unit)
    size: Fraction | int | None
    if setting == "loss_base_mva":
        size = 1 if key_of(unit) in ("", "mva", "mw") else None
    elif setting == "period_hours" and measure and measure == Measure(hours=measure.hours):
        size = measure.hours or 1
    else:
        size = factor(setting, unit, 1.0) if setting == "loss_constant" else None
    if size is None:
        raise InputError(f"{name}: {setting} cannot be given in {quoted(unit)}. Convert it.")
    if setting != "loss_constant" and not 1e-6 <= number <= 1e6:
        raise InputError(f"{name}: {setting} is {quoted(cell)}. Give a number above 0.")
    return number * size.numerator / size.denominator


def _mapping(table: Any, name: str) -> dict[str, tuple[str, str]]:
    if not isinstance(table, dict):
        raise InputError(f'{name}: columns must be a table, with lines such as A = "cost_linear".')
    mapping = {}
    for key, value in table.items():
        target = split_heading(value) if isinstance(value, str) else None
        if target and (own := _OWN_HEADINGS.match(value)):
            mapping[str(key)] = own[0], split_heading(value[own.end() :]).measure
            continue
        if target is None or target.key not in _TARGETS:
            remedy = f"Use one of: {', '.join(_FIELDS)}."
            if key_of(str(key)) in _NAMES:
                remedy = "Move this setting above the line [columns]."
            elif key_of(str(key)) in _TARGETS:
                remedy = "Put your heading on the left, and the field on the right."
            raise InputError(
                f"{name}: [columns] maps {quoted(str(key))} to {quoted(str(value))}, which is not "
                f"a field. {remedy}"
            )
        mapping[str(key)] = _TARGETS[target.key], target.measure
    return mapping
