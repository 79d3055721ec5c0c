"""A case to a folder or a workbook that reads back equal."""

import math
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.parts.settings import TEXT_SETTINGS, toml_string
from ecded_pymoo.formats.parts.units import is_commented_out, looks_like_total
from ecded_pymoo.formats.parts.zones import zones_text
from ecded_pymoo.formats.tables.cells import Verbatim, protect, text_of
from ecded_pymoo.formats.text import check_bytes
from ecded_pymoo.formats.writing import write_csv
from ecded_pymoo.model.case import UNIT_FIELDS, Case

_Tables = dict[str, list[list[Any]]]
#: Columns that mean nothing without each other.
_PAIRED = ("valve_", "emission_exp_", "ramp_")
_LONGEST_CELL = 32_767


def export_case(case: Case, path: str | Path) -> None:
    """Write a workbook if the path ends in .xlsx, and else a folder. Nothing is overwritten."""
    path = Path(path).expanduser()
    is_workbook = path.suffix.lower() == ".xlsx"
    if path.suffix.lower() in (".m", ".csv", ".xls", ".ods", ".toml", ".json"):
        raise InputError(f"{path}: a case is written as a folder or as .xlsx. Change the ending.")
    into_empty = not is_workbook and path.is_dir() and not any(path.iterdir())
    if not into_empty and (path.exists() or path.is_symlink()):
        raise InputError(f"{path} exists already. Give a new path, or remove it first.")
    path.parent.mkdir(parents=True, exist_ok=True)
    # A draft, so that a failure leaves no half of a case that would read as a whole one.
    with tempfile.TemporaryDirectory(
        dir=path if into_empty else path.parent, prefix="."
    ) as scratch:
        draft = Path(scratch) / "case"
        size = (_write_workbook if is_workbook else _write_folder)(case, draft)
        check_bytes(f"{path} could not be read back, since it", size)
        for written in draft.iterdir() if into_empty else [draft]:
            shutil.move(written, path)


def _tables(case: Case) -> _Tables:
    changed = [
        field
        for field, default in UNIT_FIELDS.items()
        if default is None or _differs(getattr(case, field), default)
    ]
    groups = tuple(group for group in _PAIRED if any(f.startswith(group) for f in changed))
    columns: dict[str, Any] = {"unit": [_name(name) for name in case.units]}
    for field in UNIT_FIELDS:
        if field in changed or field.startswith(groups):
            columns[field] = [_number(value) for value in getattr(case, field).tolist()]
    if any(case.prohibited_zones):
        columns["prohibited_zones"] = [zones_text(zones) for zones in case.prohibited_zones]
    demand = [[period, _number(value)] for period, value in enumerate(case.demand.tolist(), 1)]
    tables: _Tables = {
        "units": [list(columns), *map(list, zip(*columns.values(), strict=True))],
        "demand": [["period", "demand"], *demand],
    }
    if case.loss_matrix is not None:
        tables["losses"] = [list(map(_number, row.tolist())) for row in case.loss_matrix]
    return tables


def _differs(values: Any, default: float) -> bool:
    same = np.array_equal(values, np.full_like(values, default), equal_nan=True)
    return not same or bool(default == 0 and np.signbit(values).any())


def _name(name: str) -> str:
    """Mark a name that the reader would take for something else."""
    return Verbatim(name) if looks_like_total(name) or is_commented_out(name) else name


def _number(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if text_of(value).lstrip("-").isdigit() and repr(value) != "-0.0" else value


def _settings(case: Case) -> dict[str, Any]:
    """The title, and whatever else is not at its default."""
    return {
        name: getattr(case, name)
        for name in (*TEXT_SETTINGS, "period_hours", "loss_constant")
        if name == "title" or repr(getattr(case, name)) != repr(getattr(Case, name))
    }


def _write_folder(case: Case, folder: Path) -> int:
    """Returns the bytes of the largest file."""
    folder.mkdir()
    for name, rows in _tables(case).items():
        write_csv(folder / f"{name}.csv", [], rows)
    lines = (
        f"{name} = {toml_string(value) if isinstance(value, str) else repr(value)}\n"
        for name, value in _settings(case).items()
    )
    (folder / "case.toml").write_text("".join(lines), "utf-8", "replace")
    return max(path.stat().st_size for path in folder.iterdir())


def _write_workbook(case: Case, path: Path) -> int:
    """Returns the bytes once unpacked."""
    import openpyxl  # it takes a while to import
    from openpyxl.cell import WriteOnlyCell

    # A blank cell would leave the currency at its default.
    settings = [[name, value] for name, value in _settings(case).items()]
    settings = [
        [name, Verbatim()] if [name, value] == ["currency", ""] else [name, value]
        for name, value in settings
    ]
    tables = _tables(case) | {"settings": [["setting", "value"], *settings]}
    # No cell takes fewer than 30 bytes, and writing millions only to refuse them takes minutes.
    check_bytes(
        f"As a workbook, {case.name}", 30 * sum(len(t) * len(t[0]) for t in tables.values())
    )
    texts = (
        cell for rows in tables.values() for row in rows for cell in row if isinstance(cell, str)
    )
    if max(map(len, map(protect, texts))) > _LONGEST_CELL:
        raise InputError(f"{case.name} has text too long for a cell. Export it as a folder.")
    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if value is None:
            return None
        # The library would round a float to 16 digits, and take text such as #N/A for an error.
        made = WriteOnlyCell(sheet, protect(value) if isinstance(value, str) else repr(value))
        made.data_type = "s" if isinstance(value, str) else "n"
        return made

    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.sheet_format.defaultColWidth = 20
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        return sum(entry.file_size for entry in archive.infolist())
