"""Preparing, validating, fixing and subsetting data directories."""

import numpy as np
import pytest
import soundfile

from ictus.features.store import FeatureSet
from ictus.io.data_dir import DataDir
from ictus.io.text import read_table

RAW = {
    "take one.wav": 2.0,
    "blip.wav": 0.01,
    "broken.wav": "not audio",
    "raw/wav.scp": "take take one.wav\nblip blip.wav\nbad broken.wav\ngone gone.wav\n",
    "raw/segments": "s-2 take 1 2.3\ns-1 take 0 1\ns-3 take 1 9\ns-4 blip 0 -1\n"
    "s-5 bad 0 1\ns-6 gone 0 1\ns-7 take 0 1\n",
    "raw/text": "s-1 “Don’t,” she said.\r\ns-2 3 blue-grey cats\r\n"
    + "".join(f"s-{n} lost\r\n" for n in range(3, 7))
    + "s-7 ...",
    "raw/utt2spk": "".join(f"s-{n} s\n" for n in range(1, 8)),
    "raw/utt2lang": "s-1 en\ns-5 en\n",
}


@pytest.mark.parametrize("jobs", [1, 2])
def test_preparing_converts_once_and_a_bad_recording_costs_no_other(run, lay_out, tmp_path, jobs):
    raw, out = lay_out(RAW) / "raw", tmp_path / "clean"
    output = run("utils/prepare_data.py", "--sample-rate=22050", "--nj", jobs, raw, out)
    assert "2 utterances done" in output and "5 skipped" in output and "upsampled" in output
    assert read_table(out / "text") == {"s-1": "DON'T SHE SAID", "s-2": "THREE BLUE GREY CATS"}
    assert read_table(out / "segments") == {"s-1": "take 0 1", "s-2": "take 1 2"}
    assert read_table(out / "utt2dur") == {"s-1": "1", "s-2": "1"}
    assert read_table(out / "wav.scp") == {"take": "audio/take.wav"}
    assert soundfile.info(out / "audio/take.wav").frames == 44100
    reasons = read_table(out / "skipped.txt")
    causes = ["runs to 9 s", "too short", "not audio", "missing", "no words"]
    assert all(cause in reason for cause, reason in zip(causes, reasons.values(), strict=True))
    assert read_table(out / "text.skipped") == {f"s-{n}": "LOST" for n in range(3, 7)}
    assert "is valid: 2 utterances" in run("utils/validate_data_dir.py", "--kaldi=true", out)


def test_preparing_fails_when_nothing_is_usable(run, lay_out, tmp_path):
    raw = lay_out(RAW | {"take one.wav": ""}) / "raw"
    assert "none of its" in run("utils/prepare_data.py", raw, tmp_path / "clean", fails=True)
    assert not (tmp_path / "clean/text").exists()


def test_validating_changes_nothing_and_fixing_keeps_a_backup(run, lay_out):
    raw = lay_out(RAW) / "raw"
    before = {path.name: path.read_bytes() for path in raw.iterdir()}
    faults = run("utils/validate_data_dir.py", "--kaldi", "true", raw, fails=True)
    assert "broken.wav: this is not audio" in faults and "text: Kaldi needs plain UTF-8" in faults
    assert 'segments:2: "s-1" does not sort after "s-2"' in faults
    assert {path.name: path.read_bytes() for path in raw.iterdir()} == before

    assert "kept 3 of 7" in run("utils/fix_data_dir.py", raw)
    assert "is valid" in run("utils/validate_data_dir.py", "--kaldi", "true", raw)
    assert read_table(raw / "wav.scp") == {"take": "take one.wav"}
    assert read_table(raw / "utt2lang") == {"s-1": "en"}
    run("utils/fix_data_dir.py", raw)
    assert {name: (raw / ".backup" / name).read_bytes() for name in before} == before


