"""Sharing out a lattice's edit distance from a reference among its arcs."""

import numpy as np

from ictus.arrays import FloatArray, IntArray
from ictus.jobs.kernels import kernel
from ictus.search.lattice import Lattice, sweep

_TIE = 1e-7  # of equally good places in the reference, the first is taken


def arc_errors(
    lattice: Lattice, total: FloatArray, offsets: IntArray, symbols: IntArray, reference: IntArray
) -> FloatArray:
    """Return errors per arc whose sum along a path is at least that path's edit distance.

    Arc `a` says `symbols[offsets[a]:offsets[a + 1]]` and scores `total[a]`. Each node is pinned to
    the place in the reference that suits the likely paths through it, and an arc is compared with
    what lies between its nodes. The sum is exact for a path whose own alignment keeps those pins.
    """
    forward, backward = lattice.sweep(total, sum_paths=True)
    source, target = lattice.source, lattice.target
    of_target = np.exp(forward[source] + total - forward[target])
    of_source = np.exp(backward[target] + total - backward[source])
    spelling = offsets.astype(np.int32), symbols.astype(np.int32), reference.astype(np.int32)
    return _pin_and_count(source, target, of_target, of_source, *spelling)


@kernel
def error_slopes(
    source: IntArray, target: IntArray, total: FloatArray, errors: FloatArray
) -> FloatArray:
    """Return the derivative of a lattice's expected errors by each arc's score."""
    size = source[-1] + 2
    forward, backward = sweep(source, target, total, size, size - 1, True)
    before, after = np.zeros(size), np.zeros(size)  # the errors expected up to a node, and beyond
    for a in range(len(source)):
        i, j = source[a], target[a]
        before[j] += np.exp(forward[i] + total[a] - forward[j]) * (before[i] + errors[a])
    slopes = np.empty(len(source))
    for a in range(len(source) - 1, -1, -1):
        i, j = source[a], target[a]
        after[i] += np.exp(backward[j] + total[a] - backward[i]) * (after[j] + errors[a])
        posterior = np.exp(forward[i] + total[a] + backward[j] - backward[0])
        slopes[a] = posterior * (before[i] + errors[a] + after[j] - before[-1])
    return slopes


@kernel(_nrt=False)
def _say(row: FloatArray, symbol: int, reference: IntArray) -> None:
    """Update the edit distances to each prefix of `reference` for one more symbol."""
    diagonal = row[0]
    row[0] += 1
    for q in range(1, len(reference) + 1):
        best = min(diagonal + (symbol != reference[q - 1]), row[q] + 1, row[q - 1] + 1)
        diagonal, row[q] = row[q], best


@kernel
def _pin_and_count(
    source: IntArray,
    target: IntArray,
    of_target: FloatArray,
    of_source: FloatArray,
    offsets: IntArray,
    symbols: IntArray,
    reference: IntArray,
) -> FloatArray:
    """`of_target` and `of_source` give each arc's share of the paths through those nodes."""
    size, width, backwards = source[-1] + 2, len(reference) + 1, reference[::-1].copy()
    before, after, row = np.zeros((size, width)), np.zeros((size, width)), np.empty(width)
    for q in range(width):
        before[0, q] = after[-1, q] = q
    for a in range(len(source)):
        for q in range(width):
            row[q] = before[source[a], q]
        for i in range(offsets[a], offsets[a + 1]):
            _say(row, symbols[i], reference)
        for q in range(width):
            before[target[a], q] += of_target[a] * row[q]
    for a in range(len(source) - 1, -1, -1):
        for q in range(width):
            row[q] = after[target[a], q]
        for i in range(offsets[a + 1] - 1, offsets[a] - 1, -1):
            _say(row, symbols[i], backwards)
        for q in range(width):
            after[source[a], q] += of_source[a] * row[q]

    place = np.zeros(size, np.int64)
    for node in range(1, size):
        least = np.inf
        for q in range(width):
            errors = before[node, q] + after[node, width - 1 - q]
            if errors < least - _TIE:
                least, place[node] = errors, q
    place[-1] = width - 1

    counts = np.empty(len(source))
    for a in range(len(source)):
        first, stop = place[source[a]], place[target[a]]
        between = reference[first : max(first, stop)]
        for q in range(len(between) + 1):
            row[q] = q
        for i in range(offsets[a], offsets[a + 1]):
            _say(row, symbols[i], between)
        counts[a] = row[len(between)] + max(first - stop, 0)  # going back would match words twice
    return counts
