"""The subcommands that read recordings: each passes its arguments to `ictus.api`, and prints.

Each imports its own job, so that no command waits for the others' imports.
"""

import sys
from argparse import Namespace

from ictus.api.bundle import Bundle
from ictus.api.recordings import Inputs, Tally
from ictus.compiler import announce_compiling, is_cold
from ictus.errors import IctusError
from ictus.jobs.workers import Workers
from ictus.search.token_passing import pass_tokens


def prepare(nj: int, bundle: Bundle, command: str) -> None:
    """Arrange to say so if kernels are compiled. After an install, compile them in parallel."""
    announce_compiling(
        "ictus: compiling for this machine, which happens once; `ictus warmup` does it ahead"
    )
    if nj > 1 and is_cold(pass_tokens):
        from ictus.api.warmup import compile_ahead

        with Workers(nj) as workers:
            compile_ahead(workers, bundle, command)


def warmup(nj: int, bundle: Bundle) -> int:
    from ictus.api.warmup import warm_up

    announce_compiling("ictus: compiling for this machine")
    with Workers(nj) as workers:
        faults = warm_up(workers, bundle)
    for command, error in faults.items():
        print(f"ictus: {command} is {f'not ready: {error}' if error else 'ready'}", file=sys.stderr)
    return 1 if all(faults.values()) else 0


def transcribe(workers: Workers, bundle: Bundle, arguments: Namespace) -> Tally:
    from ictus.api import transcription
    from ictus.io.ctm import CtmEntry

    transcriber = transcription.Transcriber.load(bundle, arguments.system)
    inputs = Inputs(arguments.inputs, arguments.allow_commands)
    recordings, tally = inputs.read(workers, bundle.features)
    transcripts = transcription.transcribe(workers, bundle, transcriber, recordings)
    for name, transcript in transcripts.items():
        if arguments.ctm:
            for word in transcript.words:
                print(CtmEntry(name, word.start_s, word.end_s, word.word, word.confidence).line())
        else:
            print(f"{name} {transcript.text}".rstrip())
    return tally


def align(workers: Workers, bundle: Bundle, arguments: Namespace) -> Tally:
    from ictus.api.alignment_files import align_files
    from ictus.search.aligner import AlignOptions

    inputs = Inputs([arguments.input], arguments.allow_commands)
    options = AlignOptions(arguments.beam, arguments.retry_beam)
    summary = align_files(workers, bundle, inputs, arguments.out_dir, options, arguments.lexicon)
    for count, what, table in (
        (summary.num_flagged, "alignment(s) look doubtful", "diagnostics.tsv"),
        (summary.num_unknown_words, "word(s) are in no dictionary", "unknown_words.tsv"),
    ):
        if count:
            print(f"ictus: {count} {what}; see {arguments.out_dir / table}", file=sys.stderr)
    return summary.tally


def spot(workers: Workers, bundle: Bundle, arguments: Namespace) -> Tally:
    from ictus.api.spotting import spot_files

    inputs = Inputs(arguments.inputs, arguments.allow_commands)
    detections, tally = spot_files(workers, bundle, inputs, arguments.keywords, arguments.threshold)
    for found in detections:
        times = f"{found.start_s:.2f}\t{found.end_s:.2f}"
        print(f"{found.utterance}\t{times}\t{found.keyword}\t{found.score:.3f}")
    return tally


def assess(workers: Workers, bundle: Bundle, arguments: Namespace) -> Tally:
    from ictus.api.assessment import Assessor, assess_files
    from ictus.cli.assessment_output import as_html, as_json, as_text

    assessor = Assessor.load(bundle, arguments.first_language)
    single = arguments.text is not None
    if single and arguments.input.is_dir():
        raise IctusError(
            "a folder takes its sentences from its transcripts.",
            "Leave TEXT out, or name one recording.",
            arguments.input,
        )
    inputs = Inputs([arguments.input], arguments.allow_commands)
    utterances, tally = inputs.find(need_text=not single)
    if arguments.html and len(utterances) > 1:
        raise IctusError("--html draws one recording.", "Name one recording and its sentence.")
    assessed = assess_files(workers, assessor, utterances, tally, arguments.text)
    for utterance, recording, result in assessed:
        print(as_json(result) if arguments.json else as_text(result, named=not single))
        if arguments.html:
            rate = bundle.features.sample_rate
            page = as_html(result, utterance.read(rate), rate, recording.tracks)
            arguments.html.write_text(page, "utf-8")
    return tally
