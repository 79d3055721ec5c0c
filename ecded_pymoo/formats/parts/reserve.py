"""The columns of the demand's table that ask for reserve."""

import re

from ecded_pymoo.formats.parts.settings import IGNORE, Settings, toml_string
from ecded_pymoo.formats.tables.headings import is_slip, split_heading
from ecded_pymoo.formats.tables.table import Column, Table

_SPAN = re.compile(r"(?i)(\d+(?:[.,]\d+)?)[ _-]*(min(?:ute)?s?|h(?:ours?|r)?)(?![a-z])")
#: The words that may stand beside "reserve", and those that leave its minutes in doubt.
_BESIDE = {"spinning", "spin", "up", "upward", "operating", "required", "requirement", "needed"}
_DOUBTFUL = re.compile(r"\d+|m|min|mins|minutes?|s|secs?|seconds?|percent|share")


def reserve_columns(table: Table, settings: Settings) -> dict[str, Column]:
    """Each by its proper heading, such as reserve_10min."""
    found: dict[str, Column] = {}
    for column in table.columns:
        target, measure = settings.mapped(column.heading) or (column.heading, "")
        span = _SPAN.search(target)
        rest = split_heading(_SPAN.sub(" ", target, 1))
        words = [word for word in rest.words if word not in _BESIDE]
        if words not in (["reserve"], ["reserves"]):
            _refuse_near_miss(table, column, words)
            continue
        heading = "reserve"
        if span:
            minutes = float(span[1].replace(",", ".")) * (60 if span[2][0] in "hH" else 1)
            heading += f"_{minutes:.10g}min"
        if heading in found:
            raise table.given_twice(found[heading], column, heading)
        if span and span[0] in column.measure:  # as in "Reserve (10 min)"
            column.measure = column.measure.replace(span[0], "").strip(" ,;")
        found[heading], column.field, column.measure = column, "reserve", measure or column.measure
    return found


def _refuse_near_miss(table: Table, column: Column, words: list[str]) -> None:
    """To ignore it would give a schedule without the reserve."""
    others = [word for word in words if not _DOUBTFUL.fullmatch(word)]
    if len(others) == 1 and is_slip(others[0], "reserve"):
        raise table.grid.error(
            f"{table.describe(column)} looks like a reserve, but which is unclear. Head it "
            f'reserve, or as in reserve_10min; or put {toml_string(column.heading)} = "{IGNORE}" '
            "under [columns] in the case's settings."
        )
