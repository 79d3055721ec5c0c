"""Where a case's tables are: files in a folder, or sheets in a workbook."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.parts.settings import Settings, settings_from_grid, settings_from_toml
from ecded_pymoo.formats.tables.delimited import read_delimited
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.headings import is_slip, key_of, split_heading, words_of
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.text import decode, read_bytes

if TYPE_CHECKING:
    from ecded_pymoo.formats.tables.workbook import Workbook

#: The names of each part of a case, the proper one first.
_NAMES = {
    "units": "units unit unitdata generators generator gens gen generatordata gendata fleet",
    "demand": "demand demands load loads demanddata loaddata demandprofile loadprofile loaddemand",
    "losses": "losses loss lossmatrix bmatrix bloss bcoefficients losscoefficients b",
    "settings": "case settings setting config",
    "schedule": "schedule dispatch",
}
_SUFFIXES = (".toml", ".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Source(NamedTuple):
    """``table`` gives the part with a name, or None. Nothing is read before it is asked for."""

    name: str
    settings: Settings
    table: Callable[[str], Grid | None]


def open_folder(folder: Path, notes: list[str]) -> Source:
    files = sorted(
        (path for path in folder.iterdir() if _suffix(path) and path.name[0] not in ".~"),
        key=lambda path: (_SUFFIXES.index(_suffix(path)), path.name),
    )
    files = [path for path in files if path.is_file() or not path.exists()]
    chosen = _choose(str(folder), [path.name for path in files], notes)
    paths = {part: folder / name for part, name in chosen.items()}
    if "units" not in paths:
        inside = [path.name for path in files if _suffix(path) == ".xlsx"]
        hint = f"If {inside[0]} is the case, give its path." if inside else "Add one."
        raise InputError(f"{folder} has no units.csv. {hint}")
    settings = Settings(str(folder / "case.toml"))
    if path := paths.get("settings"):
        if ".toml" in path.name.lower() or _suffix(path) == ".txt":
            text = decode(read_bytes(path), str(path), notes)
            settings = settings_from_toml(text, str(path), notes)
        else:
            settings = settings_from_grid(open_table(path, "settings", notes, may_be_empty=True))
    return Source(
        str(folder),
        settings,
        lambda part: open_table(paths[part], part, notes) if part in paths else None,
    )


def open_workbook(path: Path, notes: list[str]) -> Source:
    book = _workbook(read_bytes(path), path, notes)
    if book is None:
        raise InputError(
            f"{path} is not a case. Give a folder with units.csv and demand.csv, an .xlsx "
            "workbook or a MATPOWER .m file."
        )
    only_one = len(book.sheets) == 1
    sheets = {"units": book.sheets[0]} if only_one else _choose(str(path), book.sheets, notes)
    if "units" not in sheets:
        raise InputError(
            f"{path} has no sheet 'units' among {', '.join(book.sheets)}. Name the sheets units, "
            "demand and, if you have them, losses and settings."
        )

    def table(part: str) -> Grid | None:
        grid = book.grid(sheets[part]) if part in sheets else None
        if grid and not grid.rows and part != "units":
            grid.note("it is empty, and was ignored.")
            return None
        return grid

    grid = table("settings")
    settings = settings_from_grid(grid) if grid else Settings(f"{path}, sheet settings")
    return Source(str(path), settings, table)


def open_table(path: Path, part: str, notes: list[str], *, may_be_empty: bool = False) -> Grid:
    """A text file, or the sheet of a workbook that holds this part."""
    data = read_bytes(path)
    book = _workbook(data, path, notes)
    if book is None:
        grid = read_delimited(decode(data, str(path), notes), str(path), notes)
    else:
        sheets = [sheet for sheet in book.sheets if _rank(sheet, part) is not None]
        grids = [book.grid(sheet) for sheet in sheets or book.sheets]
        if len(grids) > 1:
            grids = [g for g in grids if any(is_number(cell) for row in g.rows for cell in row)]
        if len(grids) != 1:
            raise InputError(f"{path}: it is unclear which sheet to read. Name one '{part}'.")
        grid = grids[0]
    if not grid.rows and not may_be_empty:
        raise InputError(f"{grid.name} is empty. Fill it in, or remove it.")
    return grid


def _workbook(data: bytes, path: Path, notes: list[str]) -> "Workbook | None":
    if data.startswith(_OLD_OFFICE) or _suffix(path) == ".ods":
        raise InputError(
            f"{path} is an .xls or .ods workbook, or has a password. Save it as a plain .xlsx."
        )
    if not data.startswith(_ZIP):
        return None
    from ecded_pymoo.formats.tables.workbook import Workbook  # openpyxl takes a while to import

    return Workbook(data, str(path), notes)


def _suffix(path: Path) -> str:
    suffix = path.suffix.strip().lower()
    return suffix if suffix in _SUFFIXES else ""


def _stem(name: str) -> str:
    """Windows hides endings, so files end up as units.csv.csv and case.toml.txt."""
    return re.sub(rf"(?i)(\s*({'|'.join(map(re.escape, _SUFFIXES))}))+\s*$", "", name)


def _rank(name: str, part: str) -> int | None:
    names, key = _NAMES[part].split(), split_heading(_stem(name)).key
    return min(names.index(key), 1) if key in names else None


def _choose(place: str, names: Sequence[str], notes: list[str]) -> dict[str, str]:
    """The file or sheet for each part. One that only looks like a missing part is an error."""
    chosen = {}
    for part in ("units", "demand", "losses", "settings"):
        ranks = {name: rank for name in names if (rank := _rank(name, part)) is not None}
        best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1 and Path(best[0]).suffix.lower() == Path(best[1]).suffix.lower():
            raise InputError(f"{place}: '{best[0]}' and '{best[1]}' both hold {part}. Keep one.")
        if best:
            chosen[part] = best[0]
    for name in names:
        if name in chosen.values() or key_of(_stem(name)) in ("readme", "license", "notes"):
            continue
        for part in {"units", "demand", "losses", "settings"} - chosen.keys():
            if _resembles(name, part):
                raise InputError(
                    f"{place}: '{name}' looks like the {part}, but is not named so. Rename it to "
                    f"'{_NAMES[part].split()[0] if '.toml' in name.lower() else part}', or move "
                    "it away."
                )
        notes.append(f"{place}: '{name}' is no part of the case, and was ignored.")
    return chosen


def _resembles(name: str, part: str) -> bool:
    words = words_of(_stem(name))
    if part == "settings" and name.lower().endswith(".toml"):
        return is_slip("".join(words), "case") or bool({"case", "settings"} & {*words})
    keys = (part, "loss") if part == "losses" else (part,)
    return any(is_slip(word, part) or word in keys for word in words)
