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
_COLUMN = re.compile(
    r"(text|transcript|transcription|word|sentence|speaker|spk|utterance|utt|recording|reco"
    r"|audio|wav|file|path|replacement|pronunciation|phone)(s|id|name|file|path)?"
)
_HEADER_WITHIN_ROWS = 4


def read_list(
    path: Path, columns: int, header: Collection[str] = (), exact: bool = False
) -> list[Row]:
    """Return the line number and the cells of each row, at most `columns` of them.

    Cells are divided by tabs, commas, semicolons or spaces, whichever follows the first cell in
    most rows, and may be quoted. The last cell takes the rest of the row. Empty rows are skipped.
    So is a header row, whose first cell is in `header` (lower case, letters only), with any
    title above it. If `exact`, a further column is not joined to the last: it is left out when
    the header names it, and is an error when every row has it.
    """
    lines = [(n, line) for n, line in read_lines(path) if line.strip(',;" \t')]
    if lines and re.fullmatch(r'"?sep=.?"?', lines[0][1]):  # Excel's note of its delimiter
        del lines[0]
    # The first two rows may be a title and a header, so they do not vote.
    votes = Counter(_delimiter_of(line) for _, line in lines[2:1000] or lines[-1:])
    delimiter = next((mark for mark in ",;" if 2 * votes[mark] > votes.total()), "\t")
    rows = [(number, _split(line, delimiter, path, number)) for number, line in lines]
    for index, (number, cells) in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        forms = cells[:columns], _fit(cells, delimiter, columns)  # spaces may divide it or not
        if any(_is_header(form, header) for form in forms):
            width = columns if exact and len(cells) > columns else None
            rows = [(n, row[:width]) for n, row in rows[index + 1 :]]
            break
        if exact and index == 0 and len(cells) > 2 and any(_plain(c) in header for c in cells[1:]):
            cause = "the column of ids is not the first."
            raise IctusError(cause, "Put the columns in the documented order.", path, number)
    if exact and len(rows) > 1 and all(len(cells) > columns for _, cells in rows):
        cause = f"every row has more than {columns} cells, so some column is not expected."
        remedy = "Remove it, or put quotation marks around a cell that holds the delimiter."
        raise IctusError(cause, remedy, path, rows[0][0])
    return [(number, _fit(cells, delimiter, columns)) for number, cells in rows]


def _is_header(cells: list[str], header: Collection[str]) -> bool:
    """Ask that the second cell name a column too: an utterance may be called "recording"."""
    return _plain(cells[0]) in header and all(_COLUMN.fullmatch(_plain(c)) for c in cells[1:2])


def _plain(name: str) -> str:
    return re.sub(r"[ _#-]", "", name.lower())


def _delimiter_of(line: str) -> str:
    match = _AFTER_FIRST_CELL.match(line)
    return match[1] if match else ""


def _split(line: str, delimiter: str, path: Path, number: int) -> list[str]:
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            cause = f"the quotation marks in this row cannot be read ({error})."
            raise IctusError(cause, "Remove them.", path, number) from None
    cells = [cell.strip() for cell in cells if cell.strip() or delimiter != "\t"] or [""]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _fit(cells: list[str], delimiter: str, columns: int) -> list[str]:
    """Return at most `columns` cells. Spaces divide a row where tabs do not."""
    if columns == 1:
        return cells[:1]
    if delimiter == "\t" and (len(cells) < columns or " " in cells[0]):
        return " ".join(cells).split(maxsplit=columns - 1) or [""]
    if len(cells) <= columns:
        return cells
    joint = " " if delimiter == "\t" else f"{delimiter} "
    return [*cells[: columns - 1], joint.join(cells[columns - 1 :])]
