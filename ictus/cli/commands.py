"""The subcommands that read recordings. Each returns its tally; results go to standard output."""

import sys
from argparse import Namespace
from pathlib import Path

from ictus.api.bundle import Bundle
from ictus.api.recordings import Recording, Tally, read_recordings
from ictus.errors import IctusError
from ictus.io.data_dir import Problem, Utterance
from ictus.io.inputs import find_utterances
from ictus.jobs.workers import Workers


def _find(
    paths: list[Path], arguments: Namespace, need_text: bool
) -> tuple[list[Utterance], Tally]:
    utterances, problems = find_utterances(paths, need_text, arguments.allow_commands)
    if not utterances and not problems:
        raise IctusError(
            "there are no recordings here.",
            "Name audio files, a folder of them, or a data directory.",
            paths[0],
        )
    return utterances, Tally(problems)


def _read(
    workers: Workers, bundle: Bundle, arguments: Namespace
) -> tuple[dict[str, Recording], Tally]:
    utterances, tally = _find(arguments.inputs, arguments, need_text=False)
    recordings = read_recordings(workers, utterances, bundle.features, tally)
    tally.done = len(recordings)
    return recordings, tally


def transcribe(workers: Workers, bundle: Bundle, arguments: Namespace) -> Tally:
    from ictus.api import transcription
    from ictus.io.ctm import CtmEntry

    transcriber = transcription.Transcriber.load(bundle, arguments.system)
    recordings, tally = _read(workers, bundle, arguments)
    for name, transcript in transcription.transcribe(
        workers, bundle, transcriber, recordings
    ).items():
        if arguments.ctm:
            for word in transcript.words:
                print(CtmEntry(name, word.start_s, word.end_s, word.word, word.confidence).line())
        else:
            print(f"{name} {transcript.text}".rstrip())
    return tally


def align(workers: Workers, bundle: Bundle, arguments: Namespace) -> Tally:
    from ictus.api import alignment, alignment_files
    from ictus.lang.dictionary import read_lexicon
    from ictus.search.aligner import AlignOptions

    utterances, tally = _find([arguments.input], arguments, need_text=True)
    entries = read_lexicon(arguments.lexicon, bundle.lang.language) if arguments.lexicon else []
    annotator, words = alignment.ProsodyAnnotator.load(bundle).knowing(
        {u.id: " ".join(u.words) for u in utterances}, entries
    )
    alignment_files.claim(arguments.out_dir, words)
    recordings, aligned = read_recordings(workers, utterances, bundle.features, tally), {}
    for name, result in alignment.align(
        workers,
        bundle,
        annotator,
        recordings,
        words,
        AlignOptions(arguments.beam, arguments.retry_beam),
    ).items():
        if isinstance(result, IctusError):
            tally.failed.append(Problem(name, result))
        else:
            aligned[name] = result
    lexicon = annotator.lang.lexicon
    guessed = {word.word for own in aligned.values() for word in own.words if word.guessed}
    unknown = {
        w: " ".join(
            lexicon.entry(lexicon.pronunciations(annotator.lang.word_ids([w])[0])[0]).labels
        )
        for w in guessed
    }
    alignment_files.write_alignments(
        arguments.out_dir, aligned, {"skipped": tally.skipped, "failed": tally.failed}, unknown
    )
    flagged = sum(bool(own.flags) for own in aligned.values())
    for count, what, table in (
        (flagged, "alignment(s) look doubtful", "diagnostics.tsv"),
        (len(unknown), "word(s) are in no dictionary", "unknown_words.tsv"),
    ):
        if count:
            print(f"ictus: {count} {what}; see {arguments.out_dir / table}", file=sys.stderr)
    tally.done = len(aligned)
    return tally


def spot(workers: Workers, bundle: Bundle, arguments: Namespace) -> Tally:
    from ictus.api import spotting
    from ictus.prosody.duration.spotter import read_keywords

    keywords = read_keywords(arguments.keywords, bundle.lang)
    recordings, tally = _read(workers, bundle, arguments)
    for found in spotting.spot(workers, bundle, keywords, recordings):
        if found.score >= arguments.threshold:
            print(
                f"{found.utterance}\t{found.start_s:.2f}\t{found.end_s:.2f}\t{found.keyword}\t{found.score:.3f}"
            )
    return tally


def assess(workers: Workers, bundle: Bundle, arguments: Namespace) -> Tally:
    from ictus.api import assessment
    from ictus.cli import assessment_output

    assessor = assessment.Assessor.load(bundle, arguments.first_language)
    single = arguments.text is not None
    if single and arguments.input.is_dir():
        raise IctusError(
            "a folder takes its sentences from its transcripts.",
            "Leave TEXT out, or name one recording.",
            arguments.input,
        )
    utterances, tally = _find([arguments.input], arguments, need_text=not single)
    if arguments.html and len(utterances) > 1:
        raise IctusError("--html draws one recording.", "Name one recording and its sentence.")
    texts = {u.id: arguments.text if single else " ".join(u.words) for u in utterances}
    recordings = read_recordings(workers, utterances, bundle.features, tally)
    for name, result in assessment.assess_all(workers, assessor, recordings, texts):
        if isinstance(result, IctusError):
            tally.failed.append(Problem(name, result))
            continue
        tally.done += 1
        print(
            assessment_output.as_json(result)
            if arguments.json
            else assessment_output.as_text(result, named=not single)
        )
        if arguments.html:
            rate = bundle.features.sample_rate
            arguments.html.write_text(
                assessment_output.as_html(
                    result, utterances[0].read(rate), rate, recordings[name].tracks
                ),
                "utf-8",
            )
    return tally
