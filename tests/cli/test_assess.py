import json
import os
import shutil
import subprocess
from itertools import product

import numpy as np
import pytest

from ictus import IctusError
from ictus.api.assessment import Assessor
from ictus.api.bundle import Bundle
from ictus.api.recordings import Recording, as_corpus
from ictus.lang.directory import Lang
from ictus.lang.language import Language
from ictus.prosody.learners.expected import expected_pattern

SENTENCE = "She bought a yellow banana at the market."
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
# The models know no synthetic voice and err on some, so tests of their judgement count over three.
VOICES = ("en-us+f2", "en-us+f3", "en-us+f4")
MISPLACED = [
    ("That answer is {} today.", "correct", "k'A:r@kt"),
    ("We like the {} here.", "computer", "k'A:mpju:t3"),
    ("They play the {} well.", "guitar", "g'It@r"),
    ("We saw the {} today.", "machine", "m'aSIn"),
    ("They found a {} there.", "balloon", "b'al@n"),
    ("She cooked a {} today.", "potato", "p'A:t@toU"),
    ("He called the {} again.", "police", "p'oUlIs"),
]
MINIMAL_PAIRS = {
    "permit": ("p'3:mIt", "p3m'It"),
    "record": ("r'Ek3d", "rI#k'o@d"),
    "object": ("'A:bdZEkt", "@bdZ'Ekt"),
    "present": ("pr'Ez@nt", "prI#z'Ent"),
}


def test_the_pattern_comes_from_the_text_unless_a_teacher_marks_it():
    lang = Lang.build(Language.load("en"))

    def pattern(text):
        return " ".join(
            f"{w.word}:{w.level.name}{'|' * w.ends_phrase}" for w in expected_pattern(text, lang)
        )

    assert pattern("Well, he sold 2 cars.") == "WELL:PS| HE:NS SOLD:SS TWO:SS CARS:PS|"
    assert pattern("*He _sold cars | to +me") == "HE:PS SOLD:NS CARS:SS| TO:NS ME:SS|"
    assert expected_pattern("a permit/1.", lang)[1].syllable == 0


def test_one_command_scores_the_sentence_its_words_and_their_phones(run, speak, tmp_path):
    speak(SENTENCE, tmp_path / "a.wav")
    result = json.loads(run("assess", "--json", tmp_path / "a.wav", SENTENCE).out)
    assert (result["utterance"], result["status"]) == ("a", "ok") and 6 < result[
        "prosody_score"
    ] <= 10
    assert [word["word"] for word in result["words"]] == SENTENCE.upper().strip(".").split()
    banana = result["words"][4]
    assert [s["expected"] for s in banana["syllables"]] == ["NS", "SS", "NS"] and not banana[
        "errors"
    ]
    assert [p["phone"] for p in banana["syllables"][0]["phones"]] == ["B", "AH0"]
    assert json.loads(run("assess", "--json", tmp_path).out) == result
    assert "Prosody:" in run("assess", tmp_path / "a.wav", SENTENCE).out


def test_a_wrong_phone_scores_below_the_right_one(model, speak):
    def score(said):
        result = model.assess(speak(SENTENCE.replace("market", said)), SENTENCE, sample_rate=16000)
        return result.words[-1].syllables[0].phones[0].pronunciation_score

    assert score("sharket") < score("market") - 1


def test_another_sentence_or_no_speech_is_not_scored(model, speak):
    other = model.assess(speak("Trains leave every seven minutes."), SENTENCE, sample_rate=16000)
    assert (other.status, other.prosody_score, len(other.words)) == ("mismatch", None, 8)
    for silence in (np.zeros(32000), np.random.default_rng(0).normal(0, 0.05, 32000)):
        assert model.assess(silence, SENTENCE, sample_rate=16000).status == "no_speech"


def test_a_single_word_is_mostly_told_from_another(model, speak):
    words, right, wrong = ("change", "kick", "window", "yellow"), [], []
    for said, voice in product(words, VOICES):
        samples = speak(said, voice=voice)
        for text in words:
            status = model.assess(samples, text, sample_rate=16000).status
            (right if text == said else wrong).append(status == "ok")
    assert np.mean(right) >= 0.8 and np.mean(wrong) <= 0.2, (right, wrong)


