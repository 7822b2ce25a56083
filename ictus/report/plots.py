"""The report's plots, drawn by matplotlib as SVG whose text stays text."""

import io
import itertools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from markupsafe import Markup

from ictus.scoring.figures import Figures, Point
from ictus.scoring.sections import Plot

# Okabe and Ito's palette, which stays distinct for readers with colour blindness.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#999933")
_MARKERS = "osD^v"
_MOST_MARKED_POINTS = 16
_MOST_SETTINGS = 8  # so few whole numbers on x are settings, and get a tick each
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "ictus",  # the same figures give the same file
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b9b5ab",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#efece5",
    "xtick.color": "#62666d",
    "ytick.color": "#62666d",
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}


@dataclass(frozen=True)
class Drawing:
    """The panels of a plot, with the label and colour of each line for a legend in HTML."""

    panels: list[Markup]
    legend: list[tuple[str, str]]
    has_paper: bool


def draw_plot(plot: Plot, figures: Figures) -> Drawing | None:
    """Draw one panel per metric; None if no curve was measured."""
    curves: dict[str, dict[str, Sequence[Point]]] = {}
    for (system, set_name, metric), points in figures.curves.items():
        if set_name == plot.set:
            curves.setdefault(metric, {})[system] = points
    metrics = [metric for metric in plot.panels or curves if metric in curves]
    if not metrics:
        return None
    shown = [system for m in metrics for system in (*curves[m], *plot.paper.get(m, ()))]
    systems = dict.fromkeys([*(system for system in plot.lines if system in shown), *shown])
    colours = dict(zip(systems, itertools.cycle(_COLOURS)))
    return Drawing(
        [_draw_panel(plot, metric, curves[metric], colours) for metric in metrics],
        [(plot.lines.get(system, system), colour) for system, colour in colours.items()],
        any(metric in plot.paper for metric in metrics),
    )


def _draw_panel(
    plot: Plot, metric: str, curves: Mapping[str, Sequence[Point]], colours: Mapping[str, str]
) -> Markup:
    import matplotlib.style
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullLocator

    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, in its own fonts
        figure = Figure(figsize=(4.2, 2.8))
        axes = figure.add_axes((0.16, 0.16, 0.81, 0.8))
        for (system, colour), marker in zip(colours.items(), itertools.cycle(_MARKERS)):
            if system in curves:
                x, y = np.transpose(curves[system])
                if system in plot.fitted:
                    axes.plot(x, y, color=colour)
                elif plot.style == "histogram":
                    axes.fill_between(x, y, step="mid", color=colour, alpha=0.12, linewidth=0)
                    axes.step(x, y, where="mid", color=colour, linewidth=1.2)
                elif plot.style == "points":
                    axes.plot(x, y, marker, color=colour, markersize=3, alpha=0.7)
                else:
                    marks = marker if len(x) <= _MOST_MARKED_POINTS else ""
                    axes.plot(x, y, f"{marks}-", color=colour, markersize=3.5)
            if published := plot.paper.get(metric, {}).get(system):
                x, y = np.transpose(published)
                axes.plot(x, y, f"{marker}--", color=colour, lw=1, ms=3.5, mfc="white")
        if plot.log_x:
            axes.set_xscale("log")
            narrow = axes.get_xlim()[1] < 300 * axes.get_xlim()[0]
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
            axes.xaxis.set_minor_locator(NullLocator())
            axes.xaxis.set_major_formatter("{x:g}")
        measured = sorted({x for points in curves.values() for x, _ in points})
        if len(measured) <= _MOST_SETTINGS and all(x.is_integer() for x in measured):
            axes.set_xticks(measured)
        if plot.style == "histogram":
            axes.set_ylim(bottom=0)
        axes.set(xlabel=plot.x_label, ylabel=plot.panels.get(metric, metric))
        file = io.StringIO()
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(file, format="svg", transparent=True, metadata=no_metadata)
    svg = file.getvalue()
    return Markup(svg[svg.index("<svg") :])  # matplotlib has escaped the labels
