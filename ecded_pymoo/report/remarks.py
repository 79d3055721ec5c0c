"""What the reports of all commands say alike: budgets, failures, gaps, and a schedule."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from ecded_pymoo.algorithms.built_in import ARRAY_TWINS
from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import EcdedError, InfeasibleError, PluginError
from ecded_pymoo.model.audit import TOLERANCE
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.losses import loss
from ecded_pymoo.plugins.spelling import name_in
from ecded_pymoo.report.content import Chart, Table, counted, in_emission
from ecded_pymoo.report.plots.dispatch import draw_dispatch
from ecded_pymoo.report.plots.tradeoff import draw_fronts
from ecded_pymoo.studies.paper import published_points
from ecded_pymoo.studies.results import Outcome, Study
from ecded_pymoo.studies.standings import Comparison

#: Below so many generations, a population is too large for its budget.
_FEW_GENERATIONS = 100


def budget_of(study: Study) -> str:
    """As in "50,000 evaluations". Empty where each search stopped by its own rule."""
    evals, seconds = study.options.get("evals"), study.options.get("seconds")
    limits = [f"{evals:,} evaluations"] if evals else []
    return " or ".join([*limits, f"{seconds:g} s"] if seconds else limits)


def failures(outcomes: Iterable[Outcome]) -> list[str]:
    errors = Counter((o.method, o.run.error) for o in outcomes if o.run.error)
    return [
        f"{method} failed{f' in {count} runs' if count > 1 else ''}: {error}"
        for (method, error), count in errors.items()
    ]


def error_of(outcomes: Sequence[Outcome]) -> EcdedError | None:
    """A fatal failure is bad input, as is a method that failed in every run. Otherwise, one
    feasible run is enough."""
    for run in (run for outcome in outcomes for run in outcome.parts):
        if run.fatal:
            return PluginError(run.error)
    working = {outcome.method for outcome in outcomes if not outcome.run.error}
    for outcome in outcomes:
        if outcome.method not in working:
            return PluginError(outcome.run.error)
    if any(outcome.run.feasible for outcome in outcomes):
        return None
    least = [o.run.least_emission for o in outcomes if o.run.least_emission is not None]
    if proofs := [outcome.run.impossible for outcome in outcomes if outcome.run.impossible]:
        return InfeasibleError(proofs[0])
    if least:
        case = outcomes[0].case
        (cap,) = outcomes[0].options.caps(case).values()
        return InfeasibleError(
            f"No schedule was found within the cap of {in_emission(case, cap)}. The least emission "
            f"found is {in_emission(case, min(least))}. Raise the cap, or search longer."
        )
    return InfeasibleError(
        "No feasible schedule was found, though none is proved impossible. "
        "Give a larger budget, or try another algorithm."
    )


def bounds_of(study: Study, case: Case, weight: float | None) -> list[list[float]]:
    """Pairs of a weight and a lower bound: none, one, or several for a front."""
    return [
        pair
        for found in study.findings.get("bounds", [])
        if (found["case"], found["weight"]) == (case.name, weight)
        for pair in found["bounds"]
    ]


def gap(objective: float, lower: float) -> float:
    """The share of the objective by which it lies above a lower figure."""
    return (objective - lower) / (abs(objective) or 1.0) if np.isfinite(objective) else np.inf


def front_gap(points: Floats, bounds: Sequence[Sequence[float]]) -> float:
    """The widest gap, over the weights that were bounded, of a front's best point for each."""
    return max(gap(float((points @ [w, 1 - w]).min(initial=np.inf)), low) for w, low in bounds)


def schedule_table(name: str, title: str, case: Case, schedule: Floats) -> Table:
    series = [*zip(case.columns, schedule.T, strict=True), ("loss", loss(case, schedule))]
    return Table.by_period(name, title, series, "In MW.")


def dispatch_chart(name: str, what: str, case: Case, schedule: Floats) -> Chart:
    losses = " Output above the demand covers the losses." if case.has_losses else ""
    taken = " Power that units or stores take is below zero." if schedule.min() < -TOLERANCE else ""
    caption = f"{what}, stacked against the demand.{losses}{taken}"
    return Chart(name, caption, partial(draw_dispatch, case=case, schedule=schedule))


def uncounted(comparison: Comparison) -> str:
    names = ", ".join(comparison.uncounted)
    advice = (
        "It is compared on time." if comparison.on_time else "Compare it on time, with --seconds."
    )
    return f"The work of {names} is not in evaluations, as it reads the case's structure. {advice}"


def overhead(comparison: Comparison) -> list[str]:
    """On time, pymoo's own algorithms are held back by an object for each individual."""
    if not comparison.on_time or len(comparison.methods) < 2:
        return []
    names = {name_in(outcomes[0].algorithm) for outcomes in comparison.methods.values()}
    slow = [name for name in ARRAY_TWINS if name in names]
    if not slow:
        return []
    twins = " and ".join(ARRAY_TWINS[name] for name in slow)
    advice = f"For the same method at full speed, see {twins}."
    if comparison.study.options.get("untested"):
        advice = f"In the tests, {twins} stand for them."
    return [
        f"On time, pymoo's {' and '.join(slow)} would mostly measure Python's overhead. {advice}"
    ]


def fronts_drawing(comparison: Comparison, fronts: Mapping[str, Floats]) -> Callable[..., None]:
    case, study = comparison.case, comparison.study
    return partial(
        draw_fronts,
        case=case,
        fronts=fronts,
        published=published(comparison),
        bounds=bounds_of(study, case, None),
        options=comparison.options,
    )


def published(comparison: Comparison) -> dict[str, list[tuple[float, float]]]:
    return {} if comparison.study.features else published_points(comparison.case)


def too_few_generations(comparison: Comparison) -> list[str]:
    caveats = []
    for method, outcomes in comparison.methods.items():
        runs = [run for outcome in outcomes for run in outcome.parts if not run.error]
        generations = np.median([run.generations for run in runs]) if runs else np.inf
        if method not in comparison.uncounted and generations < _FEW_GENERATIONS:
            caveats.append(
                f"{method} had only {counted(int(generations), 'generation')} a search. A smaller "
                "pop_size may suit this budget much better."
            )
    return caveats
