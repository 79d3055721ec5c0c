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
from ecded_pymoo.formats.parts.units import needs_mark
from ecded_pymoo.formats.parts.zones import zones_text
from ecded_pymoo.formats.tables.cells import Verbatim, protect
from ecded_pymoo.formats.tables.numerals import unambiguous
from ecded_pymoo.formats.text import check_bytes
from ecded_pymoo.formats.writing import write_csv
from ecded_pymoo.model.case import UNIT_FIELDS, Case

_Tables = dict[str, list[list[Any]]]
#: Columns that mean nothing without each other.
_PAIRED = ("valve_", "emission_exp_", "ramp_")
#: A cell's most characters, and its fewest bytes of XML.
_LONGEST_CELL, _SMALLEST_CELL = 32_767, 30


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
    columns: dict[str, Any] = {"unit": [Verbatim(n) if needs_mark(n) else n for n in case.units]}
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


def _number(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if repr(value).endswith(".0") and repr(value) != "-0.0" else value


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
        if name == "demand":
            rows = [[period, unambiguous(str(value))] for period, value in rows]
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

    # Writing millions of cells only to refuse them would take minutes.
    if case.loss_matrix is not None:
        check_bytes(f"As a workbook, {case.name}", _SMALLEST_CELL * case.loss_matrix.size)
    settings = _settings(case)
    if not case.currency:  # a blank cell would leave it at its default
        settings["currency"] = Verbatim()
    tables = _tables(case) | {"settings": [["setting", "value"], *map(list, settings.items())]}
    texts = [cell for name in ("units", "settings") for row in tables[name] for cell in row]
    if any(isinstance(cell, str) and len(protect(cell)) > _LONGEST_CELL for cell in texts):
        raise InputError(f"{case.name} has text too long for a cell. Export it as a folder.")
    book = openpyxl.Workbook(write_only=True)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.sheet_format.defaultColWidth = 20
        for row in rows:
            sheet.append([None if value is None else _exact_cell(sheet, value) for value in row])
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        return sum(entry.file_size for entry in archive.infolist())


def _exact_cell(sheet: Any, value: str | float) -> Any:
    """The library would round a float to 16 digits, and take text such as #N/A for an error."""
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, protect(value) if isinstance(value, str) else repr(value))
    cell.data_type = "s" if isinstance(value, str) else "n"
    return cell
