"""What a command accepts as INPUT: audio files, a data directory or a folder of recordings."""

import os
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ictus.errors import IctusError
from ictus.io.audio import AUDIO_SUFFIXES
from ictus.io.data_dir import Problem, Utterance, check_transcript, scan_data_dir
from ictus.io.ids import safe_id, utterance_id
from ictus.io.limits import MAX_TRANSCRIPT_WORDS
from ictus.io.text import read_lines

_TRANSCRIPT_SUFFIXES = (".txt", ".lab")


def find_utterances(
    paths: Iterable[Path], need_text: bool = False, allow_commands: bool = False
) -> tuple[list[Utterance], list[Problem]]:
    """Return the utterances in `paths`, sorted by id, and the problems of those left out.

    A recording's transcript is the `.txt` or `.lab` file beside it; its words are as written,
    not yet normalised. In a folder, the first subfolder names the speaker and begins the id.
    Any other recording is its own speaker, so its result does not depend on its neighbours.
    Ids that would collide get a number. No audio is opened.
    """
    utterances: list[Utterance] = []
    problems: list[Problem] = []
    for path in dict.fromkeys(paths):
        if not path.exists():
            error = IctusError("there is no such file or folder.", "Check the path.", path)
            problems.append(Problem(safe_id(path.stem), error))
            continue
        if (path / "wav.scp").exists():
            found, faults = scan_data_dir(path, allow_commands, need_text, need_speakers=False)
        elif path.is_dir():
            found, faults = _scan_folder(path, need_text)
        else:
            beside = [path.with_suffix(s) for t in _TRANSCRIPT_SUFFIXES for s in (t, t.upper())]
            transcripts = {_key(file): file for file in reversed(beside) if file.is_file()}
            found, faults = _pair([path], transcripts, path.parent, need_text)
        utterances += found
        problems += faults
    return sorted(_with_unique_ids(utterances), key=lambda u: u.id), problems


def visible_files(folder: Path) -> Iterator[Path]:
    """Yield the files under `folder` in a fixed order, without those that systems hide there.

    Links to folders are followed, each once.
    """
    seen = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(f for f in folders if not f.startswith(".") and f != "__MACOSX")
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _key(file: Path) -> str:
    """Return what a recording and its transcript have in common."""
    return unicodedata.normalize("NFC", str(file.with_suffix(""))).casefold()


def _scan_folder(folder: Path, need_text: bool) -> tuple[list[Utterance], list[Problem]]:
    files = list(visible_files(folder))
    recordings = [file for file in files if file.suffix.lower() in AUDIO_SUFFIXES]
    if not recordings:
        raise IctusError(
            "the folder has no wav.scp, and no recordings in it or below it.",
            f"Recordings are looked for as {' '.join(sorted(AUDIO_SUFFIXES))} files.",
            folder,
        )
    transcripts = {
        _key(file): file
        for suffix in reversed(_TRANSCRIPT_SUFFIXES)
        for file in files
        if file.suffix.lower() == suffix
    }
    utterances, problems = _pair(recordings, transcripts, folder, need_text)
    if need_text:
        for key in sorted(transcripts.keys() - set(map(_key, recordings))):
            if not (file := transcripts[key]).stem.upper().startswith(("README", "LICEN")):
                cause = "there is no recording with this transcript's name."
                error = IctusError(cause, "Give the two files the same name.", file)
                problems.append(Problem(safe_id(file.stem), error))
    return utterances, problems


def _pair(
    recordings: list[Path], transcripts: dict[str, Path], root: Path, need_text: bool
) -> tuple[list[Utterance], list[Problem]]:
    utterances, problems = [], []
    for audio in recordings:
        folders = audio.relative_to(root).parts[:-1]
        speaker = safe_id(folders[0] if folders else audio.stem)
        id = utterance_id(speaker, audio.stem) if folders else speaker
        words: tuple[str, ...] = ()
        try:
            words = _read_transcript(audio, transcripts.get(_key(audio)))
        except IctusError as error:
            if need_text:
                problems.append(Problem(id, error))
                continue
        utterances.append(Utterance(id, speaker, id, audio, words=words))
    return utterances, problems


def _read_transcript(audio: Path, transcript: Path | None) -> tuple[str, ...]:
    if transcript is None:
        remedy = f"Put its words in {audio.stem}.txt beside it."
        raise IctusError("the recording has no transcript.", remedy, audio)
    every_word = (word for _, line in read_lines(transcript) for word in line.split())
    words = tuple(islice(every_word, MAX_TRANSCRIPT_WORDS + 1))
    check_transcript(words, transcript)
    if not words:
        raise IctusError("the transcript is empty.", "Write the words that are said.", transcript)
    return words


def _with_unique_ids(utterances: list[Utterance]) -> Iterator[Utterance]:
    """Number the later of two utterances, or of two recordings, that have one id."""
    taken = {name for u in utterances for name in (u.id, u.recording)}
    used: set[str] = set()
    sources: dict[str, tuple[Path, str]] = {}
    for u in utterances:
        source = (u.audio, u.command)
        if u.id in used or sources.setdefault(u.recording, source) != source:
            id = next(n for i in range(2, len(taken) + 3) if (n := f"{u.id}-{i}") not in taken)
            taken.add(id)
            u = replace(u, id=id, recording=id, speaker=id if u.speaker == u.id else u.speaker)
        used.add(u.id)
        yield u
