"""Declared tables, plots and trees, filled from a run's results and turned into HTML."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from markupsafe import Markup

from ictus.errors import IctusError
from ictus.report.html import render
from ictus.report.plots import draw_plot
from ictus.scoring.figures import Figures
from ictus.scoring.results import Result
from ictus.scoring.sections import Block, Column, Plot, Table, Trees


def render_blocks(blocks: Sequence[Block], results: Sequence[Result], exp: Path) -> list[Markup]:
    """Return the HTML of each block that has something to show."""
    rendered = []
    for block in blocks:
        if isinstance(block, Trees):
            rendered.append(_trees(block, exp))
        elif isinstance(block, Table):
            rendered.append(_table(block, results))
        elif drawing := draw_plot(block, Figures(results, block.table)):
            rendered.append(render("plot.html", block=block, drawing=drawing))
    return [html for html in rendered if html]


def plain_blocks(table: str, results: Sequence[Result]) -> Iterator[Block]:
    """Yield blocks that show all of a table for which nothing was declared."""
    title = table.replace("_", " ").capitalize()
    yield Table(table, title)
    for set_name in dict.fromkeys(key[1] for key in Figures(results, table).curves):
        yield Plot(table, f"{title}, {set_name}".rstrip(", "), x_label="", set=set_name)


def _table(table: Table, results: Sequence[Result]) -> Markup:
    if table.transposed:
        results = [replace(row, system=row.metric, metric=row.system) for row in results]
    figures = Figures(results, table.table)

    def measured(system: str, column: Column) -> bool:
        return not math.isnan(column.value(figures, system))

    def heading(metric: str, set_name: str) -> str:
        plain = f"{metric.replace('_', ' ')}, {set_name}".rstrip(", ")
        return metric if table.transposed else plain

    declared = table.columns or [
        Column(metric, heading(metric, set_name), set_name, None)
        for set_name, metric in figures.columns()
    ]
    columns = [c for c in declared if any(measured(system, c) for system in figures.systems)]
    systems = [
        system
        for system in dict.fromkeys([*table.rows, *figures.systems])
        if any(measured(system, column) or system in column.paper for column in columns)
    ]
    if not systems:
        return Markup()
    return render("table.html", block=table, columns=columns, systems=systems, figures=figures)


def _trees(block: Trees, exp: Path) -> Markup:
    drawn = []
    for path in sorted(exp.glob(block.pattern)):
        try:
            content = json.loads(path.read_bytes())
            roots = content if isinstance(content, list) else [content]
            drawn += [render("tree.html", root=_checked(root)) for root in roots]
        except (ValueError, KeyError, TypeError) as error:
            raise IctusError(
                f"this is not a tree of labels and children ({error}).",
                "Rerun the step that writes it.",
                path,
            ) from None
    return render("trees.html", block=block, trees=drawn) if drawn else Markup()


def _checked(node: dict[str, Any]) -> dict[str, Any]:
    """Return the node with every optional field present."""
    blanks = {"label": node["label"], "title": "", "note": "", "edge": ""}
    return blanks | node | {"children": [_checked(child) for child in node.get("children", [])]}
