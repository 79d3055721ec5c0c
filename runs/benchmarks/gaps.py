"""The gaps that `ecded bound --seconds 60` proves. At most 9 minutes."""

from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import Sheet, case_named

from ecded_pymoo.report.solve import report_solve
from ecded_pymoo.studies.results import load_study
from ecded_pymoo.studies.runner import RunSettings
from ecded_pymoo.studies.solve import bound

#: Case, weight, and the widest gap allowed, in percent.
TARGETS = [
    ("deed5 without losses", 1.0, 0.5),
    ("ded10", 1.0, 0.2),
    ("deed5", 1.0, 1.0),
    ("ded10-losses", 1.0, 0.6),
    ("deed10", 1.0, 0.6),
    ("eld13", 1.0, 0.01),
    ("eld40", 1.0, 0.01),
    ("deed5", 0.0, 0.001),
    ("deed10", 0.0, 0.001),
]


def measure(sheet: Sheet) -> None:
    sheet.table("Case", "Goal", "Lower bound", "Best schedule", "Gap", "Target", "Seconds", "Met")
    for name, weight, target in TARGETS:
        with TemporaryDirectory() as out:
            folder = bound(case_named(name), weight, None, 60.0, 1, RunSettings(Path(out)))
            found = report_solve(load_study(folder)).data
        sheet.row(
            name,
            "cost" if weight else "emission",
            *(f"{found[key]:,.2f}" for key in ("lower_bound", "objective")),
            f"{100 * found['gap']:.2g}%",
            f"{target}%",
            f"{found['seconds']:.1f}",
            sheet.verdict(0 <= 100 * found["gap"] <= target),
        )
