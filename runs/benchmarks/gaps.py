"""The gaps that `ecded bound --seconds 60` proves. At most 9 minutes."""

from measuring import Sheet, case_named, proved, rounded_down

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
        found = proved(case_named(name), weight, 60.0)
        sheet.row(
            name,
            "cost" if weight else "emission",
            rounded_down(found["lower_bound"]),
            f"{found['objective']:,.2f}",
            f"{100 * found['gap']:.2g}%",
            f"{target}%",
            f"{found['seconds']:.1f}",
            sheet.verdict(0 <= 100 * found["gap"] <= target),
        )
