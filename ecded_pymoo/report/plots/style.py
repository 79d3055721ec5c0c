"""One look for every plot. Series differ in line and marker too, so colour is never needed."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from textwrap import wrap
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import Formatter

from ecded_pymoo.report.colours import line_colour

_MARKERS = "osD^vPX<>*"
_LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
#: Tried, if installed, for the letters that matplotlib's own font lacks.
_FALLBACKS = {"Noto Sans CJK JP", "Droid Sans Fallback", "Microsoft YaHei", "Arial Unicode MS"}
_SETTINGS: Any = {
    "text.parse_math": False,  # a $ in a user's text is a dollar sign
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "hatch.linewidth": 0.6,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
FIGURE: dict[str, Any] = {"figsize": (9, 4.8), "dpi": 150, "layout": "constrained"}
#: Left out of the files, so that a report is the same each time it is written.
_METADATA = {"png": {"Software": None}, "pdf": {"CreationDate": None}}


@contextmanager
def house_style() -> Iterator[None]:
    fonts = ["DejaVu Sans", *sorted(_FALLBACKS & set(fontManager.get_font_names()))]
    with matplotlib.rc_context(_SETTINGS | {"font.family": fonts}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


def render(
    draw: Callable[[Figure], None], kinds: Sequence[str] = ("png", "pdf")
) -> dict[str, bytes]:
    """The plot as a file of each kind."""
    files = {kind: io.BytesIO() for kind in kinds}
    with house_style():
        figure = Figure(**FIGURE)
        draw(figure)
        # Laid out once here, it is not drawn an extra time for each file.
        FigureCanvasAgg(figure)
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        for kind, file in files.items():
            figure.savefig(file, format=kind, metadata=_METADATA[kind])
    return {kind: file.getvalue() for kind, file in files.items()}


def series(index: int, **changes: Any) -> dict[str, Any]:
    """The look of the method at this place in the study, in every plot."""
    return {
        "color": line_colour(index),
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _LINES[index % len(_LINES)],
        **changes,
    }


class _EvenDecimals(Formatter):
    """Labels with thousands separators and no exponent, all with as many decimals as one needs."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        shown = values
        if self.axis is not None and len(values) > 1:
            # A logarithmic axis also has ticks far beyond its ends.
            low, high = sorted(self.axis.get_view_interval())
            shown = [value for value in values if low <= value <= high]
        exact = (f"{float(f'{value:.13g}'):.12f}".rstrip("0") for value in shown)
        decimals = max((len(text.partition(".")[2]) for text in exact), default=0)
        return [f"{value:z,.{decimals}f}" for value in values]


def label_axes(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(folded(x, 60))
    axes.set_ylabel(folded(y, 45))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_EvenDecimals())


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Beside the plot, where it hides nothing."""
    handles, labels = [handle for handle, _ in entries], [folded(text) for _, text in entries]
    figure.legend(handles, labels, loc="outside right center", fontsize=9, handlelength=2.8)


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def folded(text: str, width: int = 28) -> str:
    """A name on at most three lines. Options break at their commas."""
    text = printable(text)
    if len(text) > width and " " not in text:
        text = text.replace(",", ", ")
    return "\n".join(wrap(text, width, max_lines=3, placeholder="…"))
