"""Hirose and Minematsu's perplexities with boundaries (section 5) and accent types (section 3)."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ictus.arrays import BoolArray, FloatArray
from ictus.prosody.phrasing.accent import commoner_is_type_1, type_1_odds
from ictus.prosody.phrasing.boundary_lm import BoundaryBigrams, Phrased
from ictus.scoring.results import Result


def perplexity_table(
    say: Callable[[str], None],
    set_name: str,
    unit: str,
    model: BoundaryBigrams,
    sentences: Sequence[Phrased],
) -> Iterator[Result]:
    """Yield the perplexity under each use of boundaries, without and with sentence ends."""
    for metric, inside in ((f"{unit}_inside", True), (unit, False)):
        found = model.perplexities(sentences, inside)
        for use, perplexity in found.items():
            yield Result("boundary_perplexity", use, set_name, metric, perplexity)
        deaf = min(found["predicted"], found["predicted_from_two"])
        say(
            f"{set_name} perplexity of {unit} {'alone' if inside else 'and sentence ends'}: "
            f"{found['plain']:.1f} plain, {found['mixed']:.1f} with boundaries, "
            f"{deaf:.1f} with boundaries but no sound"
        )


def accent_accuracy(
    set_name: str, accent: FloatArray, ratios: FloatArray, types: BoolArray
) -> Iterator[Result]:
    """Yield the percentage of `accent_examples` typed rightly by F0, and by the prior alone."""
    rows = {
        "f0_ratio": type_1_odds(accent, ratios) > 0,
        "commoner_type": commoner_is_type_1(accent),
    }
    for row, guessed in rows.items():
        accuracy = 100 * np.sum(guessed == types) / max(len(types), 1)
        yield Result("accent_type", row, set_name, "accuracy", accuracy)
