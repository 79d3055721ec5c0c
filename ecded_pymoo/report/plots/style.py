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
from matplotlib.ticker import FuncFormatter

#: Okabe and Ito's palette for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666", "#F0E442")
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
        "color": COLOURS[index % (len(COLOURS) - 1)],  # yellow is too pale for a line
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _LINES[index % len(_LINES)],
        **changes,
    }


def label_axes(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(folded(x, 60))
    axes.set_ylabel(folded(y, 45))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 12) + 0:,.10g}"))


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Beside the plot, where it hides nothing."""
    handles, labels = [handle for handle, _ in entries], [folded(text) for _, text in entries]
    figure.legend(handles, labels, loc="outside right center", fontsize=9, handlelength=2.8)


def folded(text: str, width: int = 28) -> str:
    """A name on at most three lines. Options break at their commas."""
    text = "".join(char if char.isprintable() else " " for char in text)
    if len(text) > width and " " not in text:
        text = text.replace(",", ", ")
    return "\n".join(wrap(text, width, max_lines=3, placeholder="…"))
