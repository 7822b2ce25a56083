"""Each importer as a script, on a stand-in or on a few files in the corpus's layout."""

import json

import numpy as np
import pytest

from ictus.corpora.corpus import SETS
from ictus.corpora.synthetic import Synthesizer
from ictus.io.data_dir import DataDir
from ictus.io.text import read_table, read_text
from ictus.lang.dictionary import read_lexicon
from ictus.lang.language import Language
from ictus.scoring.results import PART_NAME, read_results


def load(out):
    return [DataDir.load(out / name).utterances for name in SETS]


@pytest.mark.parametrize(
    ("corpus", "language"),
    [("synthetic", ""), ("jupiter", ""), ("atis", ""), ("timit", "timit"), ("waxholm", "sv")],
)
def test_a_stand_in_is_read_whole_by_the_real_importer(run, tmp_path, corpus, language):
    options = ["--corpus-dir", "", "--speakers=3", "--sentences=2"]  # empty, as run.sh passes it
    output = run(f"local/import_{corpus}.py", *options, tmp_path / "a")
    out = (tmp_path / "a").rename(tmp_path / "moved")
    assert "SYNTHETIC" in output and "skipping" not in output
    assert json.loads((out / "corpus.json").read_text())["synthetic"] is True
    sets = load(out)
    assert [len(utterances) for utterances in sets] == [2, 2, 2]
    assert len({part[0].speaker for part in sets}) == 3
    assert len({u.words for part in sets for u in part}) == 6
    assert 0.02 < sets[2][0].read(16000).std() < 0.3
    if language:
        entries = read_lexicon(out / "lexicon.txt", Language.load(language))
        assert {w for part in sets for u in part for w in u.words} <= {e.word for e in entries}


def test_stand_in_phone_times_match_the_sound():
    speech = Synthesizer("everyday", 16000).speak(0, "She saw us, so he sees.")
    crossings = {True: [], False: []}
    for _, phones in speech.timed_words(Language.load("timit")):
        for label, first, stop in phones:
            if label in ("s", "sh") or label[-1] == "1":
                rate = np.mean(np.diff(np.sign(speech.samples[first:stop])) != 0)
                crossings[label[0] == "s"].append(rate)
    assert len(crossings[True]) == 5 and min(crossings[True]) > max(crossings[False])


def test_librispeech_splits_a_single_dev_folder_by_speaker(run, lay_out, tmp_path):
    files = {"LibriSpeech/lm/lexicon.txt": "HI HH AY1\r\n"}
    for folder, reader in [("train-clean-5", 19), *(("dev-clean-2", n) for n in (84, 174, 251))]:
        chapter = f"LibriSpeech/{folder}/{reader}/7/{reader}-7"
        files[f"{chapter}.trans.txt"] = f"{reader}-7-0000 HI\n{reader}-7-0001 LOST\n"
        files[f"{chapter}-0000.flac"] = ""
    run("local/import_librispeech.py", "--corpus-dir", lay_out(files), tmp_path / "out")
    train, dev, test = ({u.speaker for u in part} for part in load(tmp_path / "out"))
    assert train == {"19"} and dev | test == {"84", "174", "251"} and not dev & test
    assert (tmp_path / "out/lexicon.txt").read_bytes() == b"HI HH AY1\n"
    assert "19-7.trans.txt:2" in read_table(tmp_path / "out/skipped.txt")["19-7-0001"]


def test_an4_takes_its_dev_speakers_out_of_training(run, lay_out, tmp_path):
    files = {f"wav/x/{name}/an1-{name}-b.sph": "" for name in ("fa", "fb", "mc")}
    files["etc/an4_train.transcription"] = "<s> YES </s> (an1-fa-b)\n<s> NO </s> (an1-fb-b)\n"
    files["etc/an4_test.transcription"] = "GO (an1-mc-b)\n"
    files["etc/an4.lm"] = "\\data\\\n"
    options = ["--dev-speakers=1", "--flat-lm=true", "--corpus-dir", lay_out(files)]
    run("local/import_an4.py", *options, tmp_path / "out")
    (train,), (dev,), (test,) = load(tmp_path / "out")
    assert {train.words, dev.words} == {("YES",), ("NO",)} and test.id == "mc-an1-b"
    assert read_text(tmp_path / "out/lm.arpa.gz") == "\\data\\\n"


