"""Choosing the weights of all scores together: minimum error rate training (MERT) on dev lattices.

Word errors are a jagged function of the weights, so the search follows a smoothed one. Each
round counts the errors of random weights around the current ones, fits a quadratic to the counts,
and moves to its minimum. The draws are shaped by how the scores vary among rival paths, so the
quadratic needs one slope per weight and a single curvature.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ictus.arrays import BoolArray, FloatArray, IntArray, offsets_of
from ictus.errors import IctusError
from ictus.jobs.kernels import kernel
from ictus.lang.lexicon import Lexicon
from ictus.scoring.errors import edit_distance
from ictus.search.lattice import Lattice, Weights, best_arcs

UNIT = "lm"  # its weight stays fixed
DRAWS_PER_WEIGHT = 20
# Of each round's draws, as shares of the unit column's spread among rival paths.
SPREADS = (0.25, 0.2, 0.15, 0.12, 0.1, 0.1)
CAUTION = 10.0  # errors that a move as large as the unit column's spread must save
STIFFNESS = 0.04  # scores are log scores, so their weights should be about 1 or less
MAX_FOLDS = 10


class Packed(NamedTuple):
    """Lattices and references end to end, for the kernels."""

    offsets: IntArray
    source: IntArray
    target: IntArray
    symbol_offsets: IntArray  # per arc
    symbols: IntArray
    scores: FloatArray  # (arcs, columns)
    reference_offsets: IntArray
    references: IntArray


@dataclass(frozen=True)
class Trials:
    """Dev lattices with their references, ready to be rescored many times."""

    columns: tuple[str, ...]
    packed: Packed
    folds: IntArray  # per utterance; a speaker's utterances share one, if there are enough speakers

    @staticmethod
    def of(
        lattices: Iterable[tuple[str, Lattice]],
        columns: Iterable[str],
        references: Mapping[str, Sequence[str]],
        speakers: Mapping[str, str],
        lexicon: Lexicon,
        by_phone: bool = False,
    ) -> "Trials":
        """Errors are counted in words or, `by_phone`, in phones without marks or silence."""
        columns, rows, names, phones = tuple(columns), [], [], lexicon.phone_set
        for utterance, lattice in lattices:
            if by_phone:
                path = lattice.path(np.arange(len(lattice.source)))
                spoken = ~phones.is_silence[path.phones]
                counts, symbols = path.sum_by_word(spoken), phones.base[path.phones[spoken]]
                ids = [phones.base_ids[base] for base in references[utterance]]
                truth: IntArray = np.array(ids, np.int32)
            else:
                words = lexicon.word[lattice.pronunciations]
                counts, symbols = np.minimum(words, 1.0), words[words != 0]
                truth = word_ids(references[utterance], lexicon)
            scores = np.column_stack([lattice.scores[name] for name in columns])
            rows.append((lattice.source, lattice.target, counts, symbols, scores, truth))
            names.append(speakers[utterance])
        if not rows:
            raise IctusError(
                "no utterance has a lattice.", "Check the set's audio, or widen --beam."
            )
        joined = map(np.concatenate, zip(*rows, strict=True))
        source, target, counts, symbols, scores, truth = joined
        arcs, lengths = (offsets_of([len(row[i]) for row in rows]) for i in (0, -1))
        packed = Packed(arcs, source, target, offsets_of(counts), symbols, scores, lengths, truth)
        by_speaker = np.unique(names, return_inverse=True)[1]
        groups = by_speaker if len(set(names)) >= 3 else np.arange(len(rows))
        return Trials(columns, packed, groups % MAX_FOLDS)

    def vector(self, weights: Weights) -> FloatArray:
        return np.array([weights.get(name, 0.0) for name in self.columns])

    def errors(self, vectors: FloatArray) -> IntArray:
        """Return the errors in each utterance, (draws, utterances), under rows of weights."""
        return _count_errors(self.packed, np.atleast_2d(vectors).astype(np.float32))


def word_ids(words: Sequence[str], lexicon: Lexicon) -> IntArray:
    """Return ids for a reference. A word outside the lexicon matches nothing."""
    return np.array([lexicon.word_ids.get(word, -1) for word in words], np.int32)


@dataclass(frozen=True)
class Quadratic:
    """Each fold's errors near `centre`: `slopes[fold] @ d + curvatures[fold] * d @ metric @ d`."""

    centre: FloatArray
    metric: FloatArray
    slopes: FloatArray
    curvatures: FloatArray
    radius: float  # of the draws, beyond which the quadratic is not to be trusted

    def minimum(
        self, origin: FloatArray, free: BoolArray, folds: BoolArray | slice = slice(None)
    ) -> FloatArray:
        """Return the best weights for some folds. Those not `free` stay as in `origin`."""
        slope, curvature = self.slopes[folds].sum(axis=0), self.curvatures[folds].sum()
        longest = np.sqrt(
            slope @ np.linalg.pinv(self.metric) @ slope
        )  # keeps a step in the quadratic
        curvature = max(curvature, longest / (2 * self.radius), 0.0)
        gradient = slope + 2 * curvature * self.metric @ (origin - self.centre)
        hessian = 2 * (curvature + CAUTION) * self.metric[np.ix_(free, free)]
        weights = origin.copy()
        weights[free] -= np.linalg.solve(hessian, gradient[free])
        return weights


