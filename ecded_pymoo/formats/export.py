"""A case to a folder."""

import json
from pathlib import Path

import numpy as np

from ecded_pymoo.formats.writing import write_csv
from ecded_pymoo.model.case import UNIT_FIELDS, Case


def export_case(case: Case, path: str | Path) -> None:
    path = Path(path)
    path.mkdir(parents=True)
    rows = [
        [name]
        + [v if np.isfinite(v := float(getattr(case, f)[i])) else None for f in UNIT_FIELDS]
        + [";".join(f"{a!r}-{b!r}" for a, b in case.prohibited_zones[i])]
        for i, name in enumerate(case.units)
    ]
    write_csv(path / "units.csv", ["unit", *UNIT_FIELDS, "prohibited_zones"], rows)
    write_csv(path / "demand.csv", ["period", "demand"], list(enumerate(case.demand.tolist(), 1)))
    if case.loss_matrix is not None:
        write_csv(path / "losses.csv", [], case.loss_matrix.tolist())
    keys = ("title", "source", "currency", "emission_unit", "period_hours", "loss_constant")
    text = "".join(f"{k} = {json.dumps(getattr(case, k), ensure_ascii=False)}\n" for k in keys)
    (path / "case.toml").write_text(text, "utf-8")
