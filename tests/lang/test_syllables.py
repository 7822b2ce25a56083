"""Syllables and morphs."""

import random

import pytest

from ictus.lang.directory import Lang
from ictus.lang.lexicon import Entry
from ictus.lang.morphs import MorphKind, split_morphs
from ictus.lang.syllables import syllabify


def divided(text):
    """Return the labels of "A . B C" and the range of each piece."""
    labels, ranges = (), []
    for piece in text.split(" . "):
        ranges.append((len(labels), len(labels) + len(piece.split())))
        labels += tuple(piece.split())
    return labels, ranges


@pytest.mark.parametrize(
    ("word", "syllables"),
    [
        ("ASTRAY", "AH0 . S T R EY1"),  # the longest onset
        ("ATLANTIC", "AH0 T . L AE1 N . T IH0 K"),  # but a legal one
        ("CITY", "S IH1 T . IY0"),  # a stressed lax vowel keeps a consonant
        ("PASTRY", "P EY1 . S T R IY0"),  # a tense one does not
        ("MISLAY", "M IH0 S . L EY1"),  # a prefix overrules the onset "S L"
        ("NICELY", "N AY1 S . L IY0"),  # and so does a suffix
        ("CHAOS", "K EY1 . AA0 S"),
        ("HMM", "HH M"),
    ],
)
def test_syllables_follow_onsets_lax_vowels_and_morphs(english, word, syllables):
    labels, ranges = divided(syllables)
    assert syllabify(word, labels, english) == ranges


@pytest.mark.parametrize(
    ("word", "morphs", "kinds"),
    [
        ("UNKINDNESS", "AH0 N . K AY1 N D . N AH0 S", "PRS"),
        ("REPAYMENTS", "R IY0 . P EY1 . M AH0 N T . S", "PRSS"),
        ("OUTSIDE", "AW1 T . S AY1 D", "PR"),
        ("SPRING", "S P R IH1 NG", "R"),  # the root would have no vowel
        ("REASON", "R IY1 Z AH0 N", "R"),  # nor the stress
        ("RELY", "R IH0 L AY1", "R"),  # the spelling alone is not enough
        ("BOX", "B AA1 K S", "R"),  # nor are the phones alone
        ("GLASS", "G L AE1 S", "R"),
    ],
)
def test_affixes_must_match_in_spelling_and_sound(english, word, morphs, kinds):
    labels, ranges = divided(morphs)
    found = split_morphs(word, labels, english)
    assert [(morph.first, morph.stop) for morph in found] == ranges
    assert "".join(morph.kind.name[0] for morph in found) == kinds


def test_any_phone_string_is_tiled_by_syllables_of_one_vowel_and_by_morphs(english):
    rng = random.Random(0)
    inventory = [*english.consonants * 2, *(v + s for v in english.vowels for s in "012")]
    entries = []
    for i in range(500):
        prefix, suffix = rng.choice([*english.prefixes]), rng.choice([*english.suffixes])
        affixes = english.prefixes[prefix][0], english.suffixes[suffix][0]
        before, after = ([english.label(base, 2) for base in bases] for bases in affixes)
        labels = (*before, *rng.choices(inventory, k=rng.randint(0, 6)), *after)
        entries.append(Entry(f"{prefix}ROOT{i}{suffix}", labels))
    lexicon = Lang.build(english, entries).lexicon
    for pronunciation, entry in enumerate(entries, 2):
        assert lexicon.entry(pronunciation) == entry
        syllables, morphs = lexicon.syllables(pronunciation), lexicon.morphs(pronunciation)
        assert syllables == syllabify(entry.word, entry.labels, english)
        assert all(len(english.stresses(entry.labels[a:b])) == 1 for a, b in syllables)
        assert [i for _, a, b in morphs for i in range(a, b)] == list(range(len(entry.labels)))
        assert [morph.kind for morph in morphs].count(MorphKind.ROOT) == 1
