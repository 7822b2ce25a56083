"""Language files, and the marked phones that follow from them."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from ictus.errors import IctusError
from ictus.lang.directory import Lang
from ictus.lang.language import Language
from ictus.lang.lexicon import Entry
from ictus.lang.phones import NOISE, SILENCE, PhoneSet, Position, Stress, SyllablePart

STRESSLESS = """
name = "Toy"
[phones]
silence = "sil"
noise = "spn"
vowels = "a i"
consonants = "k t r"
"""


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[2] / "conf/lang").glob("*.toml")), ids=lambda p: p.stem
)
def test_every_shipped_language_names_its_phones_uniquely(path):
    phones = PhoneSet(Language.load(path))
    assert len(set(phones.names)) == len(phones)


def test_phone_ids_and_their_marks_are_inverse(english):
    phones = PhoneSet(english)
    seen = {SILENCE, NOISE}
    for marks in itertools.product(
        phones.bases[2:], range(3), Position, SyllablePart, (False, True)
    ):
        i = phones.id_of(*marks)
        stored = phones.stress[i], phones.position[i], phones.part[i], phones.function[i]
        assert (phones.bases[phones.base[i]], *stored) == marks
        seen.add(i)
    assert seen == set(range(len(phones)))
    assert np.flatnonzero(phones.is_silence).tolist() == [SILENCE, NOISE]


@pytest.mark.parametrize(
    ("word", "labels", "classes"),
    [
        ("IS", "IH1 Z", ["UNSTRESSED"]),
        ("THE", "DH AH0", ["REDUCED"]),
        ("WHAT", "W AH1 T", ["PRIMARY"]),
        ("ABOUT", "AH0 B AW1 T", ["REDUCED", "PRIMARY"]),
        ("RADIATE", "R EY1 D IY0 EY2 T", ["PRIMARY", "UNSTRESSED", "SECONDARY"]),
    ],
)
def test_vowels_fall_into_the_four_stress_classes(english, word, labels, classes):
    lang = Lang.build(english, [Entry(word, tuple(labels.split()))])
    found = lang.phones.stress_class[lang.lexicon.phones_of(2)]
    assert [Stress(c).name for c in found.tolist() if c >= 0] == classes


def test_consonants_and_function_words_carry_lexical_stress(english):
    lang = Lang.build(english, [Entry("IS", ("IH1", "Z")), Entry("AGO", ("AH0", "G", "OW1"))])
    assert [lang.phones.names[phone] for phone in lang.lexicon.phones[2:]] == [
        "IH_primary_nucleus_function_B",
        "Z_primary_coda_function_E",
        "AH_unstressed_nucleus_B",
        "G_primary_onset_I",
        "OW_primary_nucleus_E",
    ]


def test_a_language_needs_only_its_phones():
    lang = Lang.build(Language.parse(STRESSLESS))
    lang = lang.with_words(["kita", "Other"], [Entry("kitra", tuple("kitra"))])
    assert lang.lexicon.entry(2) == Entry("kitra", tuple("kitra"))
    assert lang.lexicon.syllables(2) == [(0, 3), (3, 5)]
    assert lang.word_ids(["kitra", "Other"]).tolist() == [2, 1]


def test_a_language_file_saved_on_windows_reads_the_same(english, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_bytes(english.source.replace("\n", "\r\n").encode("utf-16"))
    assert Language.load(path) == english


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ('lax = "e"', 'the phone "e"'),
        ('lux = "a"', '"phones.lux" is not a key'),
        ('lax = ["a"]', "must be a string"),
        ("lax = a", "line 8"),
        ('stress_marks = { primary = "1", secondary = "1" }', "a different mark"),
        ('[text]\ncase = "title"', "text.case"),
    ],
)
def test_a_faulty_language_file_is_explained(tmp_path, addition, message):
    path = tmp_path / "toy.toml"
    path.write_text(STRESSLESS + addition)
    with pytest.raises(IctusError, match=rf"toy\.toml: .*{message}"):
        Language.load(path)


def test_an_unknown_language_lists_the_known_ones():
    with pytest.raises(IctusError, match=r"Choose one of .*en"):
        Language.load("klingon")
