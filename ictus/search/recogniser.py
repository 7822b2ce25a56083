"""Word recognition: a search that makes lattices, as Kaldi's `decode.sh`, for several systems."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ictus.acoustic.frame_scores import FrameScores
from ictus.acoustic.loading import load_acoustic_model
from ictus.acoustic.model import AcousticModel
from ictus.data.aligned_set import AlignedSet
from ictus.data.speech import Speech
from ictus.lang.automaton import Automaton, load_automaton
from ictus.lang.directory import Lang
from ictus.search.decoder import Decoder, SearchOptions
from ictus.search.graph import Graph, GraphBuilder
from ictus.search.lattice import Lattice
from ictus.search.rescoring import with_language_model, with_lexicon_scores
from ictus.search.scorers import SearchTerms
from ictus.search.system import System, with_counts

LANGUAGE_MODEL_FILE = "G.npz"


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
        model, lang = load_acoustic_model(model_dir), Lang.load(lang_dir)
        return Recogniser(model, lang, Graph.load(graph_dir), automaton)

    def lattices(
        self, shard: AlignedSet, systems: Sequence[System], options: SearchOptions
    ) -> Iterator[tuple[str, list[Lattice | None]]]:
        """Yield each utterance with one lattice per system, or None where no word fits.

        The systems share the utterance's frame scores, and its search where their terms agree.
        """
        lexicon, phones = self.lang.lexicon, self.lang.phones
        decoder, builder = (
            Decoder(self.model.transitions, lexicon),
            GraphBuilder(self.model.tree, lexicon),
        )
        pronunciations = self.model.pronunciations.covering(lexicon)

        def search(scores: FrameScores, own: _Search) -> Lattice | None:
            scaled = replace(options, acoustic_scale=own.acoustic_scale)
            lattice = decoder.lattice(self.graph, scores, scaled, own.terms)
            if lattice is None:
                return None
            lattice = with_lexicon_scores(lattice, builder, pronunciations)
            return with_counts(with_language_model(lattice, self.language_model, lexicon), phones)

        for utterance in shard.features.ids:
            speech = Speech(utterance, shard, self.model.front_end)
            scores = self.model.dense_scores(speech.frames)
            searches = [
                _Search(system.weights["acoustic"], system.search_terms(speech, phones))
                for system in systems
            ]
            twins = [next(i for i, s in enumerate(searches) if s.equals(own)) for own in searches]
            found = {i: search(scores, searches[i]) for i in set(twins)}
            lattices = []
            for system, twin in zip(systems, twins, strict=True):
                if (lattice := found[twin]) is not None:
                    lattice = system.annotate(lattice, speech)
                    lattice = lattice.pruned(system.weights, options.lattice_beam + 1)
                lattices.append(lattice)
            yield utterance, lattices
