"""The look that all figures share, and their rendering."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from multical_cli.messages import printable
from multical_cli.report.layout import shortened

# Okabe and Ito's colours, which colour-blind readers can tell apart; shapes differ too.
BLUE, ORANGE, GREY = "#0072B2", "#E69F00", "#6B7280"

_WIDTH = 4.6
_FALLBACK_FONTS = (
    "Noto Sans",
    "Noto Sans CJK SC",
    "Noto Sans Arabic",
    "Noto Sans Devanagari",
    "Arial Unicode MS",
    "Microsoft YaHei",
)
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "multical",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#9CA3AF",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E5E7EB",
    "xtick.color": "#374151",
    "ytick.color": "#374151",
    "legend.frameon": False,
    "legend.fontsize": 9,
}


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    figure: Figure


@contextmanager
def house_style() -> Iterator[None]:
    """In SVG, text stays text and the browser finds the glyphs, so a font that lacks one is no matter."""
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]
    with matplotlib.rc_context({**_STYLE, "font.family": fonts}), warnings.catch_warnings():  # type: ignore[dict-item, unused-ignore]
        warnings.simplefilter("ignore", UserWarning)
        yield


def new_axes(height: float = 3.1) -> tuple[Figure, Axes]:
    figure = Figure((_WIDTH, height), layout="constrained")
    return figure, figure.add_subplot()


def row_axes(labels: list[str], row_height: float = 0.26) -> tuple[Figure, Axes]:
    """Axes with one labelled row for each item, from the top."""
    figure, axes = new_axes(0.8 + row_height * len(labels))
    axes.set_yticks(range(len(labels)), [label(text) for text in labels])
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    axes.locator_params(axis="x", nbins=4)
    return figure, axes


def label(text: str, most: int = 26) -> str:
    return shortened(printable(text), most)


def rendered(chart: Chart, form: str) -> bytes:
    buffer = io.BytesIO()
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type") if form == "svg" else ("Software",))
    chart.figure.savefig(buffer, format=form, dpi=200, metadata=metadata)
    return buffer.getvalue()
