"""Labels of sentence stress: a phonetician's, from a table or TextGrids, and the detector's."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ictus.arrays import IntArray
from ictus.errors import IctusError
from ictus.features.store import FeatureSet
from ictus.io.textgrid import read_textgrid
from ictus.io.tsv import read_tsv, write_tsv
from ictus.prosody.sentence_stress.detector import Heard
from ictus.prosody.sentence_stress.syllables import Level, Syllables

NAME = "sentence_stress"  # of the table's column, and of the tier


class Labels:
    """In an utterance that has any label, the syllables without one are NS."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: dict[str, list[tuple[int, dict[str, str]]]] = defaultdict(list)
        if path.is_dir():
            files = (file for file in path.rglob("*") if file.suffix.lower() == ".textgrid")
            self.grids = {file.stem: file for file in files}
        else:
            self.grids = {}
            columns = "utterance", "word_index", "syllable_index", NAME
            for line, row in enumerate(read_tsv(path, columns), 2):
                self.rows[row["utterance"]].append((line, row))

    def __contains__(self, utterance: str) -> bool:
        return utterance in self.rows or utterance in self.grids

    def levels(self, utterance: str, syllables: Syllables, frame_shift_s: float) -> IntArray:
        levels = np.full(len(syllables.word), Level.NS)
        if grid := self.grids.get(utterance):
            if NAME not in (tiers := read_textgrid(grid)):
                raise IctusError(
                    f'it has no tier "{NAME}".', "Add one, with PS, SS or NS on syllables.", grid
                )
            for start_s, end_s, label in tiers[NAME]:
                first, stop = start_s / frame_shift_s, end_s / frame_shift_s
                overlap = np.minimum(syllables.end, stop) - np.maximum(syllables.start, first)
                level = _level(label, grid, None)
                if (overlap > 0).any():  # else it lies on a pause, or on an unknown word
                    levels[overlap.argmax()] = level
        for line, row in self.rows.get(utterance, ()):
            word, index = row["word_index"], row["syllable_index"]
            own = np.flatnonzero(syllables.word == (int(word) if word.isdecimal() else -1))
            if not index.isdecimal() or int(index) >= len(own):
                remedy = "Count words and syllables from 0."
                raise IctusError("the utterance has no such syllable.", remedy, self.path, line)
            levels[own[int(index)]] = _level(row[NAME], self.path, line)
        return levels


def _level(label: str, path: Path, line: int | None) -> Level:
    if (name := label.strip().upper()) not in Level.__members__:
        raise IctusError(f'"{label}" is no level of stress.', "Write PS, SS or NS.", path, line)
    return Level[name]


def write_labels(path: Path, heard: Mapping[str, Heard], features: FeatureSet) -> None:
    """Write a row per syllable, in a table that `Labels` can read once it has been corrected."""
    shift_s, rows = features.options.frame_shift_s, []
    for utterance, own in heard.items():
        syllables = own.syllables
        for i, word in enumerate(syllables.word.tolist()):
            times = [round(float(at[i]) * shift_s, 3) for at in (syllables.start, syllables.end)]
            index = i - int(np.searchsorted(syllables.word, word))
            text = features.words[utterance][word]
            rows.append([utterance, word, text, index, *times, Level(own.levels[i]).name])
    columns = ["utterance", "word_index", "word", "syllable_index", "start_s", "end_s", NAME]
    write_tsv(path, columns, rows)
