"""Kaldi archives of matrices (`.ark`) and their indexes (`.scp`).

This is the only module that uses kaldiio. Its high-level readers run any name that starts or ends
with a pipe sign and unpickle `PKL` entries, so files are opened here and kaldiio sees only an open
file at a binary matrix or vector. It is imported on first use: its licence bars many users, and the
commands and the API, which touch no archive, must work without it.
"""

import struct
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, Self

from ictus.arrays import FloatArray
from ictus.errors import IctusError
from ictus.io.text import read_lines, write_table

_REMEDY = "Make the features again with steps/make_features.py."


def _matio() -> ModuleType:
    try:
        from kaldiio import matio
    except ImportError:
        raise IctusError(
            "the recipe keeps its features in Kaldi archives, and kaldiio is not installed.",
            'If its evaluation licence suits you, run "pip install kaldiio". '
            "The ictus command and the Python API do not need it.",
        ) from None
    return matio


class Entry(NamedTuple):
    """Where one matrix lies."""

    archive: str
    offset: int

    def read(self) -> FloatArray:
        """Return the matrix or vector, plain or compressed, as an array that may be read-only."""
        matio = _matio()
        try:
            with open(self.archive, "rb") as file:
                file.seek(self.offset)
                matrix: FloatArray = matio.read_matrix_or_vector(file)
        except OSError as error:
            raise IctusError(f"cannot read it: {error.strerror}.", _REMEDY, self.archive) from None
        except (AssertionError, ValueError, struct.error, OverflowError, MemoryError):
            cause = f"there is no whole binary matrix at byte {self.offset}."
            raise IctusError(cause, _REMEDY, self.archive) from None
        return matrix


def read_index(scp: Path) -> dict[str, Entry]:
    """Return the entries of an index. A relative archive name starts from the index's folder."""
    folder = scp.absolute().parent
    archives: dict[str, str] = {}
    entries = {}
    for number, line in read_lines(scp):
        key, *place = line.split(maxsplit=1)
        name, _, offset = "".join(place).rpartition(":")
        if not name or not offset.isdecimal():
            cause = 'expected "key archive:byte-offset"; commands and ranges are not supported.'
            raise IctusError(cause, _REMEDY, scp, number)
        if key in entries:
            raise IctusError(f'"{key}" is listed twice.', _REMEDY, scp, number)
        if name not in archives:
            archives[name] = str(folder / name)
        entries[key] = Entry(archives[name], int(offset))
    return entries


class ArchiveWriter:
    """Writes matrices to an archive as they come, and on closing, the index beside it."""

    def __init__(self, scp: Path) -> None:
        self._write_array = _matio().write_array
        self._scp = scp
        self._archive = scp.with_suffix(".ark")
        self._file = self._archive.open("wb")
        self._places: dict[str, str] = {}

    def write(self, key: str, matrix: FloatArray) -> None:
        """Append a float32 or float64 matrix under `key`, which must hold no white space."""
        self._file.write(f"{key} ".encode())
        self._places[key] = f"{self._archive.name}:{self._file.tell()}"
        self._write_array(self._file, matrix)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        write_table(self._scp, self._places)
