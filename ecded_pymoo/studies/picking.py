"""Taking one schedule from a stored study: by its number, or as the best within a cap."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ecded_pymoo.algorithms.options import whole
from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InfeasibleError, InputError
from ecded_pymoo.model.audit import audit
from ecded_pymoo.model.case import Case
from ecded_pymoo.studies import indicators
from ecded_pymoo.studies.results import Outcome, Study
from ecded_pymoo.studies.standings import Comparison, comparisons


@dataclass(frozen=True)
class Point:
    """``number`` counts from 1 along its run's front. ``marginal_cost`` is NaN if it has none."""

    case: Case
    method: str
    seed: int
    number: int
    cost: float
    emission: float | None
    marginal_cost: float
    schedule: Floats


def points_of(outcome: Outcome) -> list[Point]:
    run = outcome.run
    slopes = np.full(len(run.cost), np.nan)
    if outcome.weight is None and run.feasible:
        slopes = indicators.marginal_costs(outcome.points)
    rows = zip(run.cost, run.emission, slopes.tolist(), run.schedules, strict=True)
    who = (outcome.case, outcome.method, outcome.seed)
    return [Point(*who, number, *row) for number, row in enumerate(rows, 1)]


def leading_method(comparison: Comparison) -> str:
    return min(comparison.methods, key=comparison.standing)


def pick(
    study: Study,
    *,
    point: int | None = None,
    emission_cap: float | None = None,
    cost_cap: float | None = None,
    method: str | None = None,
    case: str | None = None,
) -> Point:
    """A cap looks at every method, and a number at the leading one, unless one is named."""
    if sum(given is not None for given in (point, emission_cap, cost_cap)) != 1:
        raise InputError("Give one of a point, an emission cap and a cost cap.")
    found = _on_one_case(study, case)
    methods = found[0].methods
    if method is not None and method not in methods:
        raise InputError(f"The run has no method {method!r}. Choose one of: {'; '.join(methods)}.")
    if point is not None:
        chosen = _numbered(found, method or leading_method(found[0]), whole("point", point, 1))
    else:
        points = [each for name in ([method] if method else methods) for each in _all(found, name)]
        chosen = _within_cap(points, emission_cap, cost_cap)
    _check(chosen, has_features=bool(study.features))
    return chosen


def _on_one_case(study: Study, name: str | None) -> list[Comparison]:
    found = comparisons(study)
    names = list(dict.fromkeys(comparison.case.name for comparison in found))
    if name not in names and (name is not None or len(names) > 1):
        raise InputError(f"Choose one of the run's cases with --case: {', '.join(names)}.")
    return [comparison for comparison in found if comparison.case.name == (name or names[0])]


def _all(found: list[Comparison], method: str) -> list[Point]:
    outcomes = (outcome for each in found for outcome in each.methods.get(method, ()))
    return [point for outcome in outcomes for point in points_of(outcome)]


def _numbered(found: list[Comparison], method: str, number: int) -> Point:
    """Along the front that the report shows or, without fronts, among the runs by rising cost."""
    if found[0].weight is None:
        points = points_of(found[0].median_outcome(method))
    else:
        points = sorted(_all(found, method), key=lambda point: point.cost)
    if not points:
        raise InfeasibleError(f"{method} found no feasible schedule. Choose another method.")
    if number > len(points):
        raise InputError(f"{method} has no point {number}. Give one from 1 to {len(points)}.")
    return points[number - 1]


def _within_cap(points: list[Point], emission_cap: float | None, cost_cap: float | None) -> Point:
    """The cheapest within a cap on emission, or the cleanest within one on cost."""
    capped, cap = ("cost", cost_cap) if emission_cap is None else ("emission", emission_cap)
    if not isinstance(cap, Real) or math.isnan(cap):
        raise InputError(f"The {capped} cap is {cap!r}. Give a number.")
    if not points:
        raise InfeasibleError("The run has no feasible schedule. Search again, for longer.")
    if points[0].emission is None:
        raise InputError(
            "The run has no one emission to weigh against the cost. Pick a point by its number, or "
            "search again with --pollutant."
        )
    totals = np.array([(point.cost, point.emission) for point in points])
    limited, minimised = totals.T if capped == "cost" else totals.T[::-1]
    if not (within := limited <= cap).any():
        raise InfeasibleError(
            f"No schedule of the run is within the {capped} cap of {cap:,.10g}. The least {capped} "
            f"is {limited.min():,.10g}. Raise the cap."
        )
    return points[np.lexsort([limited, np.where(within, minimised, np.inf)])[0]]


def _check(point: Point, has_features: bool) -> None:
    """It passed the audit when it was stored, but files can be changed."""
    verdict = audit(point.case, point.schedule)
    if not (verdict.feasible and (has_features or math.isclose(verdict.cost, point.cost))):
        raise InfeasibleError(
            f"Point {point.number} of {point.method} fails its audit, so the run folder has been "
            "changed or damaged. Repeat the study with a new --out."
        )
