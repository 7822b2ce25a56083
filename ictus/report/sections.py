"""What a module in `ictus/report/papers` declares: a section of tables, plots and trees.

A declaration holds no measured figure. It names rows of `results.json`, and whatever has no rows
is left out of the page. `docs/report.md` has an example.
"""

import importlib
import pkgutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ictus.report import papers
from ictus.report.figures import Point


@dataclass(frozen=True)
class Column:
    """One metric on one set. `paper` gives published figures by system, shown beside ours."""

    metric: str
    label: str = ""
    set: str = "test"
    digits: int | None = 1
    paper: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """One row per system of a results table; with no `columns`, one for every set and metric.

    `rows` puts systems in order and gives them labels. Other systems follow under their own names.
    """

    table: str
    title: str
    columns: Sequence[Column] = ()
    rows: Mapping[str, str] = field(default_factory=dict)
    row_header: str = ""
    note: str = ""


@dataclass(frozen=True)
class Plot:
    """One line per system, from rows made by `ictus.scoring.results.curve` or `histogram`.

    `panels` maps each metric to draw to its y label; with none, every curve of the table is drawn.
    `lines` orders and labels the systems. `paper` gives published points by metric, then by system;
    they are dashed, in the colour of that system. Systems in `fitted`, such as a density laid over
    a histogram, are plain lines whatever the `style`.
    """

    table: str
    title: str
    x_label: str
    panels: Mapping[str, str] = field(default_factory=dict)
    set: str = "test"
    lines: Mapping[str, str] = field(default_factory=dict)
    style: Literal["line", "histogram", "points"] = "line"
    log_x: bool = False
    fitted: Sequence[str] = ()
    paper: Mapping[str, Mapping[str, Sequence[Point]]] = field(default_factory=dict)
    note: str = ""


@dataclass(frozen=True)
class Trees:
    """Drawings of the JSON files that match a glob `pattern` under `exp/<corpus>`.

    A file holds a node or a list of nodes. A node has a `label`, and may have `children`, a `note`
    in small print, and an `edge` such as "yes" on the line from its parent. A root may have a
    `title`.
    """

    pattern: str
    title: str
    note: str = ""


Block = Table | Plot | Trees


@dataclass(frozen=True)
class Section:
    """One paper's part of the report. Sections appear in the order of their recipe `stage`."""

    title: str
    citation: str
    stage: int
    blocks: Sequence[Block]
    summary: str = ""


def paper_sections() -> list[Section]:
    """Return the `SECTION` of every module in `ictus.report.papers`."""
    modules = pkgutil.iter_modules(papers.__path__, f"{papers.__name__}.")
    sections = [importlib.import_module(module.name).SECTION for module in modules]
    return sorted(sections, key=lambda section: section.stage)
