"""What normalisation and speaking rate do: sections 5 and 6 of Chung and Seneff."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from ictus.arrays import FloatArray
from ictus.prosody.duration.hierarchy import Hierarchy, Tokens, train_hierarchy
from ictus.prosody.duration.parse import MORPHS, WORDS, Parse, drawing
from ictus.scoring.results import Result, histogram

THIRDS = ("fast", "medium", "slow")  # of the words, by rising slowness
# The patterns of figures 4 and 5.
PATTERNS = (
    "word > prefix + stressed root + suffix",
    "prefix > onset + nucleus",
    "unstressed root > onset + nucleus",
)


def normalisation_tables(
    train: Tokens, test: Tokens, applied: Mapping[str, float], frame_ms: float
) -> Iterator[Result]:
    """Train a hierarchy on phonological variants, and yield section 5 and figures 3 to 5.

    `applied` holds each phonology rule's probability in training.
    """
    hierarchy = train_hierarchy(train)
    for rule, probability in applied.items():
        yield Result("phonology", rule, "train", "applied", 100 * probability)
    yield from variance_reduction(hierarchy, train, "train", frame_ms)
    yield from variance_reduction(hierarchy, test, "test", frame_ms)
    yield from shares_by_slowness(hierarchy, train)


def example_parse(tokens: Tokens, rules: Collection[str]) -> dict[str, Any]:
    """Return the drawing of a common parse, if possible of three morphs and with a rule applied."""

    def interest(parse: Parse) -> tuple[bool, bool, int]:
        changed = any(node.realisation in rules for node in parse)
        return changed, sum(node.layer == MORPHS for node in parse) == 3, len(tokens[parse])

    return drawing(max(tokens, key=interest))


def variance_reduction(
    model: Hierarchy, tokens: Tokens, set_name: str, frame_ms: float
) -> Iterator[Result]:
    """Yield standard deviations in ms before and after: of words, and averaged over phonemes."""
    words, phonemes = [], defaultdict(list)
    for parse, durations in tokens.items():
        normal = model.normalise(parse, durations)
        words.append([durations.sum(axis=1), normal[:, -1]])
        normalised = model.absolute_durations(parse, normal)
        for node, *pair in zip(parse, durations.T, normalised.T, strict=False):
            phonemes[node.label].append(pair)
    spans = frame_ms * np.hstack(words)
    each = [frame_ms * np.hstack(pairs) for pairs in phonemes.values()]
    counts = [pair.shape[1] for pair in each]
    typical = np.average([pair.std(axis=1) for pair in each], axis=0, weights=counts)
    for layer, (before, after) in {"words": spans.std(axis=1), "phonemes": typical}.items():
        figures = {"before_ms": before, "after_ms": after, "reduction": 100 * (1 - after / before)}
        for metric, value in figures.items():
            yield Result("duration_variance", layer, set_name, metric, value)
    for name, values in zip(("measured", "normalised"), spans, strict=True):
        edges = np.arange(0, 1001, 40)
        yield from histogram("word_durations", name, set_name, "density", values, edges)


def shares_by_slowness(model: Hierarchy, tokens: Tokens) -> Iterator[Result]:
    """Yield each child's mean share of measured time in the fastest, middle and slowest words."""
    slowness = {p: model.slowness(model.normalise(p, own)) for p, own in tokens.items()}
    cuts = np.percentile(np.concatenate(list(slowness.values())), [100 / 3, 200 / 3])
    found: dict[tuple[str, str], list[FloatArray]] = defaultdict(list)
    for parse, durations in tokens.items():
        spans = list(durations.T)
        for node in parse[len(spans) :]:
            spans.append(np.sum([spans[child] for child in node.children], axis=0))
            if node.layer in (MORPHS, WORDS) and node.rule in PATTERNS:
                for child in node.children:
                    thirds = np.searchsorted(cuts, slowness[parse])
                    rows = np.column_stack([thirds, spans[child] / spans[-1]])
                    found[node.label, parse[child].label].append(rows)
    for (parent, label), parts in found.items():
        third, share = np.vstack(parts).T
        for i in np.unique(third).astype(int):
            percent = 100 * share[third == i].mean()
            yield Result("duration_shares", f"{label} in {parent}", "train", THIRDS[i], percent)
