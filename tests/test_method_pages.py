"""The pages that map each paper to its code name files and functions that exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CODE_COLUMNS = ["File", "Function or class"]  # the last two of a table that points into the code
TABLE = re.compile(r"(?:^ *\|.*\n?)+", re.M)
NAMES = re.compile(r"`[\w./]+`(, `[\w./]+`)*")


def cells(row):
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", row.strip().strip("|"))]


def faults(text):
    """Yield what is wrong with each row of a page that points into the code."""
    folder = ROOT / re.search(r"Files\s+are\s+under\s+`(.+?)`", text)[1]
    tables = [[cells(row) for row in table.splitlines()] for table in TABLE.findall(text)]
    tables = [table for table in tables if set(CODE_COLUMNS) & set(table[0])]
    if not tables:
        yield "no table points into the code"
    for heading, _, *rows in tables:
        if heading[-2:] != CODE_COLUMNS:
            yield f"cannot parse the heading {heading}"
            continue
        for row in rows:
            if len(row) == len(heading) and all(map(NAMES.fullmatch, row[-2:])):
                yield from undefined(folder, *(re.findall("`(.+?)`", cell) for cell in row[-2:]))
            else:
                yield f"cannot parse the row {row}"


def undefined(folder, files, names):
    """A file is under the page's folder, or else is named from the top of the recipe."""
    source = ""
    for file in files:
        if found := [base / file for base in (folder, ROOT) if (base / file).is_file()]:
            source += found[0].read_text(encoding="utf-8")
        else:
            yield f"there is no {file}"
    for name in names:
        parts = name.split(".")  # a method may be written as Class.method
        if not all(re.search(rf"(def |class |^|self\.){p}(\(|:| =)", source, re.M) for p in parts):
            yield f"{name} is not defined in {', '.join(files)}"


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/methods/*.md")), ids=lambda page: page.stem)
def test_every_function_is_defined_in_the_file_named(page):
    assert list(faults(page.read_text(encoding="utf-8"))) == []


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("| a | b | `text.py`, `ictus/errors.py` | `read_lines`, `IctusError` |", None),
        ("| a | b | `text.py` | `IctusError` |", "IctusError is not defined in text.py"),
        ("| a | b | `gone.py` | `read_lines` |", "there is no gone.py"),
        ("| a | b | text.py | `read_lines` |", "cannot parse"),
        ("| a | `text.py` | `read_lines` |", "cannot parse"),
    ],
)
def test_no_row_of_a_wide_table_is_passed_over(row, fault):
    heading = "| Result | Made from | File | Function or class |\n|---|---|---|---|"
    found = list(faults(f"Files are under `ictus/io/`.\n\n{heading}\n{row}\n"))
    assert found[0].startswith(fault) if fault else found == []
