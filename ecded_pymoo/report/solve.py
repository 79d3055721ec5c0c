"""The report of `solve` and of `bound`: one schedule, and perhaps how far from optimal it is."""

import math
from functools import partial
from typing import Any

from ecded_pymoo.report import remarks
from ecded_pymoo.report.content import (
    Chart,
    Report,
    amount,
    in_emission,
    in_money,
    objective_label,
    percent,
)
from ecded_pymoo.report.groups import add_groups
from ecded_pymoo.report.plots.progress import draw_convergence
from ecded_pymoo.studies.results import Outcome, Study


def report_solve(study: Study) -> Report:
    (outcome,) = study.outcomes
    case, run = outcome.case, outcome.run
    data = _data(study, outcome)
    report = Report(f"{case.name}: {_goal(outcome)}", data=data)
    report.error = remarks.error_of([outcome])
    if run.feasible:
        schedule, label = run.schedules[0], objective_label(case, data["weight"])
        data |= add_groups(report, case, schedule, "Totals")
        report.findings += _findings(outcome, data)
        report.schedules["schedule"] = (case, schedule)
        report.tables.append(remarks.schedule_table("schedule", "Schedule", case, schedule))
        draw = partial(draw_convergence, methods={outcome.method: [run]}, label=label)
        report.charts += [
            remarks.dispatch_chart("dispatch", "The schedule", case, schedule),
            Chart("convergence", "The best feasible result so far.", draw),
        ]
    if "lower_bound" in data:
        proved = f"No schedule can do better than {amount(data['lower_bound'])}"
        gap = f", so this one is within {percent(data['gap'])} of optimal" if run.feasible else ""
        report.findings.insert(0 if study.command == "bound" else 1, f"{proved}{gap}.")
    return report


def _goal(outcome: Outcome) -> str:
    if outcome.emission_cap is not None:
        return f"least cost within {in_emission(outcome.case, outcome.emission_cap)} of emission"
    ends: dict[Any, str] = {1.0: "least cost", 0.0: "least emission"}
    return ends.get(outcome.weight, f"least weighted sum at weight {outcome.weight:g}")


def _data(study: Study, outcome: Outcome) -> dict[str, Any]:
    run = outcome.run
    data = {
        "case": outcome.case.name,
        "algorithm": outcome.method,
        "seed": outcome.seed,
        "weight": outcome.weight,
        "feasible": run.feasible,
        "objective": run.objective,
        "cost": run.cost[0] if run.feasible else None,
        "emission": run.emission[0] if run.feasible else None,
        "max_violation": run.max_violation[0] if run.feasible else None,
        "evaluations": run.evaluations,
        "seconds": run.seconds,
    }
    if outcome.emission_cap is not None:
        data["emission_cap"] = outcome.emission_cap
        data["marginal_cost"] = study.findings.get("marginal_cost")
        data["least_emission"] = run.least_emission
    for found in study.findings.get("bounds", []):
        lower = found["bounds"][0][1]
        data |= {"lower_bound": lower, "gap": remarks.gap(run.objective, lower)}
        data["bound_seconds"] = found["seconds"]
        if study.command == "bound":
            data["seconds"] = run.seconds + found["seconds"]
    return data


def _findings(outcome: Outcome, data: dict[str, Any]) -> list[str]:
    case, run = outcome.case, outcome.run
    totals = f"Cost {in_money(case, data['cost'])}"
    if case.has_emission:
        totals += f", emission {in_emission(case, data['emission'])}"
    if 0 < data["weight"] < 1:
        totals += f", weighted sum {amount(run.objective)}"
    found = [f"{totals}."]
    if "curtailment" in data:
        found.append(f"It curtails {data['curtailment']:,.2f} MWh.")
    marginal_cost = data.get("marginal_cost")
    if marginal_cost == 0:
        found.append("The cap does not bind, so its marginal cost is 0.")
    elif marginal_cost == math.inf:
        found.append("No cleaner schedule was found, so the cap's marginal cost has no limit.")
    elif marginal_cost is not None:
        per = case.emission_unit or "unit of emission"
        found.append(
            f"The marginal cost of the cap is {marginal_cost:,.4g} {case.currency} per {per}."
        )
    work = f" and {run.evaluations:,} evaluations" if run.black_box else ""
    return [
        *found,
        f"It passed the audit: no constraint is off by more than {data['max_violation']:.1e} MW.",
        f"Found by {outcome.method} with seed {outcome.seed}, in {run.seconds:.2f} s{work}.",
    ]
