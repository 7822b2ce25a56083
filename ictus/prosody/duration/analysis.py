"""What normalisation and speaking rate do: sections 5 and 6 of Chung and Seneff."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ictus.arrays import FloatArray
from ictus.prosody.duration.hierarchy import Hierarchy, Tokens
from ictus.prosody.duration.parse import MORPHS, WORDS
from ictus.scoring.results import Result, histogram

RATES = ("fast", "medium", "slow")
# The patterns of figures 4 and 5.
PATTERNS = (
    "word > prefix + stressed root + suffix",
    "prefix > onset + nucleus",
    "unstressed root > onset + nucleus",
)


def variance_reduction(
    model: Hierarchy, tokens: Tokens, set_name: str, frame_ms: float
) -> Iterator[Result]:
    """Yield standard deviations before and after: of words, and averaged over phonemes."""
    words, phonemes = [], defaultdict(list)
    for parse, durations in tokens.items():
        normal = model.normalise(parse, durations)
        words.append([durations.sum(axis=1), normal[:, -1]])
        normalised = model.rate_normalised(parse, normal)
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


def shares_by_rate(model: Hierarchy, tokens: Tokens) -> Iterator[Result]:
    """Yield each child's mean share of measured time in the fastest, middle and slowest words."""
    rates = {p: model.slowness(model.normalise(p, own)) for p, own in tokens.items()}
    cuts = np.percentile(np.concatenate(list(rates.values())), [100 / 3, 200 / 3])
    found: dict[tuple[str, str], list[FloatArray]] = defaultdict(list)
    for parse, durations in tokens.items():
        spans = list(durations.T)
        for node in parse[len(spans) :]:
            spans.append(np.sum([spans[child] for child in node.children], axis=0))
            if node.layer in (MORPHS, WORDS) and node.rule in PATTERNS:
                for child in node.children:
                    thirds = np.searchsorted(cuts, rates[parse])
                    rows = np.column_stack([thirds, spans[child] / spans[-1]])
                    found[node.label, parse[child].label].append(rows)
    for (parent, label), parts in found.items():
        third, share = np.vstack(parts).T
        for i in np.unique(third).astype(int):
            percent = 100 * share[third == i].mean()
            yield Result("duration_shares", f"{label} in {parent}", "train", RATES[i], percent)
