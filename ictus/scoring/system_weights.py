"""A system's weights for the search and for rescoring, and which of its scores get any."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ictus.lang.lexicon import Lexicon
from ictus.scoring.tuning import Trials, Tuning, tune
from ictus.search.lattice import Lattice, Weights
from ictus.search.system import BASE_WEIGHTS, VOWELS, System

Lattices = Iterable[tuple[str, Lattice]]


@dataclass(frozen=True)
class DevSet:
    """What was said in the utterances that weights are chosen on, and by whom."""

    references: Mapping[str, Sequence[str]]
    speakers: Mapping[str, str]
    lexicon: Lexicon

    def tune(self, lattices: Lattices, start: Weights, doubtful: Sequence[str] = ()) -> Tuning:
        trials = Trials.of(lattices, start, self.references, self.speakers, self.lexicon)
        return tune(trials, start, {name: [name] for name in doubtful})


def search_weights(system: System, dev: DevSet, plain: Lattices, annotated: Lattices) -> Weights:
    """Return weights for the search, given first-pass lattices without and with the parts' scores.

    A score joins the search only if it helps beside all the others. If none does, the weights are
    exactly the baseline's, so that the two systems share one search.
    """
    if columns := [name for part in system.parts for name in part.search_columns]:
        annotated = list(annotated)
        useless = dev.tune(annotated, system.weights, columns).dropped
        if kept := [name for name in columns if name not in useless]:
            start = BASE_WEIGHTS | dict.fromkeys([VOWELS, *kept], 0.0)
            return {**system.weights, **dev.tune(annotated, start).weights}
    return {**system.weights, **dev.tune(plain, BASE_WEIGHTS).weights}


def rescoring_weights(system: System, dev: DevSet, lattices: Lattices, control: bool) -> Tuning:
    """Return weights for all of a system's columns; with `control`, a constant per vowel too."""
    start = dict(System.untuned(system.parts).weights) | ({VOWELS: 0.0} if control else {})
    columns, lattices = [name for part in system.parts for name in part.columns], list(lattices)
    tuning = dev.tune(lattices, start, columns)
    if columns and len(tuning.dropped) == len(columns):  # the constant has nothing to offset
        return tuning._replace(weights=start | dev.tune(lattices, BASE_WEIGHTS).weights)
    return tuning
