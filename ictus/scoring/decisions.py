"""Applying decision rules to a folder of lattices, and choosing among them on dev."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ictus.jobs.workers import Workers
from ictus.lang.lexicon import Lexicon
from ictus.scoring.errors import score
from ictus.scoring.tuning import word_ids
from ictus.search.decision import Decision
from ictus.search.lattice import Weights
from ictus.search.lattice_files import lattice_files, read_lattice_file, read_lattices
from ictus.search.nbest import oracle_errors

Transcripts = Mapping[str, Sequence[str]]
POSTERIOR_SCALES = (1.0, 0.7, 0.5)


def transcribe(
    workers: Workers, lattice_dir: Path, decisions: Sequence[Decision], lexicon: Lexicon
) -> list[Transcripts]:
    """Return each utterance's words under each decision."""
    joined = [dict[str, Sequence[str]]() for _ in decisions]
    files = lattice_files(lattice_dir)
    for shard in workers.map(_decide, files, decisions, lexicon, label="rescoring"):
        for hypotheses, part in zip(joined, shard, strict=True):
            hypotheses |= part
    return list(joined)


def _decide(path: Path, decisions: Sequence[Decision], lexicon: Lexicon) -> list[Transcripts]:
    lattices = read_lattice_file(path).items()
    return [{u: own.words(lattice, lexicon) for u, lattice in lattices} for own in decisions]


def choose_decision(
    workers: Workers, lattice_dir: Path, weights: Weights, references: Transcripts, lexicon: Lexicon
) -> Decision:
    """Return the best path or an MBR rule, whichever makes the fewest errors."""
    rivals = [Decision(weights), *(Decision(weights, True, scale) for scale in POSTERIOR_SCALES)]
    found = transcribe(workers, lattice_dir, rivals, lexicon)
    errors = [score(references, hypotheses).errors for hypotheses in found]
    return rivals[errors.index(min(errors))]


def oracle_rate(lattice_dir: Path, references: Transcripts, lexicon: Lexicon) -> float:
    """Return the WER in percent of the paths nearest the references, as `lattice-oracle` does."""
    errors = {utterance: len(words) for utterance, words in references.items()}
    total = sum(errors.values())
    for utterance, lattice in read_lattices(lattice_dir):
        truth = word_ids(references[utterance], lexicon)
        errors[utterance] = oracle_errors(lattice, truth, lexicon)
    return 100 * sum(errors.values()) / max(total, 1)
