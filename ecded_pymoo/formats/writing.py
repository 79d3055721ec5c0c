"""Tables to CSV files."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ecded_pymoo.arrays import Floats
from ecded_pymoo.formats.tables.cells import protect
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.losses import loss


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """UTF-8, with floats in full precision and None as a blank. An empty header is left out."""
    Path(path).write_text(_as_text([header, *rows] if len(header) else rows), "utf-8", newline="")


def write_schedule(path: str | Path, case: Case, schedule: Floats) -> None:
    """A schedule (periods, units) in MW, with the periods counted from 1 and the loss in each."""
    losses = loss(case, schedule).tolist()
    rows = ([at + 1, *row.tolist(), losses[at]] for at, row in enumerate(schedule))
    Path(path).write_text(schedule_header(case) + _as_text(rows), "utf-8", newline="")


def schedule_header(case: Case) -> str:
    """The first line of such a file."""
    return _as_text([["period", *case.columns, "loss"]])


def _as_text(rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run gets a leading apostrophe, which our readers take off."""
    safe = ([protect(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(safe)
    return text.getvalue()
