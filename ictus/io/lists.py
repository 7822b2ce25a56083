"""Lists and tables as people type them or as a spreadsheet saves them."""

import csv
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from ictus.errors import IctusError
from ictus.io.text import read_lines

Row = tuple[int, list[str]]

_AFTER_FIRST_CELL = re.compile(r'(?:"[^"]*"|[^\s,;]*) *([\t,;]?)')
_HEADER_WITHIN_ROWS = 4


def read_list(path: Path, columns: int, header: Collection[str] = ()) -> list[Row]:
    """Return the line number and the cells of each row, at most `columns` of them.

    Cells are divided by tabs, commas, semicolons or spaces, whichever follows the first cell in
    most rows, and may be quoted. The last cell takes the rest of the row. Empty rows are skipped.
    So is a header row, whose first cell is in `header` (lower case, letters only), with any
    title above it.
    """
    lines = [(n, line) for n, line in read_lines(path) if line.strip(',;" \t')]
    if lines and re.fullmatch(r'"?sep=.?"?', lines[0][1]):  # Excel's note of its delimiter
        del lines[0]
    votes = Counter(_delimiter_of(line) for _, line in lines[:1000])
    delimiter = next((mark for mark in ",;" if 2 * votes[mark] > votes.total()), "\t")
    rows = []
    for number, line in lines:
        try:
            rows.append((number, _split(line, delimiter, columns)))
        except csv.Error as error:
            cause = f"the quotation marks in this row cannot be read ({error})."
            raise IctusError(cause, "Remove them.", path, number) from None
    for index, (_, cells) in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        names = cells[0], lines[index][1].partition("\t")[0]  # the second for "Utterance ID"
        if any(re.sub(r'[ "_#-]', "", name.lower()) in header for name in names):
            return rows[index + 1 :]
    return rows


def _delimiter_of(line: str) -> str:
    match = _AFTER_FIRST_CELL.match(line)
    return match[1] if match else ""


def _split(line: str, delimiter: str, columns: int) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    if delimiter == "\t":
        cells = [cell for cell in cells if cell] or [""]
        if columns > 1 and (len(cells) < columns or " " in cells[0]):
            return " ".join(cells).split(maxsplit=columns - 1) or [""]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    if len(cells) > columns > 1:
        cells[columns - 1] = (" " if delimiter == "\t" else f"{delimiter} ").join(
            cells[columns - 1 :]
        )
    return cells[:columns]