def test_minimal_pairs_are_told_apart_both_ways(model, speak):
    outcomes = []
    for word, voice, spoken in product(MINIMAL_PAIRS, VOICES, (1, 2)):
        samples = speak(f"Please say [[{MINIMAL_PAIRS[word][spoken - 1]}]] again.", voice=voice)
        right, wrong, either = (
            model.assess(samples, f"Please say {word}{mark} again.", sample_rate=16000).words[2]
            for mark in (f"/{spoken}", f"/{3 - spoken}", "")
        )
        assert not any(error.kind == "word_stress" for error in either.errors)
        outcomes.append(
            (wrong.stress_error_probability or 0) > (right.stress_error_probability or 0)
        )
    nouns, verbs = np.reshape(outcomes, (-1, 2)).sum(axis=0)
    assert min(nouns, verbs) >= 7 and nouns + verbs >= 18, outcomes


def test_a_word_stressed_on_the_wrong_syllable_still_aligns_and_is_named(model, speak):
    def told_of(result):
        """espeak-ng fits the models as an accent does, so it may get an observation for advice."""
        remarks = (*result.advice, *result.observations)
        return [own.text for own in remarks if (own.kind, own.word_index) == ("word_stress", 3)]

    named = []
    for (text, word, wrongly), voice in product(MISPLACED, VOICES):
        right, wrong = (
            model.assess(
                speak(text.format(said), voice=voice), text.format(word), sample_rate=16000
            )
            for said in (word, f"[[{wrongly}]]")
        )
        assert not told_of(right)
        for remark in told_of(wrong):
            assert remark.startswith(
                (
                    f'Stress the second syllable of "{word}", not the first',
                    f'"{word}" sounded stressed on the first',
                )
            )
            heard = [s.heard != "NS" for s in wrong.words[3].syllables[:2]]
            assert heard == ([] if wrong.words[3].miscue == "substituted" else [True, False])
        named.append(len(told_of(wrong)) == 1)
    assert sum(named) >= 10, named  # of 21; the judge learnt from no voice like these


def test_an_inserted_vowel_is_found_with_the_rules_of_the_first_language(model, speak):
    samples, text = speak("They were [[d,oUr'aIvIN]] today."), "They were driving today."
    assessor = Assessor.load(Bundle.open(), "japanese", "baseline")
    recording = Recording.of("a", "a", samples, assessor.features)
    take = assessor.listener.hear(as_corpus({"a": recording}, assessor.features))
    said = assessor.listener.align(take, expected_pattern(text, assessor.lang), assessor.lang).said[
        2
    ]
    assert "inserted vowel" in [change.rule.name for change in said.changes]
    with pytest.raises(IctusError, match="japanese, mandarin"):
        model.assess(samples, text, sample_rate=16000, first_language="klingon")


def test_a_guessed_word_gets_no_stress_verdict(model, speak):
    text = "She bought a yellow zorblax at the market."
    word = model.assess(speak(text), text, sample_rate=16000).words[4]
    assert (word.guessed, word.stress_error_probability, word.errors) == (True, None, ())
    assert {syllable.heard for syllable in word.syllables} == {None}


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_a_browser_can_play_the_page_and_shows_its_text_as_text(run, speak, tmp_path):
    seconds = len(speak(SENTENCE, tmp_path / "a.wav")) / 16000
    run(
        "assess",
        "--html",
        tmp_path / "a.html",
        tmp_path / "a.wav",
        SENTENCE.replace("yellow", "<yellow>"),
    )
    probe = """<script>const sound = document.querySelector("audio");
      fetch(sound.src).then(reply => reply.arrayBuffer())
        .then(bytes => document.title = `lasts ${((bytes.byteLength - 44) / 32000).toFixed(1)} s, `
          + `plays ${sound.canPlayType("audio/wav")}, `
          + `draws ${document.querySelector(".pitch").getBBox().width > 0}`)
      </script>"""
    (tmp_path / "b.html").write_text((tmp_path / "a.html").read_text("utf-8") + probe, "utf-8")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
        "--disable-background-networking",
    ]
    flags += [
        "--disable-component-update",
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    page = subprocess.run(
        [
            BROWSER,
            *flags,
            "--virtual-time-budget=5000",
            "--dump-dom",
            (tmp_path / "b.html").as_uri(),
        ],
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    ).stdout
    assert f"lasts {seconds:.1f} s, plays maybe, draws true" in page
    assert "<yellow>" not in page
