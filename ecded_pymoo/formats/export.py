"""A case to a folder or a workbook that reads back equal."""

import logging
import math
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.parts.rows import needs_mark
from ecded_pymoo.formats.parts.settings import toml_string
from ecded_pymoo.formats.parts.zones import zones_text
from ecded_pymoo.formats.tables.cells import Verbatim, protect
from ecded_pymoo.formats.tables.numerals import unambiguous
from ecded_pymoo.formats.text import check_bytes
from ecded_pymoo.formats.writing import write_csv
from ecded_pymoo.model.case import Case, fields_in, profile_tables
from ecded_pymoo.model.columns import FUEL, LABELS
from ecded_pymoo.model.features.pollutants import Terms
from ecded_pymoo.model.fields import Field, Layout

_Tables = dict[str, list[list[Any]]]
#: A cell's most characters, and its fewest bytes of XML.
_LONGEST_CELL, _SMALLEST_CELL = 32_767, 30


def export_case(case: Case, path: str | Path) -> None:
    """Write a case as files that read back equal.

    Parameters
    ----------
    case : Case
    path : str or Path
        A workbook if it ends in .xlsx, and else a folder.

    Raises
    ------
    InputError
        If the path exists, unless it is an empty folder. Nothing is overwritten.

    Examples
    --------
    >>> from ecded_pymoo import load_case
    >>> case = load_case("deed5")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export_case(case, Path(folder, "mine.xlsx"))
    ...     load_case(Path(folder, "mine.xlsx")) == case
    True
    """
    path = Path(path).expanduser()
    is_workbook = path.suffix.lower() == ".xlsx"
    if path.suffix.lower() in (".m", ".csv", ".xls", ".ods", ".toml", ".json"):
        raise InputError(f"{path}: a case is written as a folder or as .xlsx. Change the ending.")
    into_empty = not is_workbook and path.is_dir() and not any(path.iterdir())
    if not into_empty and (path.exists() or path.is_symlink()):
        raise InputError(f"{path} exists already. Give a new path, or remove it first.")
    for feature in case.user_features:
        logging.getLogger("ecded_pymoo").warning(
            f"The feature {feature.text} is code, and is not written to {path}. Add it again."
        )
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
    demand = {
        heading: _numbers(getattr(case, field.name))
        for heading, field in fields_in(Layout.PER_PERIOD).items()
        if _is_given(case, field)
    }
    demand |= {heading: _numbers(needed) for heading, needed in case.reserve.items()}
    periods = ["period", *range(1, case.n_periods + 1)]
    tables: _Tables = {
        "units": _rows([[heading, *cells] for heading, cells in _unit_columns(case).items()]),
        "demand": _rows([periods, *([heading, *cells] for heading, cells in demand.items())]),
    }
    if case.loss_matrix is not None:
        tables["losses"] = list(map(_numbers, case.loss_matrix))
    for heading, columns in profile_tables(case).items():
        tables[heading] = _rows([periods, *([name, *_numbers(c)] for name, c in columns.items())])
    for name in ("points", "segments", "storage"):
        if table := getattr(case, name):
            written: dict[str, Any] = {LABELS: _names, FUEL: list}
            tables[name] = _rows([[h, *written.get(h, _numbers)(c)] for h, c in table.items()])
    return tables


def _names(names: tuple[str, ...]) -> list[str]:
    return [Verbatim(name) if needs_mark(name) else name for name in names]


def _unit_columns(case: Case) -> dict[str, list[Any]]:
    """The names, and each field that is not at its default, with its partner."""
    fields = fields_in(Layout.PER_UNIT)
    given = {heading for heading, field in fields.items() if _is_given(case, field)}
    if case.named_emission and given & {f"emission_{term}" for term in Terms._fields}:
        given.add("emission_linear")  # with a term in common, two pollutants cannot be read as one
    columns: dict[str, Any] = {"unit": _names(case.units)}
    for heading, field in fields.items():
        if heading == "unit" or not given & {heading, field.partner}:
            continue
        values = getattr(case, field.name)
        if heading == "prohibited_zones":
            columns[heading] = list(map(zones_text, values))
        else:
            columns[heading] = _numbers(values) if field.numeric else list(values)
    return columns | {heading: _numbers(values) for heading, values in case.named_emission.items()}


def _is_given(case: Case, field: Field) -> bool:
    """Whether leaving the field out would change anything, even the sign of a zero."""
    value = getattr(case, field.name)
    return not field.is_default(value) or bool(field.default == 0 and np.signbit(value).any())


def _rows(columns: list[list[Any]]) -> list[list[Any]]:
    return list(map(list, zip(*columns, strict=True)))


def _numbers(values: Any) -> list[float | None]:
    return list(map(_number, values.tolist()))


def _number(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if repr(value).endswith(".0") and repr(value) != "-0.0" else value


def _settings(case: Case) -> dict[str, Any]:
    """The title, and whatever else is not at its default."""
    settings = fields_in(Layout.SETTING).items()
    given = [name for name, field in settings if name == "title" or _is_given(case, field)]
    # The labels come first, and then the numbers, the period's length before the rest.
    given.sort(key=lambda name: (not isinstance(getattr(case, name), str), name != "period_hours"))
    return {name: getattr(case, name) for name in given}


def _write_folder(case: Case, folder: Path) -> int:
    """Returns the bytes of the largest file."""
    folder.mkdir()
    for name, rows in _tables(case).items():
        if name == "demand":
            rows = [[period, *(unambiguous(str(mw)) for mw in rest)] for period, *rest in rows]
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
    texts = [
        cell for name, rows in tables.items() if name != "losses" for row in rows for cell in row
    ]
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
