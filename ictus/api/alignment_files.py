"""Aligning files into a folder of TextGrids, CTMs and tables."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ictus.api import alignment_page
from ictus.api.alignment import Task, TextAligner
from ictus.api.alignment_layout import Layout, Page
from ictus.api.alignment_results import AlignedUtterance
from ictus.api.alignment_tables import TABLES, Result, unknown_words, write_tables
from ictus.api.channels import AUTO, Channels, with_channels
from ictus.api.diagnostics import UNTRANSCRIBED
from ictus.api.recordings import Tally
from ictus.api.sounds import Sound, read_sound
from ictus.errors import IctusError
from ictus.features.pitch import PitchRange
from ictus.features.speaker_ranges import speaker_ranges
from ictus.io.audio import audio_duration_s
from ictus.io.data_dir import Problem, Utterance
from ictus.io.inputs import Source
from ictus.io.own_files import claim
from ictus.io.textgrid import write_textgrid
from ictus.jobs.progress import progress_bar
from ictus.jobs.workers import Workers

_BATCH = 8  # recordings
_NEAR_TURN_S = 0.2  # by which sound may outlast another speaker's turn and still be theirs


class AlignmentSummary(NamedTuple):
    """Counts of the flagged rows of diagnostics.tsv, and of the rows of two other tables."""

    tally: Tally
    num_flagged: int
    num_unmatched: int
    num_unknown_words: int


class Heard(NamedTuple):
    """An utterance on the channel that was chosen for it, and its recording's length."""

    source: Source
    sound: Sound | IctusError
    recording_s: float


def align_files(
    workers: Workers,
    aligner: TextAligner,
    found: tuple[Sequence[Source], list[Problem]],
    out: Path,
    layout: Layout,
    channels: Channels = AUTO,
    html: bool = False,
) -> AlignmentSummary:
    """Align what `find_sources` found, and write the results in `out`.

    `out` is checked before any audio is read, so that a clash of file names costs no time.
    """
    sources, tally = found[0], Tally(found[1])
    _check_speakers(sources, channels)
    aligner, texts = aligner.reading({source.utterance.id: source.text for source in sources})
    spoken = {s.utterance.recording for s in sources if texts[s.utterance.id].forms}
    sources = [  # a turn that is only a remark has nothing to align
        s
        for s in sources
        if texts[s.utterance.id].forms or not (s.is_turn and s.utterance.recording in spoken)
    ]
    pages = layout.pages(sources)
    names = [*TABLES, *(f"{page.name}.TextGrid" for page in pages)]
    claim(out, names + (alignment_page.file_names(pages) if html else []))

    page_of = {source.utterance.id: page for page in pages for source in page.sources}
    with tempfile.TemporaryDirectory(prefix=".audio-", dir=out) as scratch:
        heard = dict(sorted(read_sounds(workers, sources, channels, aligner, Path(scratch))))
        tasks = {}
        for name, (source, sound, _) in heard.items():
            if isinstance(sound, IctusError):
                tally.failed.append(Problem(name, sound))
            else:
                start_s = source.utterance.start_s if page_of[name].is_recording else 0.0
                sound = sound._replace(offset_s=sound.offset_s + start_s)
                tasks[name] = Task(sound, texts[name], source.is_turn)
        outcomes = aligner.align(workers, tasks)
    aligned = {}
    for name, result in outcomes.items():
        if isinstance(result, IctusError):
            tally.failed.append(Problem(name, result))
        else:
            aligned[name] = _without_other_turns(result, heard[name].source, page_of[name])
    tally.done = len(aligned)

    durations_s = {
        page_of[name].name: heard[name].recording_s
        if page_of[name].is_recording
        else own.duration_s
        for name, own in aligned.items()
    }
    written = [page for page in pages if page.name in durations_s]
    for page in written:
        (path := out / f"{page.name}.TextGrid").parent.mkdir(parents=True, exist_ok=True)
        write_textgrid(path, durations_s[page.name], layout.page_tiers(page, aligned))
    results = [Result(heard[name].source, own, page_of[name].id) for name, own in aligned.items()]
    write_tables(out, results, tally, layout, aligner.lang)
    if html:
        alignment_page.write_page(workers, out, written, aligned, tally, layout)
    return AlignmentSummary(
        tally,
        sum(bool(own.flags) for own in aligned.values()),
        sum(len(own.unmatched) for own in aligned.values()),
        len(unknown_words(results)),
    )


