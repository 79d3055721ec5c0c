"""The tables of a comparison: every run, the summary, and the tests."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.report import remarks
from ecded_pymoo.report.content import Column, Table, amount, brief, percent, whole
from ecded_pymoo.report.lateness import OUT_OF_TIME
from ecded_pymoo.studies import indicators
from ecded_pymoo.studies.results import Outcome
from ecded_pymoo.studies.standings import Comparison

Record = dict[str, Any]
_WHO = [Column("case", "Case"), Column("algorithm", "Algorithm")]
_WEIGHT = Column("weight", "Weight", brief)
_WORK = [Column("evaluations", "Evaluations", whole), Column("seconds", "Seconds", brief)]
_RUNS = [
    *_WHO,
    Column("seed", "Seed", str),
    Column("objective", "Objective", amount),
    Column("cost", "Cost", amount),
    Column("emission", "Emission", amount),
    Column("hypervolume", "Hypervolume", amount),
    Column("feasible", "Feasible"),
    *_WORK,
    _WEIGHT,
    Column("igd_plus", "IGD+", brief),
    Column("points", "Points", whole),
    Column("gap_to_bound", "Gap to bound", percent),
    Column("max_violation", "Violation (MW)", "{:.1e}".format),
    Column("error", "Failure"),
    OUT_OF_TIME,
]
_SUMMARY = [
    *_WHO,
    _WEIGHT,
    Column("feasible_rate", "Feasible", percent),
    *(Column(key, key.title(), amount) for key in ("best", "mean", "median", "worst")),
    Column("std", "SD", brief),
    Column("iqr", "IQR", brief),
    Column("gap_to_best", "Gap to best", percent),
    Column("gap_to_best_known", "Gap to best known", percent),
    Column("gap_to_bound", "Gap to bound", percent),
    Column("igd_plus", "IGD+", brief),
    *_WORK,
    Column(OUT_OF_TIME.key, "Runs out of time", whole),
]
_TESTS = [
    _WHO[0],
    _WEIGHT,
    Column("first", "First"),
    Column("second", "Second"),
    Column("p_value", "p", "{:.2g}".format),
    Column("p_holm", "p (Holm)", "{:.2g}".format),
    Column("effect", "Effect A", "{:.2f}".format),
    Column("winner", "Better"),
]


def runs_table(comparisons: Sequence[Comparison]) -> Table:
    records = [
        _run(comparison, outcome)
        for comparison in comparisons
        for outcomes in comparison.methods.values()
        for outcome in outcomes
    ]
    return Table.of_records("runs", "Every run", _RUNS, records, long=True)


def summary_records(comparison: Comparison) -> list[Record]:
    """Best first. Infeasible runs stay in every statistic, which is infinite if they decide it."""
    sign = -1 if comparison.weight is None else 1
    leader = min(scores.min() for scores in comparison.scores.values())
    records = []
    for method in sorted(comparison.methods, key=comparison.standing):
        runs = [_run(comparison, outcome) for outcome in comparison.methods[method]]
        scores = comparison.scores[method]
        median = float(np.median(scores))
        record = _who(comparison) | {"algorithm": method, "runs": len(runs)}
        record["feasible_rate"] = float(np.isfinite(scores).mean())
        record |= {"best": sign * scores.min(), "mean": sign * scores.mean()}
        record["median"] = sign * median
        record |= {"worst": sign * scores.max(), **_spread(scores)}
        record["gap_to_best"] = _excess(median, leader)
        if (known := comparison.best_known) is not None:
            record |= {"best_known": sign * known, "gap_to_best_known": _excess(median, known)}
        for key in runs[0].keys() & {"gap_to_bound", "igd_plus", "evaluations", "seconds"}:
            record[key] = float(np.median([run[key] for run in runs]))
        if method in comparison.uncounted:
            record["evaluations"] = None
        if late := sum(outcome.run.out_of_time for outcome in comparison.methods[method]):
            record["out_of_time"] = late
        records.append(record)
    return records


def summary_table(comparisons: Sequence[Comparison], records: list[Record]) -> Table:
    note = "The objective; lower is better."
    if comparisons[0].weight is None:
        references = "; ".join(
            f"{c.name} ({amount(c.reference[0])}; {amount(c.reference[1])})" for c in comparisons
        )
        note = (
            f"The hypervolume; higher is better. Reference point: {references}. IGD+ is to the "
            "non-dominated points of all runs, each objective scaled by its range there."
        )
    known = [f"{c.name} {amount(abs(c.best_known))}" for c in comparisons if c.best_known]
    note += f" Best known: {'; '.join(known)}." if known else ""
    note += " Gaps and work are medians over seeds. Runs without a schedule count as worst."
    return Table.of_records("summary", "Summary", _SUMMARY, records, note=note)


def tests_records(comparison: Comparison) -> list[Record]:
    return [_who(comparison) | asdict(test) for test in comparison.tests]


def tests_table(records: list[Record]) -> Table:
    note = (
        "Two-sided Wilcoxon rank-sum tests at the 5% level, with Holm's correction within each "
        "case. A is the chance that a run of the first beats a run of the second."
    )
    return Table.of_records("tests", "Tests", _TESTS, records, note=note, long=len(records) > 15)


def _who(comparison: Comparison) -> Record:
    weight = {} if comparison.weight is None else {"weight": comparison.weight}
    return {"case": comparison.case.name, **weight}


def _run(comparison: Comparison, outcome: Outcome) -> Record:
    run = outcome.run
    record = _who(comparison) | {"algorithm": outcome.method, "seed": outcome.seed}
    record |= dict.fromkeys(("objective", "cost", "emission", "hypervolume"))
    record |= {"feasible": run.feasible, "evaluations": run.evaluations, "seconds": run.seconds}
    record |= {"max_violation": max(run.max_violation, default=None), "error": run.error}
    if run.out_of_time:
        record["out_of_time"] = True
    bounds = remarks.bounds_of(comparison.study, comparison.case, comparison.weight)
    bounds = bounds or _proved_by_exact(comparison)
    if comparison.weight is None:
        record |= {"hypervolume": comparison.hypervolume(outcome), "points": len(run.cost)}
        record["igd_plus"] = indicators.igd_plus(outcome.points, comparison.best_front)
        if bounds:
            record["gap_to_bound"] = remarks.front_gap(outcome.points, bounds)
        return record
    if run.feasible:
        record |= {"objective": run.objective, "cost": run.cost[0], "emission": run.emission[0]}
    if bounds:
        record["gap_to_bound"] = remarks.gap(run.objective, bounds[0][1])
    return record


def _proved_by_exact(comparison: Comparison) -> list[list[float]]:
    runs = (outcome.run for outcomes in comparison.methods.values() for outcome in outcomes)
    proved = [run.proof["lower_bound"] for run in runs if run.proof]
    return [[comparison.weight, max(proved)]] if proved and comparison.weight is not None else []


def _excess(score: float, best: float) -> float | None:
    return (score - best) / (abs(best) or 1) if score < np.inf else None


def _spread(scores: Floats) -> Record:
    if len(scores) < 2:
        return {"iqr": None, "std": None}
    with np.errstate(invalid="ignore"):
        low, high = np.percentile(scores, [25, 75])
        return {"iqr": float(high - low), "std": float(scores.std(ddof=1))}