class Tuning(NamedTuple):
    """`held_out` gives cross-validated errors with every group, and without each in turn."""

    weights: dict[str, float]
    dropped: tuple[str, ...]
    held_out: dict[str, int]


def tune(
    trials: Trials, start: Weights, groups: Mapping[str, Sequence[str]] | None = None
) -> Tuning:
    """Return weights for the columns of `start`, searching from its values.

    `groups` names sets of columns that start at zero, and stay there unless they lower the
    errors of speakers who had no say in the weights, by more than a standard error.
    """
    origin, groups = trials.vector(start), dict(groups or {})
    metric = _metric(trials, origin)
    free = np.array([name in start and name != UNIT for name in trials.columns])
    free &= np.diag(metric) > 1e-8
    # A few rivals say nothing of most directions, and a weight must not run away along those.
    sizes = np.where((origin > 0) & (origin < 0.5), origin / 2, 1.0)  # of a large change
    metric += np.diag(STIFFNESS / sizes**2 + 0.01 * np.diag(metric))
    random, weights = np.random.default_rng(0), origin
    # Fewer words give a more jagged count, which wider draws smooth over.
    spreads = np.maximum(SPREADS, min(10 / np.sqrt(len(trials.packed.references) + 1), SPREADS[0]))
    for spread in spreads:
        quadratic = _fit_quadratic(trials, weights, metric, free, spread, random)
        weights = quadratic.minimum(origin, free)

    def without(names: Iterable[str]) -> BoolArray:
        left_out = [column for name in names for column in groups[name]]
        return free & ~np.isin(trials.columns, left_out)

    def held_out(names: Iterable[str]) -> IntArray:
        """Return each utterance's errors under the weights of the other folds."""
        folds, chosen = np.arange(len(quadratic.slopes)), without(names)
        vectors = np.array([quadratic.minimum(origin, chosen, folds != fold) for fold in folds])
        return trials.errors(vectors)[trials.folds, np.arange(len(trials.folds))]

    dropped, errors = list[str](), held_out([])
    table = {"": int(errors.sum())} | {name: int(held_out([name]).sum()) for name in groups}
    while rest := {name: held_out([*dropped, name]) for name in groups if name not in dropped}:
        weakest = min(rest, key=lambda name: rest[name].sum())
        saved = rest[weakest] - errors
        if saved.sum() > np.linalg.norm(saved):  # more than one standard error
            break
        dropped.append(weakest)
        errors = rest[weakest]
    if dropped:
        free = without(dropped)
        quadratic = _fit_quadratic(
            trials, quadratic.minimum(origin, free), metric, free, spreads[-1], random
        )
        weights = quadratic.minimum(origin, free)
    chosen = {c: float(w) for c, w in zip(trials.columns, weights, strict=True) if c in start}
    return Tuning(chosen, tuple(dropped), table)


