"""A system's weights, for the search and for rescoring."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ictus.lang.lexicon import Lexicon
from ictus.scoring.trials import Trials
from ictus.scoring.tuning import Tuning, tune
from ictus.search.lattice import Lattice, Weights
from ictus.search.system import BASE_WEIGHTS, VOWELS

Lattices = Iterable[tuple[str, Lattice]]


@dataclass(frozen=True)
class DevSet:
    """What was said in the utterances that weights are chosen on, and by whom."""

    references: Mapping[str, Sequence[str]]
    speakers: Mapping[str, str]
    lexicon: Lexicon

    def trials(self, lattices: Lattices, start: Weights) -> Trials:
        return Trials.of(lattices, start, self.references, self.speakers, self.lexicon)

    def tune(self, lattices: Lattices, start: Weights) -> Tuning:
        return tune(self.trials(lattices, start), start)


def starting_weights(known: Weights, columns: Sequence[str], constant: bool = False) -> Weights:
    """Return the recogniser's own weights among `known`, and `columns` at theirs or else at 0.

    Prosody scores come with a constant per vowel, which can offset them; `constant` adds it alone.
    """
    added = [VOWELS, *columns] if columns or constant else []
    return {name: known.get(name, 0.0) for name in (*BASE_WEIGHTS, *added)}
