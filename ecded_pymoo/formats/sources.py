"""Where a case's tables are: files in a folder, or sheets in a workbook."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.contents import (
    SUFFIXES,
    choose_tables,
    note_unused,
    rank_as,
)
from ecded_pymoo.formats.parts.settings import Settings, settings_from_grid, settings_from_toml
from ecded_pymoo.formats.tables.delimited import read_delimited
from ecded_pymoo.formats.tables.grid import Grid
from ecded_pymoo.formats.tables.numerals import is_number
from ecded_pymoo.formats.text import decode, read_bytes

if TYPE_CHECKING:
    from ecded_pymoo.formats.tables.workbook import Workbook

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Source(NamedTuple):
    """``table`` gives the part with a name, or None. Nothing is read before it is asked for."""

    name: str
    settings: Settings
    table: Callable[[str], Grid | None]


def open_folder(folder: Path, notes: list[str]) -> Source:
    # Hidden files, and a spreadsheet's lock files, are not the user's own.
    entries = sorted(path for path in folder.iterdir() if path.name[0] not in ".~")
    files = [path for path in entries if _suffix(path) and not path.is_dir()]
    files.sort(key=lambda path: SUFFIXES.index(_suffix(path)))
    chosen = choose_tables(str(folder), [path.name for path in files], notes)
    note_unused(str(folder), [path.name for path in entries if path not in files], notes)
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
            settings = settings_from_grid(open_table(path, "settings", notes, in_case=True))
    return Source(
        str(folder),
        settings,
        lambda part: open_table(paths[part], part, notes, in_case=True) if part in paths else None,
    )


def open_workbook(path: Path, notes: list[str]) -> Source:
    book = _workbook(read_bytes(path), path, notes)
    if book is None:
        raise InputError(
            f"{path} is not a case. Give a folder with units.csv and demand.csv, an .xlsx "
            "workbook or a MATPOWER .m file."
        )
    only_one = len(book.sheets) == 1
    sheets = {"units": book.sheets[0]} if only_one else choose_tables(str(path), book.sheets, notes)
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


def open_table(path: Path, part: str, notes: list[str], *, in_case: bool = False) -> Grid:
    """A text file, or the sheet of a workbook that holds this part.

    If the workbook lies ``in_case``, a case's folder, its other sheets are accounted for.
    """
    data = read_bytes(path)
    book = _workbook(data, path, notes)
    if book is None:
        grid = read_delimited(decode(data, str(path), notes), str(path), notes)
    else:
        sheets = [sheet for sheet in book.sheets if rank_as(sheet, part) is not None]
        grids = {sheet: book.grid(sheet) for sheet in sheets or book.sheets}
        if len(grids) > 1:
            grids = {sheet: grid for sheet, grid in grids.items() if _has_numbers(grid)}
        if len(grids) != 1:
            raise InputError(f"{path}: it is unclear which sheet to read. Name one '{part}'.")
        (grid,) = grids.values()
        if in_case:
            others = [sheet for sheet in book.sheets if sheet not in grids]
            note_unused(str(path), others, notes)
    if not grid.rows and part != "settings":
        raise InputError(f"{grid.name} is empty. Fill it in, or remove it.")
    return grid


def _has_numbers(grid: Grid) -> bool:
    return any(is_number(cell) for row in grid.rows for cell in row)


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
    return suffix if suffix in SUFFIXES else ""
