"""How time and memory grow with the job. About 2 minutes."""

import tracemalloc
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from measuring import SEEDS, Sheet, case_named, in_fresh_process
from pymoo.optimize import minimize

from ecded_pymoo import OSADE, Case, ECDEDProblem, export_case
from ecded_pymoo.cli import cli


def measure(sheet: Sheet) -> None:
    sheet.table("Case", "Ten times the", "Time per evaluation", "Memory", "The job grows", "Met")
    for name in ("ded10", "deed10"):
        case = case_named(name)
        larger = {"periods": _repeated(case, 10), "units": case.tiled(10)}
        for what, large in larger.items():
            time = np.median([_per_evaluation(large) / _per_evaluation(case) for _ in SEEDS])
            memory = _memory(large) / _memory(case)
            growth = 100 if what == "units" and case.has_losses else 10
            met = sheet.verdict(max(time, memory) <= growth)
            sheet.row(name, what, f"x {time:.1f}", f"x {memory:.1f}", f"x {growth}", met)
    sheet.table("A week of 15-minute periods", "Seconds", "Peak MB", "Met")
    for name in ("ded10", "deed10"):
        seconds, peak = in_fresh_process(_solve_week, name)
        sheet.row(
            name, f"{seconds:.0f}", f"{peak:.0f}", sheet.verdict(seconds < 60 and peak < 1000)
        )


def _repeated(case: Case, days: int) -> Case:
    """Every second day runs backward, so that the demand does not jump at midnight."""
    return replace(
        case, demand=np.concatenate([case.demand[:: (-1) ** day] for day in range(days)])
    )


def _per_evaluation(case: Case) -> float:
    """Over the same generations for every size, since the first ones cost most to repair."""
    problem = ECDEDProblem(case)
    X = np.random.default_rng(0).uniform(problem.xl, problem.xu, (200, problem.n_var))
    problem.repair_and_evaluate(X)
    start = perf_counter()
    result = minimize(problem, OSADE(), ("n_gen", 30), seed=1)
    return (perf_counter() - start) / result.algorithm.evaluator.n_eval


def _memory(case: Case) -> int:
    tracemalloc.start()
    minimize(ECDEDProblem(case), OSADE(), ("n_gen", 4), seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _solve_week(name: str) -> float:
    """All of `ecded solve`, with its report. It raises unless the schedule passes the audit."""
    week = _repeated(case_named(name), 7)
    demand = np.interp(np.arange(672) / 4, np.arange(168), week.demand)
    demand *= 1 + np.random.default_rng(0).normal(0, 0.003, 672)  # so that no two days are alike
    with TemporaryDirectory() as folder:
        export_case(replace(week, demand=demand, period_hours=0.25), Path(folder, "week"))
        start = perf_counter()
        cli(["solve", f"{folder}/week", "--out", f"{folder}/out"], standalone_mode=False)
        return perf_counter() - start
