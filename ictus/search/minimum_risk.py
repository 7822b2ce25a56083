"""MBR decoding: the words with the fewest expected errors, and a posterior for each.

The method is that of Xu, Povey, Mangu and Zhu, "Minimum Bayes risk decoding and system
combination based on a recursion for edit distance", as in Kaldi's `lattice-mbr-decode`.
"""

from typing import NamedTuple

import numpy as np

from ictus.arrays import FloatArray, IntArray
from ictus.jobs.kernels import kernel
from ictus.lang.lexicon import Lexicon
from ictus.search.lattice import Lattice, Weights, best_arcs

_MAX_ROUNDS = 6
_NEGLIGIBLE = 1e-6  # posterior of an arc that is left out
_MATCH, _EXTRA, _MISSING = range(3)
_TIE = 1e-5  # makes a word prefer an empty slot to no slot


class Hypothesis(NamedTuple):
    """The likeliest lattice arc of each word, and the word's posterior. Pauses are left out."""

    arcs: IntArray
    posteriors: FloatArray


def minimum_risk(
    lattice: Lattice, weights: Weights, lexicon: Lexicon, improve: bool = True
) -> Hypothesis:
    """Return the hypothesis of least risk; without `improve`, the best path with posteriors."""
    total = lattice.total(weights)
    forward, backward = lattice.sweep(total, sum_paths=True)
    vocabulary, words = np.unique(
        np.append(0, lexicon.word[lattice.pronunciations]), return_inverse=True
    )
    words = words[1:]
    path = best_arcs(lattice.source, lattice.target, total)
    arcs = path[words[path] != 0]

    reach = forward[lattice.source] + total
    likely = reach + backward[lattice.target] - backward[0] > np.log(_NEGLIGIBLE)
    likely[path] = True
    kept = np.flatnonzero(likely)
    source, target = lattice.source[kept], lattice.target[kept]
    shares = np.exp(reach[kept] - forward[target])
    shares /= np.bincount(target, shares)[target]

    for _ in range(_MAX_ROUNDS):
        slots = np.zeros(2 * len(arcs) + 1, np.int64)  # words, with an empty slot around each
        slots[1::2] = words[arcs]
        mass, examples = _line_up(source, target, words[kept], shares, slots, len(vocabulary))
        if not improve:
            return Hypothesis(arcs, mass[np.arange(1, len(slots), 2), words[arcs]].clip(0, 1))
        best = mass.argmax(axis=1)
        filled = np.flatnonzero(best)
        arcs = kept[examples[filled, best[filled]]]
        if np.array_equal(best, slots):
            break
    return Hypothesis(arcs, mass[filled, best[filled]].clip(0, 1))


@kernel(_nrt=False)
def _extend(
    before: FloatArray, word: int, slots: IntArray, after: FloatArray, moves: IntArray
) -> None:
    """Fill `after` with the edit distance to each prefix of `slots` once `word` is said."""
    extra = 1 + _TIE if word else 0.0
    after[0] = before[0] + extra
    for q in range(1, len(after)):
        slot = slots[q - 1]
        best, move = before[q - 1] + (word != slot), _MATCH
        if before[q] + extra < best:
            best, move = before[q] + extra, _EXTRA
        if after[q - 1] + (slot != 0) < best:
            best, move = after[q - 1] + (slot != 0), _MISSING
        after[q], moves[q] = best, move


@kernel
def _line_up(
    source: IntArray,
    target: IntArray,
    words: IntArray,
    shares: FloatArray,
    slots: IntArray,
    size: int,
) -> tuple[FloatArray, IntArray]:
    """Return the posterior of each word in each slot, and the arc that adds most to it."""
    width, num_nodes = len(slots) + 1, target.max() + 1
    distance, row = np.zeros((num_nodes, width)), np.zeros(width)
    moves = np.zeros((len(source), width), np.int8)
    for q in range(1, width):
        distance[0, q] = distance[0, q - 1] + (slots[q - 1] != 0)
    reached = np.zeros(num_nodes)  # the share of each node's paths that survived pruning
    reached[0] = 1.0
    for a in range(len(source)):
        if reached[source[a]] > 0:
            _extend(distance[source[a]], words[a], slots, row, moves[a])
            reached[target[a]] += shares[a]
            part = shares[a] / reached[target[a]]
            for q in range(width):
                distance[target[a], q] += part * (row[q] - distance[target[a], q])

    flow = np.zeros((num_nodes, width))
    flow[-1, -1] = 1.0
    mass, largest = np.zeros((width - 1, size)), np.zeros((width - 1, size))
    examples = np.zeros((width - 1, size), np.int32)
    for a in range(len(source) - 1, -1, -1):
        if reached[source[a]] == 0:
            continue
        carried, share = 0.0, shares[a] / reached[target[a]]
        for q in range(width - 1, 0, -1):
            amount, carried = carried + share * flow[target[a], q], 0.0
            if amount == 0:
                continue
            if moves[a, q] == _MATCH:
                flow[source[a], q - 1] += amount
                mass[q - 1, words[a]] += amount
                if amount > largest[q - 1, words[a]]:
                    largest[q - 1, words[a]], examples[q - 1, words[a]] = amount, a
            elif moves[a, q] == _EXTRA:
                flow[source[a], q] += amount
            else:
                mass[q - 1, 0] += amount
                carried = amount
        flow[source[a], 0] += carried + share * flow[target[a], 0]
    carried = 0.0
    for q in range(width - 1, 0, -1):
        carried += flow[0, q]
        mass[q - 1, 0] += carried
    return mass, examples
