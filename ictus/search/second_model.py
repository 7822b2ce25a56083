"""Scoring a lattice's words with another acoustic model than the one that found them.

Kaldi's counterpart is `gmm-rescore-lattice`.
"""

import numpy as np

from ictus.acoustic.chain import Transitions
from ictus.acoustic.frame_scores import FrameScores, frame_score
from ictus.acoustic.model import AcousticModel
from ictus.acoustic.tree import NUM_STATES
from ictus.arrays import FloatArray, IntArray
from ictus.data.segments import WordSegments
from ictus.data.speech import Speech
from ictus.jobs.kernels import kernel
from ictus.search.lattice import Lattice
from ictus.search.neighbours import WordsInContext

SLACK = 3  # frames by which a boundary inside a word may move


def likelihood_gain(lattice: Lattice, model: AcousticModel, speech: Speech) -> FloatArray:
    """Return how much better `model` explains each arc than the model that searched, in nats.

    Both align the word anew on the same features, so a model gains nothing over itself. The
    lattice's own scores would not do: they keep the search's boundaries and speaker transform.
    """
    if speech.searched_by is None:
        raise ValueError("a second model needs the first")
    words, case = WordsInContext.on_arcs(lattice)
    first = acoustic_scores(words, speech.searched_by, speech.search_scores)
    return (acoustic_scores(words, model, model.sparse_scores(speech.frames)) - first)[case]


def acoustic_scores(words: WordsInContext, model: AcousticModel, scores: FrameScores) -> FloatArray:
    """Return each word's log likelihood under `model`, between its own start and end."""
    pdfs = model.tree.pdfs(words.triphones).ravel()
    return _align_words(model.transitions, scores, words.words, pdfs)


@kernel
def _align_words(
    transitions: Transitions, heard: FrameScores, words: WordSegments, pdfs: IntArray
) -> FloatArray:
    """Return the score of each word's best path through its states, whose pdfs are `pdfs`."""
    known = np.zeros(
        (len(transitions.stay), max(len(heard.table), len(heard.expanded))), np.float32
    )  # 0 until first needed
    scores = np.empty(len(words.offsets) - 1)
    for w in range(len(scores)):
        first, stop = words.offsets[w], words.offsets[w + 1]
        begin, end = words.starts[first], words.ends[stop - 1]
        entering = np.full(end - begin + 1, -np.inf)  # the next state, at each frame
        entering[0] = 0.0
        for phone in range(first, stop):
            low, high = max(words.starts[phone] - SLACK, begin), min(words.ends[phone] + SLACK, end)
            for pdf in pdfs[NUM_STATES * phone : NUM_STATES * (phone + 1)]:
                inside = -np.inf
                for t in range(low, high):
                    arriving, entering[t - begin] = (
                        entering[t - begin],
                        inside + transitions.leave[pdf],
                    )
                    if known[pdf, t] == 0:
                        known[pdf, t] = frame_score(heard, t, pdf)
                    inside = max(inside + transitions.stay[pdf], arriving) + known[pdf, t]
                entering[high - begin] = inside + transitions.leave[pdf]
        scores[w] = entering[-1]
    return scores
