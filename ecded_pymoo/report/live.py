"""Each figure as plain data, from which the page's scripts draw it to be explored.

A function here takes the same keywords as its figure's function in ``plots/``.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.formats.writing import schedule_header
from ecded_pymoo.model.audit import ledger_of
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.losses import loss
from ecded_pymoo.model.features.profiles import curtailable
from ecded_pymoo.model.goal_options import GoalOptions
from ecded_pymoo.report.bands import bands_of
from ecded_pymoo.report.content import emission_label, first_label, marginal_unit, period_label
from ecded_pymoo.studies import indicators
from ecded_pymoo.studies.convergence import CLOCKS, clocks_for, progress_of
from ecded_pymoo.studies.job import Run
from ecded_pymoo.studies.picking import Point

#: ``kind`` names the script's function that draws it. The page packs any ``schedules``.
Spec = dict[str, Any]


def dispatch(case: Case, schedule: Floats) -> Spec:
    return {"kind": "dispatch", **_schedules(case, schedule[None])}


def fronts(
    case: Case,
    fronts: Mapping[str, Floats],
    published: Mapping[str, Sequence[tuple[float, float]]],
    bounds: Sequence[Sequence[float]] = (),
    options: GoalOptions | None = None,
    *,
    points: Sequence[Point],
) -> Spec:
    """``points`` are those of the fronts, in the same order."""
    options, plotted = options or GoalOptions(), np.vstack(list(fronts.values()))
    best = indicators.best_of(fronts.values())
    compromise = int((plotted == best[indicators.best_compromise(best)]).all(axis=1).argmax())
    against = options.opposed(case)
    return {
        "kind": "front",
        "x_label": first_label(case, against),
        "y_label": emission_label(case, options.chosen(case)),
        "cost_label": first_label(case, None),
        "marginal_unit": marginal_unit(case, against),
        "methods": list(fronts),
        "points": {
            "method": [list(fronts).index(point.method) for point in points],
            "number": [point.number for point in points],
            "cost": [point.cost for point in points],
            "marginal": _rounded([point.marginal_cost for point in points]),
            "x": plotted[:, 0].tolist(),
            "y": plotted[:, 1].tolist(),
        },
        "supported": best[indicators.supported(best)].T.tolist(),
        "published": [
            {"name": name, "points": np.transpose(each).tolist()}
            for name, each in published.items()
        ],
        "unreachable": _unreachable(plotted, bounds),
        **_schedules(case, np.array([point.schedule for point in points]), first=compromise),
    }


def prices(case: Case, prices: Mapping[str, Floats], label: str) -> Spec:
    return _by_period(case, [{"label": label, "lines": _named(prices)}])


def energy(case: Case, energy: Floats) -> Spec:
    lines = _named(dict(zip(case.stores, energy.T, strict=True)))
    return _by_period(case, [{"label": "Stored energy (MWh)", "lines": lines, "sloped": True}])


def reserve(case: Case, held: Mapping[str, Floats]) -> Spec:
    panels = [
        {
            "label": f"{name} (MW)",
            "lines": _named({"Held": held[name], "Needed": case.reserve[name]}),
        }
        for name in held
    ]
    return _by_period(case, panels)


def pollutants(case: Case, schedule: Floats) -> Spec:
    ledger, bands, panels = ledger_of(case, schedule), bands_of(case), []
    for pollutant in case.pollutants:
        rates = ledger.column_rates(pollutant)
        stack = [
            {"name": name, "index": index, "values": _rounded(rates[:, own].sum(axis=1))}
            for index, (name, own) in enumerate(bands)
            if rates[:, own].any()
        ]
        panels.append({"label": emission_label(case, pollutant, per="/h"), "bands": stack})
    return _by_period(case, panels)


def convergence(
    methods: Mapping[str, Sequence[Run]], label: str, reference: Floats | None = None
) -> Spec:
    panels = []
    for clock in clocks_for(methods):
        found = ((name, progress_of(runs, clock, reference)) for name, runs in methods.items())
        series = [
            {
                "name": name,
                "index": index,
                **{key: _rounded(v) for key, v in curve._asdict().items()},
            }
            for index, (name, curve) in enumerate(found)
            if curve
        ]
        panels += [{"clock": CLOCKS[clock], "series": series}] if series else []
    return {"kind": "convergence", "label": label, "panels": panels}


def boxes(scores: Mapping[str, Floats], label: str) -> Spec:
    return {"kind": "boxes", "label": label, "series": _named(scores)}


def _schedules(case: Case, schedules: Floats, first: int = 0) -> Spec:
    """Each has its loss as a last column. ``first`` is the one to show."""
    free = np.flatnonzero(curtailable(case))
    return {
        "schedules": np.concatenate([schedules, loss(case, schedules)[..., None]], axis=-1),
        "first": first,
        "header": schedule_header(case),
        "period_label": period_label(case),
        "bands": [{"name": name, "columns": own} for name, own in bands_of(case)],
        "demand": _rounded(case.demand),
        "curtailable": free.tolist(),
        "available": _rounded(case.output_limits()[1][:, free].sum(axis=1)),
    }


def _unreachable(points: Floats, bounds: Sequence[Sequence[float]]) -> list[Any] | None:
    """The outline of what the bounds rule out, around the points."""
    if not bounds:
        return None
    margin = 0.08 * np.ptp(points, axis=0)
    (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
    first = np.linspace(left, right, 600)
    edge = np.clip(indicators.least_second(first, bounds), bottom, top)
    return [_rounded([left, *first, right]), _rounded([bottom, *edge, bottom])]


def _by_period(case: Case, panels: list[Spec]) -> Spec:
    return {"kind": "periods", "period_label": period_label(case), "panels": panels}


def _named(series: Mapping[str, Floats]) -> list[Spec]:
    return [
        {"name": name, "index": index, "values": _rounded(values)}
        for index, (name, values) in enumerate(series.items())
    ]


def _rounded(values: Any) -> list[float]:
    """Nine digits are more than any plot shows, and half the size."""
    return [float(f"{value:.9g}") for value in values]