def _check_speakers(sources: Sequence[Source], channels: Channels) -> None:
    speakers = {source.speaker for source in sources if source.speaker}
    if isinstance(channels, Mapping) and (absent := sorted(channels.keys() - speakers)):
        remedy = f"The speakers are {', '.join(sorted(speakers)[:20]) or 'not named'}."
        raise IctusError(f'--channels names "{absent[0]}", who has no utterance.', remedy)


def by_recording(sources: Sequence[Source]) -> list[list[list[Source]]]:
    """Return batches of recordings. A recording's utterances are read together, in order."""
    groups: dict[str, list[Source]] = {}
    for source in sorted(sources, key=lambda s: (s.utterance.recording, s.utterance.start_s)):
        groups.setdefault(source.utterance.recording, []).append(source)
    recordings = list(groups.values())
    size = min(max(len(recordings) // 16, 1), _BATCH)
    return [recordings[i : i + size] for i in range(0, len(recordings), size)]


def read_sounds(
    workers: Workers,
    sources: Sequence[Source],
    channels: Channels,
    aligner: TextAligner,
    scratch: Path,
) -> Iterator[tuple[str, Heard]]:
    ranges = speaker_ranges(workers, (source.utterance for source in sources), aligner.features)
    shared = channels, aligner, scratch, ranges
    for batch in workers.map(_read_batch, by_recording(sources), *shared, label="reading"):
        yield from ((own.source.utterance.id, own) for own in batch)


def _read_batch(
    batch: list[list[Source]],
    channels: Channels,
    aligner: TextAligner,
    scratch: Path,
    ranges: Mapping[str, PitchRange | None],
) -> list[Heard]:
    heard = []
    for sources in batch:
        first, recording_s = sources[0].utterance, 0.0
        total_s = sum(s.utterance.end_s - s.utterance.start_s for s in sources if s.utterance.end_s)
        with progress_bar(f"reading {first.recording}", total_s) as advance:
            for source in with_channels(sources, channels, aligner):
                try:
                    usual = ranges.get(source.utterance.speaker)
                    sound = read_sound(source.utterance, aligner.features, advance, scratch, usual)
                    recording_s = recording_s or _recording_s(source.utterance, sound)
                    heard.append(Heard(source, sound, recording_s))
                except IctusError as error:
                    path = error.path or first.audio
                    error = IctusError(error.cause, error.remedy, path, error.line)
                    heard.append(Heard(source, error, recording_s))
    return heard


def _recording_s(utterance: Utterance, sound: Sound) -> float:
    if utterance.end_s is None:
        return utterance.start_s + sound.duration_s
    if utterance.command:
        rate = 8000
        return len(replace(utterance, start_s=0.0, end_s=None).read(rate)) / rate
    return audio_duration_s(utterance.audio)


def _without_other_turns(aligned: AlignedUtterance, source: Source, page: Page) -> AlignedUtterance:
    """Sound in one speaker's turn is not untranscribed if it lies in another turn too."""
    if not any(stretch.kind == UNTRANSCRIBED for stretch in aligned.unmatched):
        return aligned
    others = [own.utterance for own in page.sources if own.utterance.id != source.utterance.id]
    spans = [(u.start_s - _NEAR_TURN_S, (u.end_s or float("inf")) + _NEAR_TURN_S) for u in others]

    def is_covered(start_s: float, end_s: float) -> bool:
        for first_s, last_s in sorted(spans):
            start_s = max(start_s, last_s) if first_s <= start_s else start_s
        return start_s >= end_s

    kept = tuple(
        own
        for own in aligned.unmatched
        if own.kind != UNTRANSCRIBED or not is_covered(own.start_s, own.end_s)
    )
    if all(stretch.kind != UNTRANSCRIBED for stretch in kept):
        flags = (flag for flag in aligned.flags if flag not in (UNTRANSCRIBED, "speech_in_pause"))
        aligned = replace(aligned, flags=tuple(flags))
    return replace(aligned, unmatched=kept)
