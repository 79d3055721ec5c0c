"""How searches converge, and how their results spread over seeds."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ecded_pymoo.arrays import Floats
from ecded_pymoo.report.plots.style import add_legend, folded, label_axes, series
from ecded_pymoo.studies import indicators
from ecded_pymoo.studies.job import Run

_STEPS = 120


def draw_convergence(
    figure: Figure,
    methods: Mapping[str, Sequence[Run]],
    label: str,
    reference: Floats | None = None,
) -> None:
    """Median and quartiles over seeds: of the objective or, with a reference, of the hypervolume.

    A method whose work is not in its evaluations is drawn against time alone.
    """
    countable = any(run.black_box and run.trace for runs in methods.values() for run in runs)
    columns = [0, 1] if countable else [1]
    panels = figure.subplots(1, len(columns), sharey=True, squeeze=False)[0]
    lines: dict[str, Any] = {}
    for axes, column in zip(panels, columns, strict=True):
        for index, (name, runs) in enumerate(methods.items()):
            if any(run.trace for run in runs) and (column or all(run.black_box for run in runs)):
                lines[name] = _band(axes, runs, column, reference, series(index))
        axes.set_xscale("log")
        axes.minorticks_off()
        left, right = axes.get_xlim()
        axes.locator_params(axis="x", numticks=4, subs=(1, 2, 5) if right < 40 * left else (1,))
        label_axes(axes, ("Evaluations", "Seconds")[column], label if axes is panels[0] else "")
    add_legend(figure, [(lines[name], name) for name in methods if name in lines])


def draw_boxes(figure: Figure, scores: Mapping[str, Floats], label: str) -> None:
    """Each seed's result over its method's box. An infinite score is an infeasible run."""
    figure.set_figheight(1.4 + 0.55 * len(scores))
    axes, names = figure.subplots(), []
    for index, (name, values) in enumerate(scores.items()):
        finite, look = values[np.isfinite(values)], series(index, linestyle="")
        if finite.size:
            axes.boxplot(
                finite,
                positions=[index],
                orientation="horizontal",
                widths=0.6,
                showfliers=False,
                manage_ticks=False,
                medianprops={"color": "black", "linewidth": 2},
            )
            spread = np.linspace(-0.2, 0.2, finite.size + 2)[1:-1]
            axes.plot(finite, index + spread, markersize=4, alpha=0.7, **look)
        missing = len(values) - finite.size
        names.append(folded(name, 34) + (f"\n({missing} infeasible)" if missing else ""))
    label_axes(axes, label, "")
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)


def _band(
    axes: Axes, runs: Sequence[Run], column: int, reference: Floats | None, look: dict[str, Any]
) -> Any:
    first = min(run.trace[0][column] for run in runs if run.trace)
    last = max((run.evaluations, run.seconds)[column] for run in runs)
    grid = np.geomspace(max(first, 1e-6), max(last, first, 1e-6), _STEPS)
    scores = [_best_by(run, column, grid, reference) for run in runs]
    # The nearest runs, since one with nothing feasible yet cannot be interpolated with the others.
    low, high = np.percentile(scores, [25, 75], axis=0, method="nearest")
    middle = np.median(scores, axis=0)
    sign = 1 if reference is None else -1
    low, middle, high = (np.ma.masked_invalid(sign * values) for values in (low, middle, high))
    axes.fill_between(grid, low, high, color=look["color"], alpha=0.2, linewidth=0)
    return axes.plot(grid, middle, markevery=slice(None, None, 17), markersize=4, **look)[0]


def _best_by(run: Run, column: int, grid: Floats, reference: Floats | None) -> Floats:
    """The objective, or minus the hypervolume, that a run had reached at each point of the grid."""
    if not run.trace:
        return np.full(len(grid), np.inf)
    trace = np.array(run.trace)
    seen = np.searchsorted(np.maximum.accumulate(trace[:, column]), grid, side="right")
    if reference is None:
        return np.append(np.inf, trace[:, 2])[seen]
    volumes = {n: -indicators.hypervolume(trace[:n, 2:], reference) for n in set(seen) if n}
    return np.array([volumes.get(count, np.inf) for count in seen])
