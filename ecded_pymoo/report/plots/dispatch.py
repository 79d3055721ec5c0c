"""A schedule, stacked against the demand."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.case import Case
from ecded_pymoo.report.plots.style import COLOURS, add_legend, label_axes

_MOST_BANDS = 16
_HATCHES = ("", "//")


def draw_dispatch(figure: Figure, case: Case, schedule: Floats) -> None:
    axes = figure.subplots()
    edges = np.arange(case.n_periods + 1) + 0.5
    entries: list[tuple[Any, str]] = []
    below = np.zeros(len(edges))
    for index, (name, output) in enumerate(_bands(case, schedule)):
        above = below + np.append(output, output[-1])
        band = axes.fill_between(
            edges,
            below,
            above,
            step="post",
            facecolor=COLOURS[index % len(COLOURS)],
            hatch=_HATCHES[index // len(COLOURS)],
            edgecolor="white",
            linewidth=0.6 if case.n_periods < 200 else 0,
        )
        entries.append((band, name))
        below = above
    demand = np.append(case.demand, case.demand[-1])
    (line,) = axes.step(edges, demand, where="post", color="black", linewidth=1.4)
    label_axes(axes, f"Period (of {case.period_hours:.4g} h)", "Output (MW)")
    axes.set_xlim(edges[0], edges[-1])
    axes.set_ylim(bottom=min(0, schedule.min()))
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    add_legend(figure, [(line, "Demand"), *entries[::-1]])


def _bands(case: Case, schedule: Floats) -> list[tuple[str, Floats]]:
    """A band for each unit. In a large fleet, those that generate least share one."""
    if case.n_units <= _MOST_BANDS:
        return list(zip(case.units, schedule.T, strict=True))
    large, small = np.split(np.argsort(-schedule.sum(axis=0), kind="stable"), [_MOST_BANDS - 1])
    bands = [(case.units[unit], schedule[:, unit]) for unit in large]
    return [*bands, (f"{len(small):,} other units", schedule[:, small].sum(axis=1))]