def test_custom_mixes_folders_with_data_directories_and_runs_no_command(run, lay_out, tmp_path):
    files = {
        f"Train/{who}/{n}.{end}": "hello" for who in "ab" for n in "12" for end in ("wav", "txt")
    }
    files |= {"test/text": "t hi", "test/utt2spk": "t c", "lexicon.txt": "HI HH AY1"}
    files["test/wav.scp"] = f"t touch {tmp_path}/ran |"
    run("local/import_custom.py", "--corpus-dir", lay_out(files), out := tmp_path / "out")
    speakers = [set(read_table(out / name / "spk2utt")) for name in SETS]
    assert speakers in ([{"a"}, {"b"}, {"c"}], [{"b"}, {"a"}, {"c"}])
    assert (out / "lexicon.txt").exists()
    refusal = run("utils/prepare_data.py", out / "test", tmp_path / "test", fails=True)
    assert "--allow-commands true" in refusal and not (tmp_path / "ran").exists()


def test_timit_scores_match_a_hand_worked_case(run, lay_out, tmp_path):
    def ctm(starts_ms):
        return "".join(f"u 1 {ms / 1000} 0.01 {phone}\n" for phone, ms in starts_ms.items())

    files = {"phones.ctm": ctm({"h#": 0, "tcl": 100, "t": 150, "ix": 200, "dx": 300, "ao": 400})}
    for name in ("dev", "test"):
        files[f"{name}/utt2spk"] = "u s"
        files[f"ali_{name}/phones.ctm"] = ctm({"t": 110, "ih1": 170, "d": 300, "aa2": 420})
        files[f"phones_{name}.txt"] = "u t ih aa"
    root = lay_out(files)
    run("local/score_timit.py", root, root, root, tmp_path / "out")
    figures = {r.metric: r.value for r in read_results(tmp_path / "out" / PART_NAME)}
    within = {"within_10_ms": 100 / 3, "within_20_ms": 200 / 3, "within_50_ms": 100}
    assert figures == pytest.approx({"per": 25, "compared": 75, "mean_error_ms": 20} | within)


def speechocean_files():
    """Three learners say WE RECORD; a fourth recording is listed and missing."""
    words = [
        {"text": "WE", "accuracy": [10, 10, 10, 10, 5], "stress": [10, 10, 10, 10, 10]},
        {"text": "RECORD", "accuracy": [3, 4, 5, 6, 7], "stress": [5, 10, 5, 10, 5]},
    ]
    keys = ["000010011", "000020011", "000030011"]
    detail = {key: {"prosodic": [n, n, n, n, n + 5], "words": words} for n, key in enumerate(keys)}
    files = {f"WAVE/SPEAKER{key[1:5]}/{key}.WAV": 0.1 for key in keys}
    for name, own in {"train": keys[:2], "test": [keys[2], "000030012"]}.items():
        files[f"{name}/text"] = "".join(f"{key}\tWE RECORD\n" for key in own)
        files[f"{name}/utt2spk"] = "".join(f"{key} {key[1:5]}\n" for key in own)
    return files | {"resource/scores-detail.json": json.dumps(detail)}


def test_speechocean762_keeps_its_test_set_and_sums_up_its_experts(run, lay_out, tmp_path):
    options = ["--dev-speakers=1", "--corpus-dir", lay_out(speechocean_files())]
    run("local/import_speechocean762.py", *options, out := tmp_path / "out")
    (train,), (dev,), (test,) = load(out)
    assert {train.speaker, dev.speaker} == {"0001", "0002"}
    assert (test.id, test.words) == ("0003-000030011", ("WE", "RECORD"))
    assert "no recording" in read_table(out / "skipped.txt")["000030012"]
    words = {"accuracy": [9, 5], "stress_votes": [0, 3]}
    assert json.loads((out / "expert_scores.json").read_text()) == {
        "0001-000010011": {"prosody": 1, **words},
        "0002-000020011": {"prosody": 2, **words},
        "0003-000030011": {"prosody": 3, **words},
    }


@pytest.mark.parametrize("scores", ['{"000010011": {"prosodic": [', "{}"], ids=["cut", "empty"])
def test_speechocean762_names_a_faulty_file_of_scores(run, lay_out, tmp_path, scores):
    root = lay_out(speechocean_files() | {"resource/scores-detail.json": scores})
    options = ["--dev-speakers=1", "--corpus-dir", root, tmp_path / "out"]
    message = run("local/import_speechocean762.py", *options, fails=True)
    assert "scores-detail.json" in message and "cannot read the experts' scores" in message
