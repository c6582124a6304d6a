"""The look that all figures share, and their rendering."""

import io
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.text import Text

from multical_cli.messages import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart; shapes differ too.
BLUE, ORANGE, GREY = "#0072B2", "#E69F00", "#6B7280"

# In inches.
_WIDTH, _LINE_HEIGHT, _MOST_HEIGHT = 4.6, 0.17, 100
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
    wrapped = [label(text) for text in labels]
    lines = max((text.count("\n") + 1 for text in wrapped), default=1)
    figure, axes = new_axes(min(0.8 + max(row_height, _LINE_HEIGHT * lines) * len(labels), _MOST_HEIGHT))
    axes.set_yticks(range(len(labels)), wrapped)
    axes.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    axes.locator_params(axis="x", nbins=4)
    return figure, axes


def label(text: str, width: int = 26) -> str:
    """A long label runs on to further lines, and is never cut."""
    return textwrap.fill(printable(text), width)


def undrawable(chart: Chart) -> list[str]:
    """Returns the labels with a letter that none of the fonts in use has. A PNG shows a box in its place."""
    fonts = [get_font(findfont(name)) for name in matplotlib.rcParams["font.family"][:-1]]
    texts = dict.fromkeys(each.get_text().replace("\n", " ") for each in chart.figure.findobj(Text))
    letters = {letter for letter in "".join(texts) if unicodedata.category(letter) != "Cf"}
    lacking = {letter for letter in letters if not any(font.get_char_index(ord(letter)) for font in fonts)}
    return [text for text in texts if lacking.intersection(text)]


def rendered(chart: Chart, form: str) -> bytes:
    buffer = io.BytesIO()
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type") if form == "svg" else ("Software",))
    chart.figure.savefig(buffer, format=form, dpi=200, metadata=metadata)
    return buffer.getvalue()
