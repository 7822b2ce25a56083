"""All that a search hears of an utterance: a log likelihood for each frame and pdf.

Kaldi's counterpart is the decodable interface.
"""

from typing import NamedTuple

import numpy as np

from ictus.acoustic.mixtures import Mixtures, expand, log_likelihood
from ictus.arrays import FloatArray, IntArray
from ictus.jobs.kernels import kernel

_NO_ROWS: FloatArray = np.zeros((0, 0), np.float32)
_NO_OFFSETS: IntArray = np.zeros(0, np.int32)


class FrameScores(NamedTuple):
    """A `table`, (frames, pdfs), from any source; or mixtures that fill in cells as they are read.

    Mixtures are faster where few of the cells are needed, as in forced alignment.
    """

    table: FloatArray
    expanded: FloatArray = _NO_ROWS  # (frames, 2 D + 1): what the mixtures are to score
    linear: FloatArray = _NO_ROWS  # as in `Mixtures`
    offsets: IntArray = _NO_OFFSETS

    @staticmethod
    def of_table(log_likelihoods: FloatArray) -> "FrameScores":
        return FrameScores(np.ascontiguousarray(log_likelihoods, np.float32))

    @staticmethod
    def interpolated(rows: FloatArray, stride: int, num_frames: int) -> "FrameScores":
        """Return a whole table from its `rows` for frames 0, `stride`, 2 `stride` and so on."""
        if stride == 1:
            return FrameScores.of_table(rows)
        table = np.repeat(rows.astype(np.float32, copy=False), stride, axis=0)
        slopes = np.diff(rows, axis=0) / np.float32(stride)
        for step in range(1, stride):
            table[step:-stride:stride] += step * slopes
        return FrameScores(table[:num_frames])

    @staticmethod
    def on_demand(mixtures: Mixtures, frames: FloatArray) -> "FrameScores":
        return FrameScores(_NO_ROWS, expand(frames), mixtures.linear, mixtures.offsets)

    @property
    def num_frames(self) -> int:
        return max(len(self.table), len(self.expanded))

    def between(self, start: int, stop: int) -> "FrameScores":
        """Return the scores of the frames from `start` up to `stop`."""
        return self._replace(table=self.table[start:stop], expanded=self.expanded[start:stop])

    def boosted(self, pdfs: IntArray, amount: float) -> "FrameScores":
        """Return the scores with `amount` added for some pdfs, as Kaldi's `gmm-boost-silence`."""
        table, linear = self.table.copy(), self.linear.copy()
        for pdf in np.unique(pdfs):
            if len(table):
                table[:, pdf] += amount
            elif len(linear):
                linear[self.offsets[pdf] : self.offsets[pdf + 1], -1] += amount
        return self._replace(table=table, linear=linear)


@kernel(inline="always")
def frame_score(scores: FrameScores, t: int, pdf: int) -> float:
    """Return the log likelihood of frame `t` under `pdf`."""
    if len(scores.table):
        return float(scores.table[t, pdf])
    return log_likelihood(scores.linear, scores.offsets, pdf, scores.expanded, t)
