"""What limits the conclusions from a comparison's budget."""

import numpy as np

from ecded_pymoo.algorithms.built_in import ARRAY_TWINS
from ecded_pymoo.plugins.spelling import name_in
from ecded_pymoo.report.content import brief, counted
from ecded_pymoo.studies.convergence import late_gain
from ecded_pymoo.studies.results import Outcome
from ecded_pymoo.studies.standings import Comparison

#: Below so many generations, a population is too large for its budget.
_FEW_GENERATIONS = 100
#: A search is far from settled if the second half of its budget still gained more than these
#: shares of its objective, or of its hypervolume. Good methods differ by less.
_UNSETTLED_OBJECTIVE, _UNSETTLED_VOLUME = 0.0025, 0.02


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


def seed_ignored(comparison: Comparison) -> list[str]:
    """A method that sets a seed of its own gives one run many times, which no test may count."""
    caveats = []
    for method, outcomes in comparison.methods.items():
        paths = {tuple((count, *values) for count, _, *values in o.run.trace) for o in outcomes}
        first = outcomes[0].run
        has_searched = first.black_box and len(first.trace) > 1
        if has_searched and len(outcomes) > 1 and len(paths) == 1:
            caveats.append(
                f"{method} took the same path on every seed, so its runs are not independent. If "
                "it sets a seed of its own, take that out."
            )
    return caveats


def too_small(comparison: Comparison) -> list[str]:
    """For each method that had not settled: how that shows, and what to do."""
    flag = "--evals" if comparison.study.options.get("evals") else "--seconds"
    caveats = []
    for method, outcomes in comparison.methods.items():
        if reason := _unsettled(comparison, outcomes):
            fewer = ", fewer --weights," if outcomes[0].sweep else ""
            caveats.append(
                f"{method} had {reason}. That budget is too small to judge it. "
                f"Give more {flag}{fewer} or a smaller pop_size."
            )
    return caveats


def _unsettled(comparison: Comparison, outcomes: list[Outcome]) -> str:
    """By medians over its searches. A search that proved its result is settled."""
    runs = [run for outcome in outcomes for run in outcome.parts if not (run.error or run.proof)]
    if not runs:
        return ""
    reference = comparison.reference if runs[0].weight is None else None
    gain = float(np.median([late_gain(run, reference) for run in runs]))
    generations = int(np.median([run.generations for run in runs]))
    is_gaining = gain > (_UNSETTLED_OBJECTIVE if reference is None else _UNSETTLED_VOLUME)
    if not (is_gaining or (runs[0].black_box and generations < _FEW_GENERATIONS)):
        return ""
    each = (
        f"for each of its {len(outcomes[0].parts)} weights"
        if outcomes[0].sweep
        else "for each search"
    )
    work = f"{brief(float(np.median([run.seconds for run in runs])))} s"
    if runs[0].black_box:
        work = f"{counted(generations, 'generation')} in {work}"
    still = f", and still gained {gain:.1%} in the second half" if is_gaining else ""
    return f"only {work} {each}{still}"
