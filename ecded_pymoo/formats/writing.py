"""Tables to CSV files."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

from ecded_pymoo.arrays import Floats
from ecded_pymoo.formats.tables.cells import protect
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.losses import loss


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """UTF-8, with floats in full precision and None as a blank. An empty header is left out.

    Text that a spreadsheet would run gets a leading apostrophe, which our readers take off.
    """
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        _write_rows(file, chain([header] if len(header) else [], rows))


def write_schedule(path: str | Path, case: Case, schedule: Floats) -> None:
    """A schedule (periods, units) in MW, with the periods counted from 1 and the loss in each."""
    losses = loss(case, schedule).tolist()
    rows = ([at + 1, *row.tolist(), losses[at]] for at, row in enumerate(schedule))
    write_csv(path, _headings(case), rows)


def schedule_header(case: Case) -> str:
    """The first line of such a file."""
    _write_rows(text := io.StringIO(), [_headings(case)])
    return text.getvalue()


def _headings(case: Case) -> list[str]:
    return ["period", *case.columns, "loss"]


def _write_rows(file: TextIO, rows: Iterable[Sequence[Any]]) -> None:
    csv.writer(file, lineterminator="\n").writerows(
        [protect(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
