"""Telephone calls like JUPITER's, in a list format of our own: id, speaker, audio and text."""

import re
from collections.abc import Mapping
from pathlib import Path

import soundfile

from ictus.corpora.corpus import SETS, without_fillers
from ictus.corpora.discs import Disc
from ictus.corpora.splits import Split, hold_out
from ictus.corpora.synthetic import Size, Synthesizer
from ictus.errors import IctusError
from ictus.io.data_dir import ID_HEADERS, Problem, Utterance, find_recording
from ictus.io.ids import id_fault
from ictus.io.lists import read_list
from ictus.io.text import write_lines

Fillers = Mapping[str, str]

_SUFFIXES = ("list", "tsv", "csv", "txt")
_MARK = re.compile(r"<[^\s<>]+>")
_HELD_OUT = 0.1


def read_fillers(path: Path) -> Fillers:
    """Read rows of a `<token>` and what replaces it, which may be nothing."""
    return {row[0].lower(): "".join(row[1:]) for _, row in read_list(path, 2, {"token"})}


def read_jupiter(disc: Disc, fillers: Fillers) -> tuple[Split, list[Problem]]:
    """Read the train, dev and test lists. A set with no list is held out of the training one."""
    sets, problems = {}, []
    for name in SETS:
        if path := disc.first(*(f"{name}.{suffix}" for suffix in _SUFFIXES)):
            sets[name], faults = read_calls(path, fillers)
            problems += faults
            if faults and not sets[name]:
                raise faults[0].error
    if "train" not in sets:
        raise disc.lacks(" or ".join(f"train.{suffix}" for suffix in _SUFFIXES))
    if missing := [name for name in SETS if name not in sets]:
        sets |= hold_out(sets["train"], missing, _HELD_OUT)
    return sets | {name: list(map(without_fillers, sets[name])) for name in SETS[1:]}, problems


def read_calls(path: Path, fillers: Fillers) -> tuple[list[Utterance], list[Problem]]:
    """Read one list. Audio paths are relative to its folder."""
    utterances: dict[str, Utterance] = {}
    problems = []
    for number, cells in read_list(path, 4, ID_HEADERS, exact=True):
        try:
            utterance = _read_row(cells, path.parent, fillers)
            if utterances.setdefault(utterance.id, utterance) != utterance:
                raise IctusError(f'"{utterance.id}" is listed twice.', "Rename one of the two.")
        except IctusError as error:
            problems.append(Problem(cells[0], IctusError(error.cause, error.remedy, path, number)))
    return list(utterances.values()), problems


def _read_row(cells: list[str], folder: Path, fillers: Fillers) -> Utterance:
    if len(cells) < 4:
        remedy = "Give an id, a speaker, an audio file and the text, in that order."
        raise IctusError(f"the row has {len(cells)} of 4 cells.", remedy)
    id, speaker, audio, text = cells
    for name in (id, speaker):
        if fault := id_fault(name):
            raise IctusError(f"the id {name[:60]!r} {fault}.", "Rename it.")
    if unknown := {mark.lower() for mark in _MARK.findall(text)} - fillers.keys():
        cause = f"{min(unknown)} is not in the table of fillers."
        raise IctusError(cause, "Add it to conf/corpora/jupiter_fillers.txt.")
    words = _MARK.sub(lambda mark: f" {fillers[mark[0].lower()]} ", text).split()
    return Utterance(id, speaker, id, find_recording(audio, [folder]), words=tuple(words))


def write_stand_in(root: Path, size: Size) -> None:
    """Synthesize calls at 8 kHz, every other caller in mu-law, and list them."""
    synthesizer = Synthesizer("weather", 8000)
    (root / "audio").mkdir(parents=True)
    rows: dict[str, list[str]] = {name: [] for name in SETS}
    for name, number, index in size.plan():
        speech, speaker = synthesizer.speak(number), f"c{number:04d}"
        id = f"{speaker}-{index:02d}"
        coding = "ULAW" if number // 2 % 2 else "PCM_16"
        soundfile.write(root / "audio" / f"{id}.wav", speech.samples, speech.rate, coding)
        text = re.sub(r"^(u[hm]) ", r"<\1> ", " ".join(speech.words))
        rows[name].append(f"{id}\t{speaker}\taudio/{id}.wav\t<pause1> {text} <pause2>")
    for name in SETS:
        write_lines(root / f"{name}.list", rows[name])
