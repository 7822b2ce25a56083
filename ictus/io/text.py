"""Text files as people save them, and Kaldi's tables of one key and one value per line."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ictus.errors import IctusError
from ictus.io.limits import MAX_LINE_CHARACTERS

_SAVE_AS_UTF8 = "Save the file as plain text in UTF-8."
_BYTE_ORDER_MARKS = [  # UTF-32 comes first, since its little-endian mark begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_PLAIN_TEXT = {
    b"PK\x03\x04": "a zip archive, workbook or Word document",
    b"{\\rtf": "rich text (RTF)",
    b"%PDF-": "a PDF document",
}
_UNDECODED = re.compile("[\udc80-\udcff]")
# What other code pages look like when read as Windows-1252: long runs outside ASCII,
# an accented capital inside a lower-case word, or signs that Western text does not use.
_NOT_WESTERN = re.compile(r"[^\0-~]{4}|[a-z][À-Þ]|[\ufffdƒ†‡ˆ‰ŠšŽž˜Ÿ¤¦¨¬¯¸¹¶]|[^\W\d][³±¿¼¾][a-z]")


def read_lines(path: Path, strip: bool = True) -> Iterator[tuple[int, str]]:
    """Yield the number and the stripped text of each non-empty line, with composed accents.

    UTF-8, UTF-16, UTF-32 and Windows-1252 are read, with any line ending, gzipped or not.
    With `strip` off, only the line ending is removed, and empty lines are kept.
    """
    number = 0
    try:
        with _open_text(path) as file:
            while line := file.readline(MAX_LINE_CHARACTERS + 1):
                number += 1
                if len(line) > MAX_LINE_CHARACTERS:
                    cause = f"the line has more than {MAX_LINE_CHARACTERS:,} characters."
                    raise IctusError(cause, "Split it into shorter lines.", path, number)
                if "\0" in line:
                    raise IctusError("this is binary data, not text.", _SAVE_AS_UTF8, path, number)
                if not line.isascii():
                    line = _clean(line, path, number)
                if not strip:
                    yield number, line.removesuffix("\n")
                elif line := line.replace("\x1a", "").strip():  # DOS ends a file with Ctrl-Z
                    yield number, line
    except FileNotFoundError:
        raise IctusError("the file is missing.", "Check the path.", path) from None
    except UnicodeError as error:
        raise IctusError(f"the text is damaged ({error}).", _SAVE_AS_UTF8, path) from None
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise IctusError(
            f"the file cannot be read ({reason}).", "Check the path, or copy it again.", path
        ) from None


def read_text(path: Path) -> str:
    """Return a whole file, decoded as by `read_lines`, with its spacing and empty lines."""
    return "".join(f"{line}\n" for _, line in read_lines(path, strip=False))


def read_rows(path: Path) -> Iterator[tuple[int, str, str]]:
    """Yield the line number, the first field and the rest of each line."""
    for number, line in read_lines(path):
        key, *value = line.split(maxsplit=1)
        yield number, key, "".join(value)


def read_table(path: Path) -> dict[str, str]:
    """Return the rest of each line by its first field. A key cannot have two values."""
    table: dict[str, str] = {}
    for number, key, value in read_rows(path):
        if table.setdefault(key, value) != value:
            raise IctusError(
                f'"{key}" is listed twice, with different values.',
                "Remove or rename one of the two lines.",
                path,
                number,
            )
    return table


def write_table(path: Path, table: Mapping[str, object]) -> None:
    """Write one key and its value per line, in the bytewise order of the keys."""
    # The order of code points is the order of their UTF-8 bytes, whatever the locale.
    write_lines(path, (f"{key} {table[key]}".rstrip() for key in sorted(table)))


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Write UTF-8 lines; a name ending in `.gz` is compressed, reproducibly."""
    with path.open("wb") as file:
        stream: Any = gzip.GzipFile("", "wb", 6, file, mtime=0) if path.suffix == ".gz" else file
        with io.TextIOWrapper(stream, "utf-8", "backslashreplace", newline="\n") as text:
            text.writelines(f"{line}\n" for line in lines)


def _open_text(path: Path) -> io.TextIOWrapper:
    stream: Any = path.open("rb")
    if stream.peek(2).startswith(b"\x1f\x8b"):
        stream.close()
        stream = gzip.open(path)  # noqa: SIM115 (closed with the wrapper)
    head = stream.peek(1024)[:1024]
    for magic, kind in _NOT_PLAIN_TEXT.items():
        if head.startswith(magic):
            stream.close()
            raise IctusError(f"this is {kind}, not plain text.", _SAVE_AS_UTF8, path)
    encoding = _encoding_of(head)
    return io.TextIOWrapper(stream, encoding, "surrogateescape" if encoding == "utf-8" else None)


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) == 0:  # UTF-16 without a mark
        return "utf-16-le" if odd else "utf-16-be"
    return "utf-8"


def _clean(line: str, path: Path, number: int) -> str:
    """Decode a line that is not UTF-8, drop byte-order marks and compose accents."""
    line = line.replace("\ufeff", "")
    if _UNDECODED.search(line):
        line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
        if _NOT_WESTERN.search(line):
            cause = "the text is neither UTF-8 nor Windows-1252."
            raise IctusError(cause, _SAVE_AS_UTF8, path, number)
    return unicodedata.normalize("NFC", line)
