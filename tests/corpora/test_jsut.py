"""Japanese labels typed from the formats' descriptions, the importer, and the perplexity script."""

import json
import random
from importlib.util import find_spec

import pytest

from ictus.corpora.accent_phrases import AccentPhrase, read_full_context, read_symbols
from ictus.corpora.corpus import SETS
from ictus.errors import IctusError
from ictus.io.data_dir import DataDir
from ictus.io.text import read_text
from ictus.lang.directory import Lang
from ictus.lang.language import Language
from ictus.lang.phones import Stress
from ictus.prosody.word_labels import read_word_labels
from ictus.scoring.results import PART_NAME, read_results

JAPANESE = Language.load("ja")
# Each row: the phone, then a2, f1, f2, f3, f5 and i3. The first two phrases differ only in i3.
ROWS = """sil
a 1 2 1 0 1 1, m 2 2 1 0 1 1, e 2 2 1 0 1 1
pau
k 1 3 3 0 1 2, I 1 3 3 0 1 2, cl 2 3 3 0 1 2, t 3 3 3 0 1 2, o 3 3 3 0 1 2
ky 1 4 3 1 2 2, o 1 4 3 1 2 2, o 2 4 3 1 2 2, N 3 4 3 1 2 2, n 4 4 3 1 2 2, o 4 4 3 1 2 2
sil"""
SYMBOLS = "DEMO_1: ^-a-]-m-e-_-k-i-[-cl-t-o-#-ky-o-[-o-N-]-n-o-?-$\n"
PHRASES = [
    AccentPhrase((("a",), ("m", "e")), 1, pause=True),
    AccentPhrase((("k", "i"), ("cl",), ("t", "o")), 0),
    AccentPhrase((("ky", "o"), ("o",), ("N",), ("n", "o")), 3, question=True),
]


def full_context(rows=ROWS, times="0 3099999 "):
    def label(phone, a2="xx", f1="xx", f2="xx", f3="xx", f5="xx", i3="xx"):
        a1 = int(a2) - int(f2) if a2 != "xx" else "xx"
        return (
            f"{times}xx^xx-{phone}+xx=xx/A:{a1}+{a2}+xx/B:xx-xx_xx/C:xx_xx+xx/D:xx+xx_xx"
            f"/E:9_9!0_xx-1/F:{f1}_{f2}#{f3}_xx@{f5}_9|9_9/G:9_9%0_xx_1/H:xx_xx"
            f"/I:9-9@{i3}+9&9-9|9+9/J:xx_xx/K:2+3-9\n"
        )

    return "".join(label(*row.split()) for row in rows.replace(",", "\n").splitlines())


@pytest.mark.parametrize("times", ["0 3099999 ", ""])
def test_both_formats_give_the_same_moras_accents_and_pauses(lay_out, times):
    root = lay_out({"a.lab": full_context(times=times), "a.yaml": SYMBOLS})
    assert read_full_context(root / "a.lab", JAPANESE) == PHRASES
    assert read_symbols(root / "a.yaml", JAPANESE) == {"DEMO_1": PHRASES}


def test_a_pause_may_fall_inside_an_accent_phrase(lay_out):
    root = lay_out({"a.lab": full_context("sil, a 1 2 1 0 1 1, pau, o 2 2 1 0 1 1, sil")})
    phrase = AccentPhrase((("a",), ("o",)), 1)
    assert read_full_context(root / "a.lab", JAPANESE) == [phrase]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_full_context, "0 3000000 sil\n", ":1: this is not a full-context label"),
        (read_full_context, full_context("sil, q 1 1 1 0 1 1, sil"), ':2: .* no phone "q"'),
        (read_full_context, full_context("sil, a, sil"), ":2: .* in no accent phrase"),
        (read_full_context, full_context("sil, a 1 2 1 0 1 1, sil"), ":2: .* label says 2"),
        (read_full_context, full_context("sil, a 1 1 1 0 1 1"), 'end with "sil"'),
        (read_full_context, "", "must hold speech"),
        (read_symbols, "DEMO_1: ^ア]メ$\n", ":1: this is not"),
        (read_symbols, "DEMO_1: ^-a-k-#-a-$\n", ":1: .* whole mora"),
        (read_symbols, SYMBOLS * 2, ":2: DEMO_1 is listed twice"),
    ],
)
def test_damaged_labels_are_refused_with_their_place(lay_out, reader, text, message):
    with pytest.raises(IctusError, match=message):
        reader(lay_out({"labels": text}) / "labels", JAPANESE)


@pytest.fixture
def files():
    """Ten sentences that differ in their first consonant, in jsut-label's layout."""
    files = {}
    for number, consonant in enumerate("mnbdgprszh"):
        name = f"BASIC5000_{number:04d}"
        files[f"jsut/basic5000/wav/{name}.wav"] = 0.1
        files[f"labels/basic5000/{name}.lab"] = full_context(ROWS.replace("m", consonant))
    return files


