"""F0 from the autocorrelation of the PARCOR residual, with a beam search for continuity.

Imoto et al., "Modeling and Automatic Detection of English Sentence Stress for Computer-Assisted
English Prosody Learning System", section 3.1. The paper names the parts and gives no settings, so
the constants are ours. Its splines over unvoiced stretches are in `Tracks.log_f0`.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ictus.arrays import FloatArray
from ictus.features.options import PitchOptions
from ictus.features.sptk import load_pysptk

ORDER = 8
WINDOW_PERIODS = 2.5  # of the lowest F0
PASSBAND_HZ = 1500.0  # the residual fades out up to here; higher harmonics are seldom regular
NOISE_FLOOR = 50.0  # RMS of white noise assumed in the levelled signal, to keep hum unvoiced
OVERSAMPLING = 2  # lags per sample
NUM_CANDIDATES = 6
VOICING_THRESHOLD = 0.4  # the correlation at which a frame is as likely voiced as not
LOW_OCTAVE_COST = 0.04  # per octave below the highest F0: multiples of a period correlate too
JUMP_COST = 1.0  # per octave between neighbouring frames
SWITCH_COST = 0.25  # between a voiced and an unvoiced frame
BEAM = 1.5


def parcor(signal: FloatArray, rate: int, hop: int, options: PitchOptions) -> FloatArray:
    """Return F0 in Hz, or 0, at every `hop`th sample of a levelled signal."""
    half = round(WINDOW_PERIODS * rate / options.min_f0 / 2)
    frames = sliding_window_view(np.pad(signal, half), 2 * half)[: len(signal) : hop]
    correlation = residual_autocorrelation(frames, rate)
    return search_contour(*find_candidates(correlation, rate * OVERSAMPLING, options))


def residual_autocorrelation(frames: FloatArray, rate: int) -> FloatArray:
    """Return the normalised autocorrelation [T, lags] of what prediction leaves of each frame.

    A PARCOR lattice and the direct-form predictor of the same order leave the same residual, so
    the filter is applied to the power spectrum. The window's own taper is divided out.
    """
    length = frames.shape[1]
    window = np.hanning(length)
    size = 1 << (3 * length // 2).bit_length()
    noise = NOISE_FLOOR**2 * np.sum(window**2)
    power = abs(np.fft.rfft(frames * window, size)) ** 2 + noise
    levdur = load_pysptk().levdur
    predictors = np.array([levdur(row[: ORDER + 1]) for row in np.fft.irfft(power)])
    predictors[:, 0] = 1  # SPTK keeps the gain there
    passband = np.cos(np.pi / 2 * np.minimum(np.fft.rfftfreq(size, 1 / rate) / PASSBAND_HZ, 1)) ** 2
    residual = power * abs(np.fft.rfft(predictors, size)) ** 2 * passband

    def autocorrelation(spectrum: FloatArray) -> FloatArray:
        values = np.fft.irfft(spectrum, size * OVERSAMPLING)[..., : length * OVERSAMPLING // 2]
        return values / values[..., :1]

    return autocorrelation(residual) / autocorrelation(abs(np.fft.rfft(window, size)) ** 2)


def find_candidates(
    correlation: FloatArray, lags_per_s: int, options: PitchOptions
) -> tuple[FloatArray, FloatArray]:
    """Return F0 and cost [T, 1 + candidates] of "unvoiced" (0 Hz) and each frame's best peaks."""
    lags = np.arange(int(lags_per_s / options.max_f0), int(lags_per_s / options.min_f0) + 1)
    before, at, after = (correlation[:, lags + step] for step in (-1, 0, 1))
    is_peak = (at > before) & (at >= after)
    vertex = np.divide(
        before - after, 2 * (before - 2 * at + after), out=np.zeros_like(at), where=is_peak
    )
    f0_hz = lags_per_s / (lags + vertex)
    costs = VOICING_THRESHOLD - at + LOW_OCTAVE_COST * np.log2(options.max_f0 / f0_hz)
    costs[~is_peak] = np.inf
    best = np.argsort(costs, axis=1)[:, :NUM_CANDIDATES]
    f0_hz, costs = (np.take_along_axis(values, best, axis=1) for values in (f0_hz, costs))
    return np.pad(f0_hz, ((0, 0), (1, 0))), np.pad(costs, ((0, 0), (1, 0)))


def search_contour(f0_hz: FloatArray, costs: FloatArray, beam: float = BEAM) -> FloatArray:
    """Return the cheapest contour [T] through candidates [T, K], paying for each discontinuity."""
    voiced = f0_hz > 0
    octaves = np.log2(np.where(voiced, f0_hz, 1))
    moves = np.where(  # [T - 1, from, to]
        voiced[:-1, :, None] == voiced[1:, None, :],
        JUMP_COST * abs(octaves[:-1, :, None] - octaves[1:, None, :]),
        SWITCH_COST,
    )
    totals, sources = costs[0], []
    for move, cost in zip(moves, costs[1:], strict=True):
        alive = np.flatnonzero(totals <= totals.min() + beam)
        extended = totals[alive, None] + move[alive]
        sources.append(alive[extended.argmin(axis=0)])
        totals = extended.min(axis=0) + cost
    path = [totals.argmin()]
    for source in reversed(sources):
        path.append(source[path[-1]])
    return f0_hz[np.arange(len(f0_hz)), path[::-1]]
