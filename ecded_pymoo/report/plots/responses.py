"""How a quantity responds to one name of a grid, as curves, or to two, as a heat map."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecded_pymoo.arrays import Floats
from ecded_pymoo.report.grid_axes import GridAxis
from ecded_pymoo.report.plots.style import add_legend, folded, label_axes, series
from ecded_pymoo.report.shading import Shading

#: About the inches that a plot is wide, and that a letter and a line take in type of 10 points.
_WIDTH, _LETTER, _LINE = 6.0, 0.088, 0.17
#: The letters on a line of a label.
_LONGEST = 24


class Curve(NamedTuple):
    """A series along an axis: where it is drawn, its values, and the edges of its band, or NaN."""

    x: Floats
    middle: Floats
    low: Floats
    high: Floats


def draw_curves(
    figure: Figure, axis: GridAxis, curves: Mapping[str, Curve], label: str, centred: bool
) -> None:
    """Draw each series. A missing result breaks its line, and is a cross below the plot."""
    axes, entries, crossed = figure.subplots(), [], 0
    has_words, is_dense = axis.scale == "words", len(axis.places) > 15
    for index, (name, curve) in enumerate(curves.items()):
        look = series(index, markersize=3 if is_dense else 5, linewidth=0.6 if has_words else 1.5)
        colour = look["color"]
        if not has_words:
            axes.fill_between(curve.x, curve.low, curve.high, color=colour, alpha=0.15, linewidth=0)
        # Whiskers show a band also at a point that has no neighbour.
        axes.vlines(curve.x, curve.low, curve.high, color=colour, alpha=1 if has_words else 0.3)
        entries.append((axes.plot(curve.x, curve.middle, **look)[0], name))
        missing = curve.x[np.isnan(curve.middle)]
        if missing.size:
            crossed += 1
            heights = np.full(missing.size, 0.025 * crossed)
            axes.plot(missing, heights, "x", color=colour, transform=axes.get_xaxis_transform())
    if centred:
        axes.axhline(0, color="black", linewidth=0.8, zorder=1)
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom - 0.04 * crossed * (top - bottom), top)
    if axis.scale == "log":
        axes.set_xscale("log")
        axes.minorticks_off()
    if has_words:
        axes.set_xlim(-0.5, len(axis.places) - 0.5)
    label_axes(axes, axis.name, label)
    _label_across(figure, axes, axis, np.array(axis.places))
    if len(curves) > 1:
        add_legend(figure, entries)
        lines = sum(folded(name).count("\n") + 1.4 for name in curves)
        figure.set_figheight(max(figure.get_figheight(), _LINE * lines))


def draw_heat_map(
    figure: Figure, across: GridAxis, up: GridAxis, values: Floats, shading: Shading, label: str
) -> None:
    """Draw ``values`` (up, across) as cells of equal size, each with its number if that fits."""
    rows, columns = values.shape
    names = [folded(text, _LONGEST) for text in up.labels]
    lines = max(name.count("\n") + 1 for name in names)
    height = float(np.clip(1.15 * _LINE * lines * rows, min(1.2 * rows, 4), 10))
    figure.set_figheight(height + 0.8)
    axes = figure.subplots()
    axes.imshow(shading.fills(values), origin="lower", aspect="auto", interpolation="none")
    axes.grid(visible=False)
    label_axes(axes, across.name, up.name)
    _label_across(figure, axes, across, np.arange(columns, dtype=float))
    stride = int(np.ceil(_LINE * lines * rows / height))
    axes.set_yticks(range(0, rows, stride), names[::stride])
    bar = figure.colorbar(shading.scale, ax=axes, aspect=6 * height)
    label_axes(bar.ax, "", label)
    bar.ax.set_xticks([])

    texts = [shading.text(value) for value in values.flat]
    width = _WIDTH + 1 - _LETTER * min(max(map(len, up.labels)), _LONGEST)
    size = min(10 * width / columns / (_LETTER * (max(map(len, texts)) + 1)), 10)
    if size < 6.5 or stride > 1:
        texts, size = [shading.sign(value) for value in values.flat], min(72 * width / columns, 9)
    cells = zip(np.ndindex(rows, columns), texts, shading.inks(values), strict=True)
    for (row, column), text, ink in cells:
        if text:
            look = {"color": ink, "size": size, "ha": "center", "va": "center", "in_layout": False}
            axes.text(column, row, text, **look)  # type: ignore[arg-type]


def _label_across(figure: Figure, axes: Axes, axis: GridAxis, places: Floats) -> None:
    """Label the values that have room. Words are turned upright before any is left out."""
    labels = [folded(text, _LONGEST) for text in axis.labels]
    letters = max(len(line) for text in labels for line in text.split("\n"))
    room = _LETTER * (letters + 1.5)
    is_upright = axis.scale == "words" and room * len(labels) > _WIDTH
    if is_upright:
        figure.set_figheight(figure.get_figheight() + _LETTER * letters)
        labels = [folded(text, 2 * _LONGEST).replace("\n", " ") for text in axis.labels]
        room = 0.8 * _LINE
    scaled = np.log(places) if axes.get_xscale() == "log" else places
    inches = _WIDTH * scaled / (np.ptp(scaled) or 1)
    kept = [0]
    for index in range(1, len(places)):
        if inches[index] - inches[kept[-1]] >= room:
            kept.append(index)
    axes.set_xticks(places[kept], [labels[index] for index in kept])
    if is_upright:
        axes.tick_params(axis="x", labelrotation=90, labelsize=8)
