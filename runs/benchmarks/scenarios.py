"""Twenty scenarios of the case given as --case PATH, beside twenty solves without their reports.

Both sides run in a fresh process on one core, in turns, and are timed after one solve has loaded
the libraries. The scenarios' time includes the unchanged case, the run folder and the whole report.
The solves write nothing. The scenarios scale the demand, and the cost of the first group or unit.
"""

from itertools import product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from measuring import Sheet, in_fresh_process

import ecded_pymoo as ecded

TURNS, TARGET_MB = 5, 10


def measure(sheet: Sheet) -> None:
    case = ecded.load_case(sheet.case)
    name = f"{case.group[0] or case.units[0]}.cost"
    grids = {
        "20 costs": {name: [f"{percent}%" for percent in range(55, 255, 10)]},
        "4 demands by 5 costs": {
            "demand": ["96%", "97%", "98%", "99%"],
            name: ["50%", "75%", "125%", "150%", "200%"],
        },
    }
    sheet.table("Scenarios", "20 solves (s)", "Scenarios (s)", "Ratio", "Page (MB)", "Met")
    for title, over in grids.items():
        apart, together = [], []
        for _ in range(TURNS):
            (seconds, costs), _ = in_fresh_process(_solves, sheet.case, over)
            apart.append(seconds)
            (seconds, own_costs, size), _ = in_fresh_process(_scenarios, sheet.case, over)
            together.append(seconds)
            assert own_costs == costs
        ratio = median(together) / median(apart)
        cells = [f"{figure:.2f}" for figure in (median(apart), median(together), ratio, size)]
        sheet.row(title, *cells, sheet.verdict(ratio <= 1 and size < TARGET_MB))


def _solves(case: str, over: dict[str, list[str]]) -> tuple[float, list[float]]:
    ecded.solve(case)
    changes = [dict(zip(over, values, strict=True)) for values in product(*over.values())]
    start = perf_counter()
    costs = [ecded.solve(case, set=each).cost for each in changes]
    return perf_counter() - start, costs


def _scenarios(case: str, over: dict[str, list[str]]) -> tuple[float, list[float], float]:
    ecded.solve(case)
    with TemporaryDirectory() as out:
        start = perf_counter()
        found = ecded.scenarios(case, over=over, out=out)
        seconds = perf_counter() - start
        return seconds, found.summary.cost.tolist(), Path(out, "report.html").stat().st_size / 1e6
