"""F0 from the autocorrelation of the PARCOR residual, with a beam search for continuity.

Imoto et al., "Modeling and Automatic Detection of English Sentence Stress for Computer-Assisted
English Prosody Learning System", section 3.1. The paper names the parts and gives no settings, so
the constants are ours. Its splines over unvoiced stretches are in `Tracks.log_f0`.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ictus.arrays import FloatArray
from ictus.features.options import PitchOptions
from ictus.jobs.kernels import kernel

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
_BATCH = 256  # frames whose spectra fit the processor's cache together


class Candidates(NamedTuple):
    """F0 and cost [T, 1 + NUM_CANDIDATES] of "unvoiced" (0 Hz) and of each frame's best peaks."""

    f0_hz: FloatArray
    costs: FloatArray


def parcor_candidates(signal: FloatArray, rate: int, hop: int, options: PitchOptions) -> Candidates:
    """Return the candidates at every `hop`th sample of a levelled signal."""
    half = round(WINDOW_PERIODS * rate / options.min_f0 / 2)
    frames = sliding_window_view(np.pad(signal, half), 2 * half)[: len(signal) : hop]
    limits = float(rate * OVERSAMPLING), float(options.min_f0), float(options.max_f0)
    found = [
        _best_peaks(residual_autocorrelation(frames[first : first + _BATCH], rate), *limits)
        for first in range(0, len(frames), _BATCH)
    ]
    return Candidates(*map(np.concatenate, zip(*found, strict=True)))


def residual_autocorrelation(frames: FloatArray, rate: int) -> FloatArray:
    """Return the normalised autocorrelation [T, lags] of what prediction leaves of each frame.

    A PARCOR lattice and the direct-form predictor of the same order leave the same residual, so
    the filter is applied to the power spectrum. The window's own taper is divided out.
    """
    from scipy.fft import irfft, rfft

    length = frames.shape[1]
    window = np.hanning(length).astype(np.float32)
    size = 1 << (3 * length // 2).bit_length()
    spectrum = rfft(frames.astype(np.float32) * window, size)
    power = spectrum.real**2 + spectrum.imag**2 + NOISE_FLOOR**2 * np.sum(window**2)
    bins = np.arange(size // 2 + 1)
    cosines = np.cos(2 * np.pi / size * np.outer(np.arange(ORDER + 1), bins))
    mirrored = np.where(bins % (size // 2), 2, 1)  # a bin stands for its negative frequency too
    inverse_filter = _filter_correlations(power @ (cosines * mirrored).T) @ cosines
    passband = np.cos(np.pi / 2 * np.minimum(bins * rate / size / PASSBAND_HZ, 1)) ** 2

    def autocorrelation(spectrum: FloatArray) -> FloatArray:
        values = irfft(spectrum, size * OVERSAMPLING)[..., : length * OVERSAMPLING // 2]
        return np.asarray(values / values[..., :1])

    residual = power * (inverse_filter * passband).astype(np.float32)
    return autocorrelation(residual) / autocorrelation(abs(rfft(window, size)) ** 2)


@kernel
def _filter_correlations(correlations: FloatArray) -> FloatArray:
    """Return each frame's inverse filter as the weights of the cosines in its power response.

    The filter comes from the frame's autocorrelation, by the Levinson-Durbin recursion.
    """
    weights, taps, old = np.zeros(correlations.shape), np.empty(ORDER + 1), np.empty(ORDER + 1)
    for t in range(len(correlations)):
        taps[0], error = 1.0, correlations[t, 0]
        for order in range(1, ORDER + 1):
            reflection = 0.0
            for i in range(order):
                old[i] = taps[i]
                reflection -= taps[i] * correlations[t, order - i] / error
            for i in range(1, order):
                taps[i] += reflection * old[order - i]
            taps[order], error = reflection, error * (1 - reflection**2)
        for lag in range(ORDER + 1):
            for i in range(ORDER + 1 - lag):
                weights[t, lag] += (2 if lag else 1) * taps[i] * taps[i + lag]
    return weights


@kernel
def _best_peaks(
    correlation: FloatArray, lags_per_s: float, min_f0: float, max_f0: float
) -> tuple[FloatArray, FloatArray]:
    f0_hz = np.zeros((len(correlation), 1 + NUM_CANDIDATES))
    costs = np.full(f0_hz.shape, np.inf)
    for t in range(len(correlation)):
        costs[t, 0] = 0.0
        for lag in range(int(lags_per_s / max_f0), int(lags_per_s / min_f0) + 1):
            before, at, after = (
                correlation[t, lag - 1],
                correlation[t, lag],
                correlation[t, lag + 1],
            )
            if before < at >= after:
                hz = lags_per_s / (lag + (before - after) / (2 * (before - 2 * at + after)))
                cost, worst = VOICING_THRESHOLD - at + LOW_OCTAVE_COST * np.log2(max_f0 / hz), 1
                for k in range(2, 1 + NUM_CANDIDATES):
                    worst = k if costs[t, k] > costs[t, worst] else worst
                if cost < costs[t, worst]:
                    f0_hz[t, worst], costs[t, worst] = hz, cost
    return f0_hz, costs


@kernel
def search_contour(f0_hz: FloatArray, costs: FloatArray, beam: float) -> FloatArray:
    """Return the cheapest contour [T] through candidates [T, K], paying for each discontinuity."""
    count, width = costs.shape
    totals, sources = np.full((count + 1, width), np.inf), np.zeros((count, width), np.int8)
    totals[0, 0], best, winner = 0.0, 0.0, 0
    for t in range(count):
        limit, best = best + beam, np.inf
        for new in range(width):
            for old in range(width):
                total = totals[t, old]
                if total > limit:
                    continue
                if t and f0_hz[t, new] and f0_hz[t - 1, old]:
                    total += JUMP_COST * abs(np.log2(f0_hz[t, new] / f0_hz[t - 1, old]))
                elif t and (f0_hz[t, new] or f0_hz[t - 1, old]):
                    total += SWITCH_COST
                if total + costs[t, new] < totals[t + 1, new]:
                    totals[t + 1, new], sources[t, new] = total + costs[t, new], old
            if totals[t + 1, new] < best:
                best, winner = totals[t + 1, new], new
    contour = np.empty(count)
    for t in range(count - 1, -1, -1):
        contour[t], winner = f0_hz[t, winner], sources[t, winner]
    return contour
