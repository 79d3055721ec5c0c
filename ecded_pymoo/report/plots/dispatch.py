"""A schedule, stacked against the demand."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.profiles import curtailed
from ecded_pymoo.report.bands import Bands, bands_of
from ecded_pymoo.report.content import period_label
from ecded_pymoo.report.plots.style import COLOURS, add_legend, label_axes

_HATCHES = ("", "//")
#: Less than this many MW would not show, and gets no entry in the legend.
_VISIBLE = 1e-3


def draw_dispatch(figure: Figure, case: Case, schedule: Floats) -> None:
    axes = figure.subplots()
    entries, top = stack(axes, bands_of(case), schedule)
    unused = curtailed(case, schedule).sum(axis=1)
    if unused.max() > _VISIBLE:
        look = {"facecolor": "none", "hatch": "xxxx", "edgecolor": "#777777", "linewidth": 0}
        entries.append((_fill(axes, top, top + unused, look), "Curtailed"))
    (line,) = axes.step(*steps_of(case.demand), where="post", color="black", linewidth=1.4)
    label_periods(axes, case, "Output (MW)")
    add_legend(figure, [(line, "Demand"), *entries[::-1]])


def stack(axes: Axes, bands: Bands, values: Floats) -> tuple[list[tuple[Any, str]], Floats]:
    """Stack values (T, columns) up from zero, and negative ones, as of an export, down from it.

    Returns each band's entry for a legend, and the top of the stack.
    """
    entries = []
    top, bottom = np.zeros((2, len(values)))
    for index, (name, units) in enumerate(bands):
        look = {
            "facecolor": COLOURS[index % len(COLOURS)],
            "hatch": _HATCHES[index // len(COLOURS)],
            "edgecolor": "white",
            "linewidth": 0.6 if len(values) < 200 else 0,
        }
        given = np.maximum(values[:, units], 0).sum(axis=1)
        taken = np.minimum(values[:, units], 0).sum(axis=1)
        band = _fill(axes, top, top + given, look)
        band.sticky_edges.y.append(0)  # no margin below a stack that stands on zero
        entries.append((band, name))
        if taken.min() < -_VISIBLE:
            _fill(axes, bottom, bottom + taken, look)
        top, bottom = top + given, bottom + taken
    return entries, top


def label_periods(axes: Axes, case: Case, label: str) -> None:
    label_axes(axes, period_label(case), label)
    axes.set_xlim(0.5, case.n_periods + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))


def steps_of(values: Floats) -> tuple[Floats, Floats]:
    """The edges of the periods, and the value from each edge on."""
    return np.linspace(0.5, len(values) + 0.5, len(values) + 1), np.append(values, values[-1])


def _fill(axes: Axes, start: Floats, end: Floats, look: dict[str, Any]) -> Any:
    return axes.fill_between(*steps_of(start), steps_of(end)[1], step="post", **look)
