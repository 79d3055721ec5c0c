"""A case from a bundled name or a folder."""

import csv
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecded_pymoo.model.case import UNIT_FIELDS, Case

BUNDLED = Path(__file__).parent.parent / "cases"


def bundled_names() -> list[str]:
    return sorted(path.parent.name for path in BUNDLED.glob("*/units.csv"))


def load_case(source: str | Path, *, demand: str | Path | None = None) -> Case:
    folder = BUNDLED / source if source in bundled_names() else Path(source)
    rows = list(csv.DictReader((folder / "units.csv").read_text().splitlines()))
    settings = folder / "case.toml"
    losses = folder / "losses.csv"
    return Case(
        **{f: [float(r.get(f) or d or 0) for r in rows] for f, d in UNIT_FIELDS.items()},
        **(tomllib.loads(settings.read_text()) if settings.exists() else {}),
        units=tuple(row["unit"] for row in rows),
        prohibited_zones=[
            [z.split("-") for z in r.get("prohibited_zones", "").split(";") if z] for r in rows
        ],
        demand=np.loadtxt(demand or folder / "demand.csv", delimiter=",", skiprows=1, ndmin=2)[
            :, 1
        ],
        loss_matrix=np.loadtxt(losses, delimiter=",") if losses.exists() else None,
        name=folder.name,
    )


class Reading(NamedTuple):
    case: Case
    notes: tuple[str, ...]


def read_case(source: str | Path, *, demand: str | Path | None = None) -> Reading:
    return Reading(load_case(source, demand=demand), ())


def case_from_frames(units: Any, demand: Any, losses: Any = None, **settings: Any) -> Case:
    columns = {name: units[name].to_numpy() for name in UNIT_FIELDS if name in units}
    return Case(**columns, demand=demand["demand"], loss_matrix=losses, **settings)
