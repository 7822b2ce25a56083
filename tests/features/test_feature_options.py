import json
from pathlib import Path

import pytest

from ictus.errors import IctusError
from ictus.features.options import FeatureOptions, MfccOptions, PitchOptions, read_config

CONF = Path(__file__).parents[2] / "conf"


def test_the_recipes_files_state_the_defaults():
    assert read_config(CONF / "mfcc.conf", MfccOptions(use_energy=True)) == MfccOptions()
    assert (
        read_config(CONF / "pitch.conf", PitchOptions("swipe", 50.0, 400.0, False))
        == PitchOptions()
    )


def test_a_kaldi_file_is_read_with_comments_blanks_and_windows_line_ends(tmp_path):
    path = tmp_path / "mfcc.conf"
    path.write_bytes(b"# hi\r\n\r\n  --num_ceps=20 # more\r\n--use-energy\r\n--high-freq=-400\r\n")
    expected = MfccOptions(num_ceps=20, use_energy=True, high_freq=-400)
    assert read_config(path, MfccOptions()) == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--num-cepz=13", r"conf:2: .*num-cepz"),
        ("dither=0", r"conf:2: .*not an option"),
        ("--num-ceps=1.5", r"conf:2: --num-ceps cannot"),
        ("--cepstral-lifter=nan", r"conf:2: --cepstral-lifter cannot"),
        ("--use-energy=maybe", r"conf:2: --use-energy cannot"),
        ("--num-ceps=24", r"conf: --num-ceps must"),
        ("--frame-shift=0.01", r"conf: --frame-shift must"),
    ],
)
def test_a_bad_setting_is_named_with_its_file(tmp_path, line, message):
    (tmp_path / "mfcc.conf").write_text(f"--dither=0\n{line}\n")
    with pytest.raises(IctusError, match=message):
        read_config(tmp_path / "mfcc.conf", MfccOptions())


def test_filters_above_the_nyquist_frequency_are_refused():
    with pytest.raises(IctusError, match="8000 Hz"):
        FeatureOptions(8000, MfccOptions(high_freq=7600))


def test_options_survive_json_and_unknown_ones_are_refused():
    options = FeatureOptions(8000, MfccOptions(num_ceps=20), PitchOptions("parcor", max_f0=300))
    stored = json.loads(json.dumps(options.to_json()))
    assert FeatureOptions.from_json(stored) == options
    del stored["pitch"]["speaker_range"]
    assert not FeatureOptions.from_json(stored).pitch.speaker_range
    stored["mfcc"]["warp"] = 1.1
    with pytest.raises(IctusError, match="newer"):
        FeatureOptions.from_json(stored)