def test_accents_and_boundaries_reach_the_lexicon_and_the_labels(run, lay_out, files, tmp_path):
    local = tmp_path / "local"
    run("local/import_jsut.py", "--corpus-dir", lay_out(files), local)
    words = {u.id: u.words for name in SETS for u in DataDir.load(local / name).utterances}
    assert " ".join(words["jsut-basic5000_0000"]) == "a' me ki cl to kyo o N' no"
    boundaries = read_word_labels(local, "boundary", words)
    assert [row.tolist() for row in boundaries.values()] == [[0, 2, 0, 0, 2, 0, 0, 0, 2]] * 10

    sets = [local / name for name in SETS]
    run("utils/prepare_lang.py", "--language=ja", local, *sets, tmp_path / "lang")
    lang = Lang.load(tmp_path / "lang")
    lexicon = lang.lexicon
    last = lexicon.phones[lexicon.offsets[1:] - 1]
    accented = lexicon.word[lang.phones.stress_class[last] == Stress.PRIMARY]
    assert {lexicon.words[word] for word in accented} == {"a'", "N'"}


def test_annotated_labels_win_and_all_that_is_left_out_is_named(run, lay_out, files, tmp_path):
    files |= {
        "jsut-lab/basic5000/lab/BASIC5000_0000.lab": "not read",
        "jsut/travel1000/wav/TRAVEL1000_0001.wav": 0.1,
        "jsut/basic5000/wav/BASIC5000_0020.wav": 0.1,
        "labels/basic5000/BASIC5000_0021.lab": full_context(),
        "labels/basic5000/BASIC5000_0003.lab": "damaged",
    }
    out = tmp_path / "out"
    assert "travel1000" in run("local/import_jsut.py", "--corpus-dir", lay_out(files), out)
    skipped = [line.split()[0][-4:] for line in read_text(out / "skipped.txt").splitlines()]
    assert skipped == ["0003", "0020", "0021"]
    corpus = json.loads(read_text(out / "corpus.json"))
    assert "annotators" in corpus["credit"] and not corpus["synthetic"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.wav": 0.1}, "looked for *.lab"),
        ({"a.lab": full_context()}, "looked for recordings"),
        ({"a.wav": 0.1, "x/a.lab": "", "y/a.lab": ""}, "has the same name"),
        ({"a.wav": 0.1, "a.lab": "0 1 sil"}, "not a full-context label"),
    ],
)
def test_a_folder_that_cannot_be_used_says_why(run, lay_out, tmp_path, files, message):
    arguments = "--corpus-dir", lay_out(files), tmp_path / "out"
    assert message in run("local/import_jsut.py", *arguments, fails=True)


@pytest.mark.skipif(not find_spec("pyopenjtalk"), reason="needs the extra `japanese`")
def test_the_stand_in_is_read_whole_and_credits_its_voice(run, tmp_path):
    output = run("local/import_jsut.py", "--corpus-dir", "", "--sentences=30", tmp_path / "a")
    out = (tmp_path / "a").rename(tmp_path / "moved")
    assert "SYNTHETIC" in output and "WARNING" not in output
    corpus = json.loads(read_text(out / "corpus.json"))
    assert corpus["synthetic"] and "Mei" in corpus["credit"] and "espeak" not in corpus["credit"]
    utterances = [u for name in SETS for u in DataDir.load(out / name).utterances]
    assert len({u.words for u in utterances}) == 30
    samples = utterances[0].read(16000)
    assert 0.02 < samples.std() < 0.3
    assert 4 < len(utterances[0].words) / (len(samples) / 16000) < 10  # moras per second


@pytest.mark.parametrize(("openers", "ratio"), [("ptkb", 0.5), ("mnrs", 1.0)])
def test_boundaries_lower_perplexity_only_if_they_tell_of_the_next_mora(
    run, lay_out, tmp_path, openers, ratio
):
    """Half the junctions are boundaries: a bit for each mora, if phrases open differently."""
    rng, lines = random.Random(0), []
    for number in range(100):
        moras = (
            f"#-{rng.choice(openers)}-a" if rng.random() < 0.5 else f"{rng.choice('mnrs')}-a"
            for _ in range(100)
        )
        lines.append(f"S{number}: ^-a-{'-'.join(moras)}-$\n")
    run("local/jsut_perplexity.py", lay_out({"a": "".join(lines)}) / "a", tmp_path / "out")
    results = read_results(tmp_path / "out" / PART_NAME)
    found = {r.system: r.value for r in results if (r.set, r.metric) == ("test", "moras")}
    assert found["annotated"] / found["plain"] == pytest.approx(ratio, abs=0.03)
    for row in ("predicted", "history", "shuffled"):  # none of them knows where the boundaries are
        assert found[row] / found["plain"] == pytest.approx(1, abs=0.02)
