"""Perplexities of Hirose and Minematsu's boundary bigram over moras, beside its controls."""

import random
from collections.abc import Iterator, Mapping, Sequence

from ictus.corpora.accent_phrases import Sentence, moras_and_ends
from ictus.lang.ngram import Ngram
from ictus.prosody.phrasing.boundary_lm import BoundaryBigrams, Phrased


def phrased(sentence: Sentence, accents: bool) -> Phrased:
    """A boundary comes before the first mora, and after the last of each phrase."""
    words, ends = moras_and_ends(sentence, accents)
    return words, [1.0, *map(float, ends)]


def shuffled(sentences: Sequence[Phrased]) -> list[Phrased]:
    """Move the boundaries inside each sentence. The last stays, and still tells of the end."""
    rng = random.Random(0)
    return [(words, [1.0, *rng.sample(b[1:-1], len(b) - 2), 1.0]) for words, b in sentences]


def compare_perplexities(
    sets: Mapping[str, Sequence[Phrased]],
) -> Iterator[tuple[str, dict[str, float]]]:
    """Yield dev's and test's perplexities under the models of train.

    local/jsut_perplexity.py describes each model by the name that it has here.
    """
    text = [words for words, _ in sets["train"]]
    model, trigram = BoundaryBigrams.train(text, sets["train"]), Ngram.estimate(text, 3)
    control = BoundaryBigrams.train(text, shuffled(sets["train"]))
    for name in ("dev", "test"):
        found = model.perplexities(sets[name])
        perplexities = {
            "plain": found["plain"],
            "annotated": found["chosen"],
            "shuffled": control.perplexities(shuffled(sets[name]))["chosen"],
            "predicted": found["predicted"],
            "history": found["predicted_from_two"],
            "trigram": trigram.perplexity(words for words, _ in sets[name]).value,
        }
        yield name, perplexities
