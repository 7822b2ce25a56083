"""Word recognition: the passes that adapt to a speaker, and the search that makes lattices."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ictus.acoustic.model import AcousticModel
from ictus.arrays import FloatArray
from ictus.jobs.options import option
from ictus.jobs.workers import Workers
from ictus.lang.automaton import Automaton, load_automaton
from ictus.lang.directory import Lang
from ictus.search.adaptation import adapt, openings
from ictus.search.aligner import align_states
from ictus.search.alignment import Alignment
from ictus.search.corpus import Corpus
from ictus.search.decoder import Decoder, SearchOptions
from ictus.search.graph import Graph, GraphBuilder
from ictus.search.lattice import Lattice
from ictus.search.rescoring import with_language_model, with_lexicon_scores
from ictus.search.scorers import SearchTerms
from ictus.search.system import Speech, System, with_counts

LANGUAGE_MODEL_FILE = "G.npz"


@dataclass(frozen=True)
class FirstPassOptions:
    first_beam: float = option(11.0, "beam of the passes that find the speaker transforms")
    first_max_active: int = option(800, "most phones active in those passes")
    first_lattice_beam: float = option(5.0, "lattice beam of the last of them")

    def search(self) -> SearchOptions:
        return SearchOptions(self.first_beam, self.first_max_active, self.first_lattice_beam)


class _Search(NamedTuple):
    acoustic_scale: float
    terms: SearchTerms

    def equals(self, other: "_Search") -> bool:
        return self is other or (
            self.acoustic_scale == other.acoustic_scale and self.terms.equals(other.terms)
        )


@dataclass(frozen=True)
class Recogniser:
    """`language_model` rescores the lattices, and may be of a higher order than `graph`."""

    model: AcousticModel
    lang: Lang
    graph: Graph
    language_model: Automaton

    @staticmethod
    def load(model_dir: Path, lang_dir: Path, graph_dir: Path) -> "Recogniser":
        automaton = load_automaton(graph_dir / LANGUAGE_MODEL_FILE)
        model, lang = AcousticModel.load(model_dir), Lang.load(lang_dir)
        return Recogniser(model, lang, Graph.load(graph_dir), automaton)

    def lattices(
        self, shard: Corpus, systems: Sequence[System], options: SearchOptions
    ) -> Iterator[tuple[str, list[Lattice | None]]]:
        """Yield each utterance with one lattice per system, or None where no word fits.

        The systems share the utterance's likelihoods, and its search where their terms agree.
        """
        lexicon, phones = self.lang.lexicon, self.lang.phones
        decoder, builder = Decoder(self.model, lexicon), GraphBuilder(self.model.tree, lexicon)
        pronunciations = self.model.pronunciations.covering(lexicon)

        def search(speech: Speech, likelihoods: FloatArray, own: _Search) -> Lattice | None:
            scaled = replace(options, acoustic_scale=own.acoustic_scale)
            lattice = decoder.lattice(self.graph, speech.frames, scaled, own.terms, likelihoods)
            if lattice is None:
                return None
            lattice = with_lexicon_scores(lattice, builder, pronunciations)
            return with_counts(with_language_model(lattice, self.language_model, lexicon), phones)

        for utterance in shard.features.ids:
            speech = Speech(utterance, shard, self.model)
            likelihoods = self.model.mixtures.log_likelihoods(speech.frames)
            searches = [
                _Search(system.weights["acoustic"], system.search_terms(speech, phones))
                for system in systems
            ]
            twins = [next(i for i, s in enumerate(searches) if s.equals(own)) for own in searches]
            found = {i: search(speech, likelihoods, searches[i]) for i in set(twins)}
            lattices = []
            for system, twin in zip(systems, twins, strict=True):
                if (lattice := found[twin]) is not None:
                    lattice = system.annotate(lattice, speech)
                    lattice = lattice.pruned(system.weights, options.lattice_beam + 1)
                lattices.append(lattice)
            yield utterance, lattices

    def first_pass(
        self, shard: Corpus, options: SearchOptions
    ) -> tuple[dict[str, Alignment], dict[str, Lattice]]:
        """Return the best paths and lattices of a search without prosody."""
        system, alignments, lattices = System.untuned(), {}, {}
        for utterance, (lattice,) in self.lattices(shard, [system], options):
            if lattice is not None:
                best = lattice.path(lattice.best_arcs(system.weights))
                frames = shard.frames(self.model, utterance)
                alignments[utterance] = align_states(self.model, frames, best)
                lattices[utterance] = lattice
        return alignments, lattices


def first_passes(
    workers: Workers,
    corpus: Corpus,
    recogniser: Recogniser,
    options: FirstPassOptions,
    keep: Callable[[int, dict[str, Lattice]], None] | None = None,
) -> Corpus:
    """Return the corpus with speaker transforms, and with its first-pass words as alignments.

    An unadapted search of each speaker's opening minute gives rough transforms. An adapted
    search of everything then gives the final ones; `keep` is handed each shard's lattices.
    """
    model, phones = recogniser.model, recogniser.lang.phones
    if model.unadapted is not None:
        rough = replace(recogniser, model=model.for_new_speakers())
        start = _search(workers, openings(corpus.unadapted()), rough, options, None)
        start = adapt(workers, adapt(workers, start, model, phones), model, phones)
        corpus = replace(corpus, transforms=start.transforms)
    corpus = _search(workers, corpus, recogniser, options, keep)
    return corpus if model.unadapted is None else adapt(workers, corpus, model, phones)


def _search(
    workers: Workers,
    corpus: Corpus,
    recogniser: Recogniser,
    options: FirstPassOptions,
    keep: Callable[[int, dict[str, Lattice]], None] | None,
) -> Corpus:
    alignments: dict[str, Alignment] = {}
    parts = workers.map(
        _search_shard, corpus.search_shards, recogniser, options, label="first pass"
    )
    for number, (found, lattices) in enumerate(parts, 1):
        alignments |= found
        if keep:
            keep(number, lattices)
    return replace(corpus, alignments=alignments)


def _search_shard(
    shard: Corpus, recogniser: Recogniser, options: FirstPassOptions
) -> tuple[dict[str, Alignment], dict[str, Lattice]]:
    return recogniser.first_pass(shard, options.search())