def test_for_kaldi_the_first_pair_out_of_speaker_order_is_named(run, lay_out):
    tables = {"wav.scp": "13_1 a\n1_2 a\n", "text": "13_1 A\n1_2 B\n"}
    data = lay_out(tables | {"utt2spk": "13_1 13\n1_2 1\n", "spk2utt": "1 1_2\n13 13_1\n"})
    assert "is valid" in run("utils/validate_data_dir.py", "--audio=false", data)
    faults = run("utils/validate_data_dir.py", "--audio=false", "--kaldi=true", data, fails=True)
    assert '"13_1" sorts before "1_2", but its speaker "13" sorts after "1"' in faults


def test_fixing_can_make_each_utterance_its_own_speaker(run, lay_out):
    data = lay_out({"wav.scp": "a a.wav", "text": "a hi", "a.wav": 1.0})
    assert "--speaker-per-utterance true" in run("utils/fix_data_dir.py", data, fails=True)
    run("utils/fix_data_dir.py", "--speaker-per-utterance", "true", data)
    assert read_table(data / "spk2utt") == {"a": "a"}


def test_a_subset_finds_the_audio_and_features_of_the_whole(run, lay_out):
    tables = {"wav.scp": "a a.wav\nb b.wav", "text": "a X\nb Y", "utt2spk": "a s\nb t"}
    tables |= {
        "utt2dur": "a 10\nb 9",
        "feats.scp": "a f.ark:2\nb f.ark:80",
        "f.ark": "",
        "b.wav": 1,
    }
    root = lay_out({f"all/{name}": content for name, content in tables.items()})
    run("utils/subset_data_dir.py", "--choose=shortest", root / "all", 1, root / "few")
    (utterance,) = DataDir.load(root / "few").utterances
    assert utterance.audio.samefile(root / "all/b.wav")
    assert read_table(root / "few/feats.scp") == {"b": "../all/f.ark:80"}


def test_a_recording_that_needs_no_conversion_stays_where_it_is(run, tmp_path):
    raw, noise = tmp_path / "work/raw", np.random.default_rng(0).normal(0, 0.1, (16000, 2))
    raw.mkdir(parents=True)
    files = {name: tmp_path / f"{name}.flac" for name in ("cut", "far", "holed", "stereo")}
    files |= {"near": raw / "near.wav", "opus": tmp_path / "opus.ogg"}
    for name, path in files.items():
        samples = noise if name == "stereo" else noise[:, 0]
        soundfile.write(path, samples, 16000, "OPUS" if name == "opus" else None)
    whole = files["far"].read_bytes()
    files["cut"].write_bytes(whole[: len(whole) // 2])
    files["holed"].write_bytes(whole[:9000] + bytes(200) + whole[9200:])
    for table, value in ("wav.scp", files.get), ("text", str), ("utt2spk", str):
        (raw / table).write_text("".join(f"{name} {value(name)}\n" for name in files))

    kept, copied = tmp_path / "work/kept", tmp_path / "work/copied"
    for out, flags in (kept, ["--copy-audio=false"]), (copied, []):
        run("utils/prepare_data.py", "--nj=1", *flags, raw, out)
        run("steps/make_features.py", "--nj=1", "--prosody=false", out, out)
    paths = {name: str(files[name]) for name in ("far", "holed", "opus")}
    paths |= {"near": "../raw/near.wav", "stereo": "audio/stereo.wav"}
    assert read_table(kept / "wav.scp") == paths
    assert set(read_table(kept / "utt2dur").values()) == {"1"}
    assert list(read_table(kept / "skipped.txt")) == ["cut"]
    assert list(read_table(kept / "failed_features.txt")) == ["holed"]
    assert list(read_table(copied / "skipped.txt")) == ["cut", "holed"]
    ours, theirs = FeatureSet.load(kept), FeatureSet.load(copied)
    assert ours.ids == theirs.ids == ("far", "near", "opus", "stereo")
    for name in ours.ids:
        np.testing.assert_allclose(ours.cepstra(name), theirs.cepstra(name), atol=0.1)
