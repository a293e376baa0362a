"""The style that all charts share, and their rendering as inline SVG."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from wearwise.report.safe_text import escape_controls

# Okabe and Ito's colours, which the colour-blind tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
)
INK, GREY = "#1d2b34", "#8794a0"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED)

_STYLE: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "grid.color": "#e6eaee",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "wearwise",
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}
_LONGEST_LABEL = 24  # characters; a longer name would squeeze the plot
WIDTH, HEIGHT = 5.4, 3.1  # inches; with the font size, these set how large a chart's text looks
# A log axis gets fewer ticks in each decade once its ends differ by these ratios, to avoid overlap.
_NARROW_RANGE, _WIDE_RANGE = 8, 500


@dataclass(frozen=True)
class Picture:
    """A rendered chart, with its title and a note to show with it."""

    title: str
    svg: Markup
    note: str = ""


def picture(
    title: str, draw: Callable[[Axes], object], note: str = "", height: float = HEIGHT
) -> Picture:
    """Draw a chart as SVG. Text is kept as text, so the browser sets it in its own fonts.

    Args:
        title: The chart's title, which is also its accessible name.
        draw: A function that draws on the axes. If it raises ArithmeticError or ValueError, the
            picture is empty, and its note says so.
        note: A sentence to show with the chart.
        height: The figure's height in inches.
    """
    content = io.StringIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Matplotlib warns of glyphs that only the browser has
        figure = Figure(figsize=(WIDTH, height), layout="tight")
        axes = figure.add_subplot()
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: brief(value)))
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        try:
            draw(axes)
            FigureCanvasSVG(figure).print_svg(content, metadata=nothing)  # type: ignore[no-untyped-call]
        except (ArithmeticError, ValueError):
            return Picture(title, Markup(), "Its figures are too extreme to draw.")
    head, body = content.getvalue().partition("<svg")[2].split(">", 1)
    box = re.findall(r'viewBox="[^"]*"', head)[0]
    body = re.sub(r'(?s)<style.*?</style>|(?<=<g) id="\w+"|(?<=>)\s+(?=<)', "", body)
    svg = Markup('<svg role="img" aria-label="{}" ').format(escape_controls(title))
    return Picture(title, svg + Markup(f"{box}>{body}"), note)


def brief(value: float) -> str:
    """Format a tick label compactly, such as "2.5M" or "40k"."""
    for size, letter in (1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"):
        if size * (10 if letter == "k" else 1) <= abs(value) < 1e15:
            return f"{value / size:.5g}{letter}"
    return f"{value + 0.0:,.5g}"


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Escape a name, and shorten a long one in the middle, as names mostly differ at their ends."""
    text, half = escape_controls(text), longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"


def legend(axes: Axes) -> None:
    """Add a legend above the plot, where it hides no data."""
    if count := len(axes.get_legend_handles_labels()[1]):
        columns = count if count <= 3 else 2 + (count > 4)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.2)


def logarithmic(axes: Axes, which: str, low: float, high: float) -> None:
    """Make the axis `which`, "x" or "y", logarithmic from `low` to `high`, with plain labels."""
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    steps = (
        (1, 1.5, 2, 3, 5, 7)
        if high < _NARROW_RANGE * low
        else (1, 2, 5)
        if high < _WIDE_RANGE * low
        else (1,)
    )
    axis.set_major_locator(LogLocator(subs=steps, numticks=12))
    axis.set_major_formatter(FuncFormatter(lambda value, _: brief(value)))
    axis.set_minor_locator(NullLocator())


def percentages(axes: Axes) -> None:
    """Label the y axis, whose values are fractions, in percent."""
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.3g}%"))
