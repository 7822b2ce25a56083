import kaldi_native_fbank
import numpy as np
import pytest

from ictus.errors import IctusError
from ictus.features.extract import extract, extract_mfcc
from ictus.features.options import FeatureOptions, MfccOptions


def swelling_noise(num_samples):
    noise = np.random.default_rng(0).normal(size=num_samples + 3)
    coloured = np.convolve(noise, [1, 0.8, 0.3, -0.2], "valid")
    return (0.02 + coloured * np.geomspace(1e-3, 0.1, num_samples)).astype(np.float32)


def reference_mfcc(samples, rate, options):
    theirs = kaldi_native_fbank.MfccOptions()
    frames, mel = theirs.frame_opts, theirs.mel_opts
    frames.samp_freq, frames.dither, frames.window_type = rate, 0, options.window_type
    frames.frame_length_ms, frames.frame_shift_ms = options.frame_length, options.frame_shift
    frames.preemph_coeff = options.preemphasis_coefficient
    mel.num_bins, mel.low_freq = options.num_mel_bins, options.low_freq
    mel.high_freq = options.high_freq
    theirs.num_ceps, theirs.cepstral_lifter = options.num_ceps, options.cepstral_lifter
    theirs.use_energy = options.use_energy
    computer = kaldi_native_fbank.OnlineMfcc(theirs)
    computer.accept_waveform(rate, (samples * 32768).tolist())
    computer.input_finished()
    return np.array([computer.get_frame(t) for t in range(computer.num_frames_ready)], np.float32)


@pytest.mark.parametrize(
    ("rate", "changes"),
    [
        (16000, {}),
        (8000, {}),
        (22050, {}),
        (44100, {"use_energy": True}),
        (16000, {"num_mel_bins": 40, "num_ceps": 40, "low_freq": 40.0, "high_freq": -200.0}),
        (16000, {"window_type": "hamming", "frame_length": 32.0, "frame_shift": 5.0}),
        (8000, {"window_type": "hanning", "cepstral_lifter": 0.0, "high_freq": 3700.0}),
        (8000, {"window_type": "rectangular", "preemphasis_coefficient": 0.0}),
    ],
)
def test_mfccs_agree_with_kaldi_native_fbank(rate, changes):
    samples, options = swelling_noise(3 * rate + 17), MfccOptions(dither=0, **changes)
    ours = extract_mfcc(samples, FeatureOptions(rate, options), "a")
    np.testing.assert_allclose(ours, reference_mfcc(samples, rate, options), atol=5e-3, strict=True)


def test_dither_depends_on_the_utterance_id_and_not_on_the_batch():
    samples, options = swelling_noise(4000), FeatureOptions()
    first, other, again = (extract_mfcc(samples, options, name) for name in "aba")
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


def test_dither_has_one_sixteen_bit_step_of_deviation():
    mfcc = extract_mfcc(np.zeros(16000), FeatureOptions(mfcc=MfccOptions(use_energy=True)), "a")
    assert np.exp(mfcc[:, 0]).mean() / 400 == pytest.approx(1, rel=0.05)


def test_mfccs_are_the_same_with_and_without_tracks():
    samples, options = swelling_noise(4000), FeatureOptions()
    with_tracks, _ = extract(samples, options, "a")
    np.testing.assert_array_equal(extract_mfcc(samples, options, "a"), with_tracks)


@pytest.mark.parametrize("rate", [8000, 16000])
@pytest.mark.parametrize(("band", "hz"), list(enumerate([320, 760, 1520, 3000])))
def test_a_tone_has_its_power_in_its_own_band(rate, band, hz):
    tone = 0.2 * np.sin(2 * np.pi * hz * np.arange(rate // 4) / rate)
    _, tracks = extract(tone + 0.1, FeatureOptions(rate), "a")
    np.testing.assert_allclose(tracks.energy, 0.2 / np.sqrt(2), rtol=0.01)
    np.testing.assert_allclose(np.exp(tracks.bands[:, band]), 0.2**2 / 2, rtol=0.05)
    assert np.exp(np.delete(tracks.bands, band, axis=1)).max() < 1e-5


def test_more_mel_bins_than_the_spectrum_can_fill_are_refused():
    with pytest.raises(IctusError, match="num-mel-bins"):
        extract_mfcc(np.zeros(800), FeatureOptions(8000, MfccOptions(num_mel_bins=200)), "a")
