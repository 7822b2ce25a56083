"""Kaldi data directories: `wav.scp`, `text`, `utt2spk`, `spk2utt` and optional `segments`."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ictus.arrays import FloatArray
from ictus.io.audio import read_audio
from ictus.io.text import read_table, write_table


@dataclass(frozen=True)
class Utterance:
    """A stretch of one recording, with its speaker and words. No `end_s` means to the end."""

    id: str
    speaker: str
    recording: str
    audio: Path
    start_s: float = 0.0
    end_s: float | None = None
    words: tuple[str, ...] = ()

    def read(self, rate: int) -> FloatArray:
        """Return the utterance's mono samples in [-1, 1] at `rate` Hz."""
        return read_audio(self.audio, rate, self.start_s, self.end_s)[0]


@dataclass(frozen=True)
class DataDir:
    """The utterances of a data directory, sorted by id."""

    path: Path
    utterances: tuple[Utterance, ...]

    @classmethod
    def load(cls, path: Path) -> "DataDir":
        """Read a data directory."""
        audio, text = read_table(path / "wav.scp"), read_table(path / "text")
        speakers = read_table(path / "utt2spk")
        segments = read_table(path / "segments") if (path / "segments").exists() else {}
        utterances = []
        for id in sorted(speakers):
            recording, start, end = segments.get(id, f"{id} 0 -1").split()
            file = next(
                (p for d in (Path(), path, path.parent) if (p := d / audio[recording]).exists()),
                path / audio[recording],
            )
            end_s = None if end == "-1" else float(end)
            words = tuple(text[id].split())
            utterances.append(
                Utterance(id, speakers[id], recording, file, float(start), end_s, words)
            )
        return cls(path, tuple(utterances))


def write_data_dir(path: Path, utterances: Iterable[Utterance]) -> None:
    """Write a data directory. Audio inside it gets a relative path, so it can be moved."""
    path.mkdir(parents=True, exist_ok=True)
    ordered = sorted(utterances, key=lambda u: u.id)
    by_speaker = defaultdict(list)
    for utterance in ordered:
        by_speaker[utterance.speaker].append(utterance.id)

    def stored(audio: Path) -> Path:
        return audio.relative_to(path) if audio.is_relative_to(path) else audio.absolute()

    write_table(path / "wav.scp", {u.recording: stored(u.audio) for u in ordered})
    write_table(path / "text", {u.id: " ".join(u.words) for u in ordered})
    write_table(path / "utt2spk", {u.id: u.speaker for u in ordered})
    write_table(path / "spk2utt", {s: " ".join(ids) for s, ids in by_speaker.items()})
    if any(u.id != u.recording or u.start_s or u.end_s is not None for u in ordered):
        spans = {u.id: f"{u.recording} {u.start_s:.10g} {u.end_s or -1:.10g}" for u in ordered}
        write_table(path / "segments", spans)
