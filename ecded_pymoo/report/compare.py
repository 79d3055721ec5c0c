"""The report of `compare`."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from ecded_pymoo.report import compare_tables, remarks
from ecded_pymoo.report.content import (
    Chart,
    Column,
    Report,
    Table,
    amount,
    counted,
    objective_label,
)
from ecded_pymoo.report.plots.progress import draw_boxes, draw_convergence
from ecded_pymoo.report.plots.tradeoff import draw_fronts
from ecded_pymoo.studies import statistics
from ecded_pymoo.studies.results import Study
from ecded_pymoo.studies.standings import Contest, contests


def report_compare(study: Study) -> Report:
    found = contests(study)
    seeds, budget = study.options["seeds"], remarks.budget_of(study)
    cases = ", ".join(dict.fromkeys(contest.case.name for contest in found))
    report = Report(study.options["title"] or f"A comparison on {cases}")
    report.error = remarks.error_of(study.outcomes)
    report.findings = [_finding(contest) for contest in found]
    report.warnings = [*remarks.failures(study.outcomes), *_caveats(found[0])]
    summary = [record for contest in found for record in compare_tables.summary_records(contest)]
    tests = [record for contest in found for record in compare_tables.tests_records(contest)]
    report.data = {"summary": summary, "tests": tests, "seeds": seeds}
    report.data["budget"] = {key: study.options[key] for key in ("evals", "seconds")}
    report.tables.append(compare_tables.summary_table(found, summary))
    if tests:
        report.tables.append(compare_tables.tests_table(tests))
    if found[0].weight is None:
        report.data["reference_points"] = {c.name: c.reference.tolist() for c in found}
    if len(found) > 1 and len(found[0].ranked) > 1:
        _add_ranks(report, found)
    report.tables.append(compare_tables.runs_table(found))
    for number, contest in enumerate(found, 1):
        name = re.sub(r"[^a-z0-9]+", "-", contest.name.lower())[:40].strip("-")
        if any(np.isfinite(scores).any() for scores in contest.scores.values()):
            _add_charts(report, contest, f"-{number}-{name}" if len(found) > 1 else "")
    report.findings.append(f"Each run had {budget}, on {counted(seeds, 'seed')}.")
    return report


def _finding(contest: Contest) -> str:
    leader, *others = contest.ranked
    median = float(np.median(contest.scores[leader]))
    if not np.isfinite(median):
        return f"On {contest.name}, no algorithm was feasible in most of its runs."
    measure, sign = ("median hypervolume", -1) if contest.weight is None else ("median", 1)
    if not others:
        return f"On {contest.name}, {leader} has a {measure} of {amount(sign * median)}."
    text = f"On {contest.name}, {leader} has the best {measure}, {amount(sign * median)}."
    if not _conclusive(contest):
        return f"{text} With so few seeds, no conclusion follows."
    beaten = {test.second for test in contest.tests if test.winner == test.first == leader}
    if beaten:
        text += f" It is significantly better than {_listed([n for n in others if n in beaten])}."
    if level := [name for name in others if name not in beaten]:
        text += f" It is not shown to be better than {_listed(level)}."
    return text


def _listed(names: Sequence[str]) -> str:
    between = "; " if any("," in name for name in names) else ", "
    return f"{between.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def _conclusive(contest: Contest) -> bool:
    return statistics.enough_seeds(contest.study.options["seeds"], len(contest.tests))


def _caveats(contest: Contest) -> list[str]:
    caveats = []
    if contest.tests and not _conclusive(contest):
        seeds = counted(contest.study.options["seeds"], "seed")
        caveats.append(f"Too few seeds: no conclusion follows from {seeds}. Papers use --seeds 30.")
    if contest.uncounted and len(contest.methods) > 1:
        left_out = len(contest.ranked) < len(contest.methods)
        caveats.append(remarks.uncounted(contest) + " It is left out of the tests." * left_out)
    return caveats + remarks.starved(contest)


def _add_ranks(report: Report, found: list[Contest]) -> None:
    methods = found[0].ranked
    medians = np.array([[np.median(contest.scores[name]) for name in methods] for contest in found])
    ranks, p_value = statistics.friedman(medians)
    rows = [[methods[index], float(ranks[index])] for index in ranks.argsort(kind="stable")]
    test = "" if p_value is None else f" Friedman's p is {p_value:.2g}."
    if min(len(found), found[0].study.options["seeds"]) < statistics.LEAST_SAMPLE:
        test += " With so few cases or seeds, no conclusion follows."
    columns = [Column("algorithm", "Algorithm"), Column("mean_rank", "Mean rank", "{:.2f}".format)]
    report.tables.append(Table("ranks", "Friedman ranks", columns, rows, f"By medians.{test}"))
    report.data["friedman"] = {
        "mean_ranks": {row[0]: row[1] for row in rows},
        "p_value": p_value,
    }
    best = f"{rows[0][0]} has the best mean rank, {rows[0][1]:.2f}"
    report.findings.insert(0, f"Over {len(found)} problems, {best}.{test}")


def _add_charts(report: Report, contest: Contest, suffix: str) -> None:
    case, weight, name = contest.case, contest.weight, contest.name
    runs = {method: [o.run for o in outcomes] for method, outcomes in contest.methods.items()}
    label = "Hypervolume" if weight is None else objective_label(case, weight)
    reference = contest.reference if weight is None else None
    scores = {m: values * (-1 if weight is None else 1) for m, values in contest.scores.items()}
    report.charts += [
        Chart(
            f"convergence{suffix}",
            f"{name}: the best result so far. Lines are medians over seeds, and bands quartiles.",
            partial(draw_convergence, methods=runs, label=label, reference=reference),
        ),
        Chart(
            f"boxes{suffix}",
            f"{name}: each seed's result. Boxes span the quartiles.",
            partial(draw_boxes, scores=scores, label=label),
        ),
    ]
    if weight is None:
        fronts = {method: contest.median_outcome(method).points for method in contest.methods}
        if any(len(points) for points in fronts.values()):
            bounds = remarks.bounds_of(contest.study, case, None)
            draw = partial(draw_fronts, case=case, fronts=fronts, bounds=bounds)
            report.charts.append(
                Chart(f"front{suffix}", f"{name}: the median seed's fronts.", draw)
            )
        return
    outcomes = (outcome for each in contest.methods.values() for outcome in each)
    best = min(outcomes, key=lambda outcome: outcome.run.objective)
    schedule, what = best.run.schedules[0], f"{name}: the best schedule, from {best.method}"
    report.schedules[f"best{suffix}"] = (case, schedule)
    report.charts.append(remarks.dispatch_chart(f"dispatch{suffix}", what, case, schedule))