def _metric(trials: Trials, weights: FloatArray) -> FloatArray:
    """Return the second moments of score differences between rival paths, in unit columns."""
    packed, random = trials.packed, np.random.default_rng(0)
    total = packed.scores @ weights
    best = _path_scores(packed, total)
    jolted = (total + random.normal(0, 1.0, len(total)) for _ in range(6))
    rivals = [_path_scores(packed, scores) - best for scores in jolted]
    differences = np.concatenate(rivals)
    moments = differences.T @ differences
    unit = trials.columns.index(UNIT)
    return np.asarray(moments / max(moments[unit, unit], 1e-6))


def _fit_quadratic(
    trials: Trials,
    centre: FloatArray,
    metric: FloatArray,
    free: BoolArray,
    spread: float,
    random: np.random.Generator,
) -> Quadratic:
    size, num_folds = int(free.sum()), trials.folds.max() + 1
    slopes = np.zeros((num_folds, len(free)))
    if not size:  # no rival paths, so no weight matters
        return Quadratic(centre, metric, slopes, np.zeros(num_folds), spread)
    directions = random.normal(size=(DRAWS_PER_WEIGHT * size // 2, size))
    lengths = random.uniform(0.3, 1.5, (len(directions), 1))
    directions *= lengths / np.linalg.norm(directions, axis=1, keepdims=True)
    draws = spread * np.vstack([directions, -directions])
    shape = np.linalg.cholesky(metric[np.ix_(free, free)])
    vectors = np.tile(centre, (len(draws), 1))
    vectors[:, free] += np.linalg.solve(shape.T, draws.T).T
    errors = trials.errors(vectors) @ np.eye(num_folds)[trials.folds]
    terms = np.column_stack([draws, (draws**2).sum(axis=1), np.ones(len(draws))])
    fit = np.linalg.lstsq(terms, errors, rcond=None)[0]
    slopes[:, free] = (shape @ fit[:size]).T
    return Quadratic(centre, metric, slopes, fit[size], spread)


@kernel(fastmath=True)
def _count_errors(packed: Packed, vectors: FloatArray) -> IntArray:
    errors = np.empty((len(vectors), len(packed.offsets) - 1), np.int32)
    for u in range(errors.shape[1]):
        first, stop = packed.offsets[u], packed.offsets[u + 1]
        reference = packed.references[packed.reference_offsets[u] : packed.reference_offsets[u + 1]]
        total = np.empty(stop - first)
        said = np.empty(packed.symbol_offsets[stop] - packed.symbol_offsets[first], np.int32)
        for draw in range(len(vectors)):
            for a in range(len(total)):
                score = 0.0
                for column in range(vectors.shape[1]):
                    score += vectors[draw, column] * packed.scores[first + a, column]
                total[a] = score
            path = best_arcs(packed.source[first:stop], packed.target[first:stop], total)
            length = 0
            for a in path:
                for i in range(
                    packed.symbol_offsets[first + a], packed.symbol_offsets[first + a + 1]
                ):
                    said[length], length = packed.symbols[i], length + 1
            errors[draw, u] = edit_distance(reference, said[:length])
    return errors


@kernel
def _path_scores(packed: Packed, total: FloatArray) -> FloatArray:
    """Return the columns summed along each lattice's best path."""
    sums = np.zeros((len(packed.offsets) - 1, packed.scores.shape[1]))
    for u in range(len(sums)):
        first, stop = packed.offsets[u], packed.offsets[u + 1]
        for a in best_arcs(packed.source[first:stop], packed.target[first:stop], total[first:stop]):
            for column in range(sums.shape[1]):
                sums[u, column] += packed.scores[first + a, column]
    return sums
