"""deed5 with one unit out for six hours and another derated: every solver, and the proved gap.

At most 4 minutes.
"""

from dataclasses import replace

import numpy as np
from measuring import Sheet, proved, rounded_down, run_on

from ecded_pymoo import Case, load_case

#: The unit that is out and its first period; the one that is derated, its MW and its first period.
OUTAGES = [
    ("G1", 7, "G5", 240, 13),
    ("G2", 9, "G4", 180, 15),
    ("G3", 15, "G5", 220, 8),
    ("G4", 1, "G3", 120, 10),
    ("G5", 1, "G2", 80, 17),
]
SOLVERS = ("osade", "de", "pso")
HOURS, SOLVER_SECONDS, BOUND_SECONDS = 6, 3.0, 30.0
#: The widest gap allowed, in percent.
TARGET = 0.2


def measure(sheet: Sheet) -> None:
    sheet.table("Out", "Derated", "Lower bound", "memetic", "Gap", *SOLVERS, "Met")
    for out, out_from, derated, megawatts, derated_from in OUTAGES:
        case = _with_outage(out, out_from, derated, megawatts, derated_from)
        found = proved(case, 1.0, BOUND_SECONDS)
        runs = [run_on(case, solver, 1, SOLVER_SECONDS) for solver in SOLVERS]
        feasible = found["feasible"] and all(run.feasible for run in runs)
        sheet.row(
            f"{out}, {out_from} to {out_from + HOURS - 1}",
            f"{derated} to {megawatts} MW, {derated_from} to {derated_from + HOURS - 1}",
            rounded_down(found["lower_bound"]),
            f"{found['cost']:,.2f}",
            f"{100 * found['gap']:.2g}%",
            *(f"{run.objective:,.0f}" if run.feasible else "none" for run in runs),
            sheet.verdict(feasible and 0 <= 100 * found["gap"] <= TARGET),
        )


def _with_outage(
    out: str, out_from: int, derated: str, megawatts: float, derated_from: int
) -> Case:
    case = load_case("deed5")
    status = np.ones((case.n_periods, case.n_units))
    status[out_from - 1 :][:HOURS, case.units.index(out)] = 0
    available = np.full(status.shape, np.nan)
    available[derated_from - 1 :][:HOURS, case.units.index(derated)] = megawatts
    return replace(case, status=status, p_max_profile=available)
