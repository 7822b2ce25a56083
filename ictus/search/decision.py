"""The rule that turns a lattice into words: weights, and best path or minimum Bayes risk (MBR)."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from ictus.errors import IctusError
from ictus.io.model_files import FORMAT_VERSION
from ictus.lang.lexicon import Lexicon
from ictus.search.lattice import Lattice, Weights, best_arcs
from ictus.search.minimum_risk import Hypothesis, minimum_risk

FILE_NAME = "weights.json"
POSTERIOR_SCALE = 0.7  # fixed: a choice among scales on dev would be a toss of the coin


@dataclass(frozen=True)
class Decision:
    """`posterior_scale` multiplies all the weights where they make posteriors."""

    weights: Weights
    minimum_risk: bool = False
    posterior_scale: float = 1.0

    @property
    def posterior_weights(self) -> Weights:
        return {name: self.posterior_scale * weight for name, weight in self.weights.items()}

    def hypothesis(self, lattice: Lattice, lexicon: Lexicon) -> Hypothesis:
        return minimum_risk(lattice, self.posterior_weights, lexicon, improve=self.minimum_risk)

    def words(self, lattice: Lattice, lexicon: Lexicon) -> list[str]:
        if self.minimum_risk:
            arcs = self.hypothesis(lattice, lexicon).arcs
        else:
            arcs = lattice.best_arcs(self.weights)
        return lattice.path(arcs).text(lexicon)

    def save(self, directory: Path) -> None:
        text = json.dumps({"format_version": FORMAT_VERSION} | asdict(self), indent=2)
        (directory / FILE_NAME).write_text(text + "\n", "utf-8")

    @staticmethod
    def load(directory: Path) -> "Decision":
        path = directory / FILE_NAME
        try:
            stored = json.loads(path.read_bytes())
            weights = {name: float(weight) for name, weight in stored["weights"].items()}
            return Decision(weights, bool(stored["minimum_risk"]), float(stored["posterior_scale"]))
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise IctusError(
                f"cannot read the weights ({error}).", "Run steps/score.py again.", path
            ) from None


def words_under(
    decisions: Sequence[Decision], lattice: Lattice, lexicon: Lexicon
) -> Iterator[list[str]]:
    """Yield the `words` of each of many decisions, with the lattice unpacked only once."""
    names = list(dict.fromkeys(n for own in decisions for n, w in own.weights.items() if w))
    columns = np.array([lattice.scores[name] for name in names], float)
    said = lexicon.word[lattice.pronunciations]
    for decision in decisions:
        if decision.minimum_risk:
            yield decision.words(lattice, lexicon)
        else:
            total = np.array([decision.weights.get(name, 0.0) for name in names]) @ columns
            path = said[best_arcs(lattice.source, lattice.target, total)]
            yield [lexicon.words[word] for word in path.tolist() if word]
