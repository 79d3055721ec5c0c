"""How a schedule runs, period by period: prices, stored energy, reserve and each pollutant."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.audit import ledger_of
from ecded_pymoo.model.case import Case
from ecded_pymoo.report.bands import bands_of
from ecded_pymoo.report.content import emission_label
from ecded_pymoo.report.plots.dispatch import label_periods, stack, steps_of
from ecded_pymoo.report.plots.style import add_legend, series

#: A legend names at most so many stores, and a plot has at most so many panels.
_MOST_NAMED, _MOST_PANELS = 14, 8
_PANEL_HEIGHT = 2.2


def draw_prices(figure: Figure, case: Case, prices: Mapping[str, Floats], label: str) -> None:
    axes = figure.subplots()
    entries = [
        (_step(axes, price, index), name) for index, (name, price) in enumerate(prices.items())
    ]
    axes.axhline(0, color="black", linewidth=0.6)
    label_periods(axes, case, label)
    add_legend(figure, entries)


def draw_energy(figure: Figure, case: Case, energy: Floats) -> None:
    """``energy`` (T, S) is in MWh, at the end of each period."""
    axes = figure.subplots()
    edges, entries = steps_of(case.demand)[0], []
    for store, name in enumerate(case.stores):
        look = series(store, marker="")
        levels = np.append(case.storage["energy_initial"][store], energy[:, store])
        entries.append((axes.plot(edges, levels, **look)[0], name))
        for limit in ("energy_min", "energy_max"):
            axes.axhline(case.storage[limit][store], color=look["color"], lw=0.8, alpha=0.45)
    label_periods(axes, case, "Stored energy (MWh)")
    add_legend(figure, entries[:_MOST_NAMED])


def draw_reserve(figure: Figure, case: Case, held: Mapping[str, Floats]) -> None:
    for axes, heading in zip(_panels(figure, len(held)), held, strict=False):
        needed = axes.fill_between(*steps_of(case.reserve[heading]), step="post", color="#CCCCCC")
        line = _step(axes, held[heading], 0)
        label_periods(axes, case, f"{heading} (MW)")
        axes.set_ylim(bottom=0)
        axes.label_outer()
    add_legend(figure, [(line, "Held"), (needed, "Needed")])


def draw_pollutants(figure: Figure, case: Case, schedule: Floats) -> None:
    """The bands have the colours that they have in the dispatch."""
    ledger, bands = ledger_of(case, schedule), bands_of(case)
    emitting: dict[int, tuple[Any, str]] = {}
    for axes, name in zip(_panels(figure, len(case.pollutants)), case.pollutants, strict=False):
        rates = ledger.column_rates(name)
        entries, _ = stack(axes, bands, rates)
        emitting |= {
            at: entries[at] for at, (_, units) in enumerate(bands) if rates[:, units].any()
        }
        label_periods(axes, case, emission_label(case, name, per="/h"))
        axes.label_outer()
    if emitting:
        add_legend(figure, [emitting[at] for at in sorted(emitting, reverse=True)])


def _panels(figure: Figure, count: int) -> list[Axes]:
    count = min(count, _MOST_PANELS)
    figure.set_figheight(max(figure.get_figheight(), _PANEL_HEIGHT * count))
    return list(figure.subplots(count, squeeze=False)[:, 0])


def _step(axes: Axes, values: Floats, index: int) -> Any:
    return axes.step(*steps_of(values), where="post", **series(index, marker=""))[0]
