"""Tables to CSV files."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model import formulas
from ecded_pymoo.model.case import Case


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        for row in [header, *rows] if header else rows:
            csv.writer(file).writerow(
                "'" + c if isinstance(c, str) and c[:1] in tuple("=+-@") else c for c in row
            )


def write_schedule(path: str | Path, case: Case, schedule: Floats) -> None:
    losses = formulas.loss(case, schedule).tolist()
    rows = ([t + 1, *row, losses[t]] for t, row in enumerate(schedule.tolist()))
    write_csv(path, ["period", *case.units, "loss"], rows)
