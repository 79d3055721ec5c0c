"""Which file or sheet of a case holds which table, and what becomes of all the others."""

import re
from collections.abc import Sequence
from pathlib import Path

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.tables.headings import is_slip, key_of, split_heading, words_of
from ecded_pymoo.model.case import fields_in
from ecded_pymoo.model.fields import Layout

#: The endings of the files that can hold a table, the most preferred first.
SUFFIXES = (".toml", ".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
PROFILES = fields_in(Layout.PROFILE)
#: The tables that a case may have, and that have only one name.
OPTIONAL = (*PROFILES, "points", "segments", "storage")

#: The names of each table, the proper one first.
_NAMES = {
    "units": "units unit unitdata generators generator gens gen generatordata gendata fleet",
    "demand": "demand demands load loads demanddata loaddata demandprofile loadprofile loaddemand",
    "losses": "losses loss lossmatrix bmatrix bloss bcoefficients losscoefficients b",
    "settings": "case settings setting config",
    "schedule": "schedule dispatch",
} | {table: key_of(table) for table in OPTIONAL}
_MAIN_TABLES = ("units", "demand", "losses", "settings")


def choose_tables(place: str, names: Sequence[str], notes: list[str]) -> dict[str, str]:
    """The file or sheet for each table. One that only looks like a missing table is an error."""
    chosen = {}
    for table in (*_MAIN_TABLES, *OPTIONAL):
        ranks = {name: rank for name in names if (rank := rank_as(name, table)) is not None}
        best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1 and Path(best[0]).suffix.lower() == Path(best[1]).suffix.lower():
            raise InputError(f"{place}: '{best[0]}' and '{best[1]}' both hold {table}. Keep one.")
        if best:
            chosen[table] = best[0]
    unused = [name for name in names if name not in chosen.values()]
    for name in unused:
        for table in _MAIN_TABLES:
            if table not in chosen and _resembles(name, table):
                raise InputError(
                    f"{place}: '{name}' looks like the {table}, but is not named so. Rename it to "
                    f"'{_NAMES[table].split()[0] if '.toml' in name.lower() else table}', or move "
                    "it away."
                )
    note_unused(place, unused, notes)
    return chosen


def note_unused(place: str, names: Sequence[str], notes: list[str]) -> None:
    for name in names:
        key = key_of(Path(_stem(name)).stem)
        alike = [t for t in OPTIONAL if _NAMES[t] in key or is_slip(key, _NAMES[t])]
        hint = (
            f" The table {alike[0]} is read from a CSV file or a sheet of that name."
            if alike
            else ""
        )
        notes.append(f"{place}: '{name}' is no part of the case, and was ignored.{hint}")


def rank_as(name: str, table: str) -> int | None:
    """0 if a file or sheet has the table's proper name, 1 if it has another, and else None."""
    names, key = _NAMES[table].split(), split_heading(_stem(name)).key
    return min(names.index(key), 1) if key in names else None


def _stem(name: str) -> str:
    """Windows hides endings, so files end up as units.csv.csv and case.toml.txt."""
    return re.sub(rf"(?i)(\s*({'|'.join(map(re.escape, SUFFIXES))}))+\s*$", "", name)


def _resembles(name: str, table: str) -> bool:
    words = words_of(_stem(name))
    if table == "settings" and name.lower().endswith(".toml"):
        return is_slip("".join(words), "case") or bool({"case", "settings"} & {*words})
    keys = (table, "loss") if table == "losses" else (table,)
    return any(is_slip(word, table) or word in keys for word in words)
