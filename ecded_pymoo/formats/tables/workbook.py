"""The sheets of an .xlsx workbook as Grids, each read only when it is asked for."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel

from ecded_pymoo.errors import InputError
from ecded_pymoo.formats.tables.cells import Cell, Shown, Verbatim, tidy
from ecded_pymoo.formats.tables.grid import MAX_CELLS, Grid, make_grid, too_large
from ecded_pymoo.formats.tables.stamps import clock_text
from ecded_pymoo.formats.text import check_bytes

_LAST_ROW = 2**20
_SHOWN_UNIT = re.compile(r"%|\b[kG]Wh?\b")


class Workbook:
    def __init__(self, data: bytes, name: str, notes: list[str]) -> None:
        self.name, self._data, self._notes = name, data, notes
        with self._reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(name, sum(entry.file_size for entry in archive.infolist()))
            self._values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            # Programs that cannot calculate store 0 for each formula, and ask for a calculation.
            self._uncalculated = any(
                re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(part))
                for part in archive.namelist()
                if part.endswith("workbook.xml")
            )
        self.sheets: list[str] = [sheet.title for sheet in self._values.worksheets]

    def grid(self, sheet: str) -> Grid:
        with self._reading():
            return make_grid(f"{self.name}, sheet {sheet.strip()}", self._lines(sheet), self._notes)

    @cached_property
    def _formulas(self) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, not values
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a damaged archive can fail anywhere inside the library
            raise InputError(
                f"{self.name} is damaged, or is not an .xlsx workbook ({error}). Open it in a "
                "spreadsheet, and save it as .xlsx."
            ) from None

    def _lines(self, title: str) -> Iterator[tuple[int, list[Cell]]]:
        sheet = self._values[title]
        # The streaming reader tells of neither merged cells nor formulas, so look for them here.
        with sheet._get_source() as source:
            xml = source.read()
        formulas = _rows(self._formulas[title]) if re.search(rb"<(\w+:)?f[ >/]", xml) else None
        merges: dict[int, list[tuple[int, int, int]]] = {}
        for span in re.findall(rb'mergeCell ref="(\w+:\w+)"', xml):
            left, top, right, bottom = range_boundaries(span.decode())
            merges.setdefault(top, []).append((left - 1, right, bottom))
        spreading: list[tuple[int, int, int, Cell]] = []
        seen = 0
        for number, row in enumerate(_rows(sheet), 1):
            cells = [self._cell(cell) for cell in row]
            for column, written in enumerate(next(formulas) if formulas else ()):
                if written.data_type == "f" and self._lacks_result(row[column]):
                    cells[column] = "=" + str(written.value).removeprefix("=")
            for left, right, bottom in merges.get(number, ()):
                value = cells[left] if left < len(cells) else ""
                # A title or a group heading is not repeated across its columns.
                spreading.append(
                    (left, left + 1 if isinstance(value, str) else right, bottom, value)
                )
            spreading = [merge for merge in spreading if merge[2] >= number]
            for left, right, _, value in spreading if cells else ():
                cells += [""] * (right - len(cells))
                cells[left:right] = [value] * (right - left)
            seen += len(cells) + len(spreading)
            if seen > 4 * MAX_CELLS:
                raise too_large(self.name)
            while cells and cells[-1] == "" and not isinstance(cells[-1], Verbatim):
                cells.pop()
            yield number, cells

    def _lacks_result(self, cell: Any) -> bool:
        if cell.value is None:
            return cell.data_type != "str"
        return self._uncalculated and cell.value == 0

    def _cell(self, cell: Any) -> Cell:
        value = cell.value
        if value is None:
            return ""
        if type(value) in (int, float):
            shown = _SHOWN_UNIT.search(cell.number_format.replace("\\", ""))
            if shown is None:
                return float(value)
            return Shown.of(value * 100 if shown[0] == "%" else value, shown[0])
        if isinstance(value, datetime) and value.year < 1905:  # a time of 24:00 or later
            value = timedelta(days=to_excel(value, self._values.epoch))
        if isinstance(value, timedelta):
            return clock_text(value)
        return value.isoformat() if isinstance(value, date) else tidy(str(value))


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    for number, row in enumerate(sheet.iter_rows()):
        if number > _LAST_ROW:
            raise ValueError("a row lies beyond the end of the sheet")
        yield row
