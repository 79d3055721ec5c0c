"""The whole of `ecded solve` on a case of your own, given as --case PATH, for each kind of goal.

The caps are a third and two thirds of the way from the cheapest schedule's emission to the least.
"""

import json
from contextlib import redirect_stdout
from io import StringIO
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

from measuring import Sheet, in_fresh_process

TARGET_SECONDS, TARGET_MB = 15, 1000


def measure(sheet: Sheet) -> None:
    sheet.table("Goal", "Cost", "Emission", "Marginal cost", "Seconds", "Peak MB", "Met")
    name, most = next(iter(_row(sheet, "least cost")["emissions"].items()))
    least = _row(sheet, f"least {name}", "--pollutant", name, "--weight", "0")["emission"]
    for share in (1 / 3, 2 / 3):
        cap = f"{name}={most - share * (most - least):.3g}"
        _row(sheet, cap, "--emission-cap", cap)


def _row(sheet: Sheet, goal: str, *flags: str) -> dict[str, Any]:
    start = perf_counter()
    result, peak = in_fresh_process(_solve, sheet.case, *flags)
    seconds, emission = perf_counter() - start, next(iter(result["emissions"].values()))
    sheet.row(
        goal,
        f"{result['cost']:,.2f}",
        f"{emission:,.0f}",
        f"{result['marginal_cost']:.5g}" if "marginal_cost" in result else "",
        f"{seconds:.1f}",
        f"{peak:.0f}",
        sheet.verdict(result["optimal"] and seconds <= TARGET_SECONDS and peak <= TARGET_MB),
    )
    return result


def _solve(*arguments: str) -> dict[str, Any]:
    from ecded_pymoo.cli import cli

    with TemporaryDirectory() as out, redirect_stdout(StringIO()) as printed:
        cli(["solve", *arguments, "--json", "--out", out], standalone_mode=False)
    return json.loads(printed.getvalue())
