"""Aligning files into a folder of TextGrids, CTMs and tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ictus.api.alignment import ProsodyAnnotator, align
from ictus.api.bundle import Bundle
from ictus.api.recordings import Inputs, Tally, read_recordings
from ictus.api.results import AlignedUtterance
from ictus.errors import IctusError
from ictus.io.ctm import CtmEntry, write_ctm
from ictus.io.data_dir import Problem
from ictus.io.text import read_lines, write_lines
from ictus.io.textgrid import write_textgrid
from ictus.io.tsv import write_tsv
from ictus.jobs.workers import Workers
from ictus.lang.dictionary import read_lexicon
from ictus.lang.directory import Lang
from ictus.prosody.sentence_stress.syllables import BOUNDARY
from ictus.search.aligner import AlignOptions

OWN_FILES = ".written-by-ictus"
TABLES = ("words.ctm", "phones.ctm", "syllables.tsv", "diagnostics.tsv", "unknown_words.tsv")
SYLLABLE_COLUMNS = (
    *("utterance", "word_index", "word", "syllable_index", "start_s", "end_s"),
    *("lexical_stress", "stress_probability", "sentence_stress", "phones", "duration_s"),
    *("vowel_duration_s", "f0_hz", "energy_db", "speaking_rate", "boundary_probability", "guessed"),
)
Interval = tuple[float, float, str]


class AlignmentSummary(NamedTuple):
    """Counts of the flagged rows of diagnostics.tsv, and of the rows of unknown_words.tsv."""

    tally: Tally
    num_flagged: int
    num_unknown_words: int


def align_files(
    workers: Workers,
    bundle: Bundle,
    inputs: Inputs,
    out: Path,
    options: AlignOptions,
    lexicon: Path | None = None,
) -> AlignmentSummary:
    """Align recordings with their transcripts, and write the results in `out`.

    `lexicon` is a file of further pronunciations. `out` is checked before any audio is read, so
    that a clash of file names costs no time.
    """
    utterances, tally = inputs.find(need_text=True)
    entries = read_lexicon(lexicon, bundle.lang.language) if lexicon else []
    texts = {u.id: " ".join(u.words) for u in utterances}
    annotator, words = ProsodyAnnotator.load(bundle).knowing(texts, entries)
    claim(out, words)
    recordings, aligned = read_recordings(workers, utterances, bundle.features, tally), {}
    for name, result in align(workers, bundle, annotator, recordings, words, options).items():
        if isinstance(result, IctusError):
            tally.failed.append(Problem(name, result))
        else:
            aligned[name] = result
    tally.done = len(aligned)
    guessed = {word.word for own in aligned.values() for word in own.words if word.guessed}
    unknown = {word: _first_pronunciation(word, annotator.lang) for word in guessed}
    write_alignments(out, aligned, {"skipped": tally.skipped, "failed": tally.failed}, unknown)
    return AlignmentSummary(tally, sum(bool(own.flags) for own in aligned.values()), len(unknown))


def _first_pronunciation(word: str, lang: Lang) -> str:
    pronunciations = lang.lexicon.pronunciations(lang.word_ids([word])[0])
    return " ".join(lang.lexicon.entry(pronunciations[0]).labels)


def claim(out: Path, utterances: Iterable[str]) -> None:
    """Make sure that nothing in `out` will be replaced unless an earlier run wrote it."""
    names = {*TABLES, *(f"{utterance}.TextGrid" for utterance in utterances)}
    out.mkdir(parents=True, exist_ok=True)
    own = {line for _, line in read_lines(out / OWN_FILES)} if (out / OWN_FILES).exists() else set()
    if foreign := sorted(name for name in names - own if (out / name).exists()):
        raise IctusError(
            "ictus did not write this file, and will not replace it.",
            "Move it, or choose another OUT_DIR.",
            out / foreign[0],
        )
    write_lines(out / OWN_FILES, sorted(own | names))


def textgrid_tiers(aligned: AlignedUtterance) -> dict[str, list[Interval]]:
    """Return each tier's intervals as (start_s, end_s, label), in the TextGrid's order."""
    syllables = [syllable for word in aligned.words for syllable in word.syllables]
    phrases, first = [], 0
    for i, word in enumerate(aligned.words):
        if word.boundary_probability >= BOUNDARY or i == len(aligned.words) - 1:
            phrases.append(
                (
                    aligned.words[first].start_s,
                    word.end_s,
                    " ".join(w.word for w in aligned.words[first : i + 1]),
                )
            )
            first = i + 1
    return {
        "words": [(word.start_s, word.end_s, word.word) for word in aligned.words],
        "syllables": [
            (s.start_s, s.end_s, " ".join(phone.phone for phone in s.phones)) for s in syllables
        ],
        "phones": [
            (phone.start_s, phone.end_s, phone.phone) for s in syllables for phone in s.phones
        ],
        "stress": [(s.start_s, s.end_s, s.lexical_stress) for s in syllables],
        "sentence_stress": [(s.start_s, s.end_s, s.sentence_stress) for s in syllables],
        "phrases": phrases,
    }


def _syllable_rows(alignments: Mapping[str, AlignedUtterance]) -> Iterator[list[object]]:
    for utterance, aligned in alignments.items():
        for w, word in enumerate(aligned.words):
            for i, s in enumerate(word.syllables):
                row: list[object] = [
                    utterance,
                    w,
                    word.word,
                    i,
                    s.start_s,
                    s.end_s,
                    s.lexical_stress,
                    s.stress_probability,
                    s.sentence_stress,
                ]
                row += [
                    " ".join(phone.phone for phone in s.phones),
                    round(s.end_s - s.start_s, 4),
                    s.vowel_duration_s,
                    s.f0_hz,
                    s.energy_db,
                ]
                yield [*row, word.speaking_rate, word.boundary_probability, int(word.guessed)]


def write_alignments(
    out: Path,
    alignments: Mapping[str, AlignedUtterance],
    problems: Mapping[str, list[Problem]],
    unknown: Mapping[str, str],
) -> None:
    """`problems` are by status, and `unknown` gives the phones found for words the model lacked."""
    entries: dict[str, list[CtmEntry]] = {"words": [], "phones": []}
    for utterance, aligned in alignments.items():
        found = textgrid_tiers(aligned)
        write_textgrid(out / f"{utterance}.TextGrid", aligned.duration_s, found)
        for name, own in entries.items():
            own += [CtmEntry(utterance, *interval) for interval in found[name]]
    for name, own in entries.items():
        write_ctm(out / f"{name}.ctm", own)
    write_tsv(out / "syllables.tsv", SYLLABLE_COLUMNS, _syllable_rows(alignments))

    rows: list[list[object]] = [
        [
            u,
            "flagged" if a.flags else "ok",
            round(a.duration_s, 3),
            len(a.words),
            sum(w.guessed for w in a.words),
            a.fit,
            " ".join(a.flags),
        ]
        for u, a in alignments.items()
    ]
    rows += [
        [p.utterance, status, None, None, None, None, str(p)]
        for status, own in problems.items()
        for p in own
    ]
    columns = ("utterance", "status", "duration_s", "words", "guessed_words", "fit", "notes")
    write_tsv(out / "diagnostics.tsv", columns, sorted(rows, key=lambda row: str(row[0])))
    counts = Counter(
        word.word
        for aligned in alignments.values()
        for word in aligned.words
        if word.word in unknown
    )
    write_tsv(
        out / "unknown_words.tsv",
        ("word", "count", "phones"),
        ([w, n, unknown[w]] for w, n in counts.most_common()),
    )
