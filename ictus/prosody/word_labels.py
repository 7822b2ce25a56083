"""A corpus's own labels of word prominence and phrase boundaries, where it has any."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ictus.arrays import IntArray
from ictus.errors import IctusError
from ictus.io.tsv import read_tsv

FILE_NAME = "prominence.tsv"
UNLABELLED = -1


def read_word_labels(
    local: Path, column: str, words: Mapping[str, Sequence[str]]
) -> dict[str, IntArray]:
    """Return a level (0, 1, 2 or `UNLABELLED`) per word of each labelled utterance in `words`."""
    path = local / FILE_NAME
    levels: dict[str, dict[int, int]] = defaultdict(dict)
    rows = read_tsv(path, ("utterance", "word_index")) if path.exists() else []
    for line, row in enumerate(rows, 2):
        if row["utterance"] in words and row.get(column, "") not in ("", "NA"):
            if not row["word_index"].isdecimal() or row[column] not in ("0", "1", "2"):
                remedy = "Count words from 0; levels are 0, 1 and 2."
                raise IctusError(f"cannot read word_index or {column}.", remedy, path, line)
            levels[row["utterance"]][int(row["word_index"])] = int(row[column])
    return {
        u: np.array([known.get(i, UNLABELLED) for i in range(len(words[u]))])
        for u, known in levels.items()
    }
