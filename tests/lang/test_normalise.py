"""From written text to spoken words."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus.lang.language import Language
from ictus.lang.normalise import normalise


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("“Well,” she said—twice… (No!)", "WELL SHE SAID TWICE NO"),
        ("\ufeffHel\u00adlo\u00a0wor\u200bld\r", "HELLO WORLD"),
        ("the ﬁrst cafe\u0301", "THE FIRST CAFÉ"),
        ("don’t say ‘it’s so’ to the boys' aunt", "DON'T SAY IT'S SO TO THE BOYS' AUNT"),
        ("105 and 1,200", "ONE HUNDRED FIVE AND ONE THOUSAND TWO HUNDRED"),
        ("the 21st, in 1984", "THE TWENTY FIRST IN NINETEEN EIGHTY FOUR"),
        ("007 is 3.14%", "ZERO ZERO SEVEN IS THREE POINT ONE FOUR PERCENT"),
        ("$1 or $3.50", "ONE DOLLAR OR THREE DOLLARS FIFTY"),
        ("1 € or £ 2", "ONE EURO OR TWO POUNDS"),
        ("press # or * for R&D on MP3", "PRESS POUND OR STAR FOR R AND D ON MP THREE"),
        ("[noise], <UNK> ++um++", "[NOISE] <unk> ++UM++"),
        ("<s> marked </s>", "MARKED"),
        ("... -- ' !", ""),
    ],
)
def test_text_becomes_the_words_a_speaker_says(english, text, words):
    assert normalise(text, english) == words.split()


def test_spaces_group_digits_only_in_a_language_that_says_so(english):
    spaced = Language.parse(english.source.replace('group_mark = ","', 'group_mark = " "'))
    assert normalise("2 000 or 2 10", spaced) == ["TWO", "THOUSAND", "OR", "TWO", "TEN"]
    assert normalise("2 100", english) == ["TWO", "ONE", "HUNDRED"]


def test_a_hyphenated_word_is_tried_whole_and_then_in_parts(english):
    words = normalise("A T‑shirt, well-worn.", english, {"A", "A.", "T-SHIRT"})
    assert words == ["A", "T-SHIRT", "WELL", "WORN"]


def test_edge_apostrophes_are_looked_up_as_written_and_never_join_tokens(english):
    known = {"JUMPIN'", "JACK", "'S", "'TIS", "SO", "SAID"}
    words = normalise("Jumpin’ Jack said ‘so’, ‘’tis 'strange'", english, known)
    assert words == ["JUMPIN'", "JACK", "SAID", "SO", "'TIS", "STRANGE"]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.text(max_size=12) | st.text("aZé'’-.,$%019 <>[]s/", max_size=20))
def test_any_text_gives_clean_tokens_that_a_lexicon_of_them_leaves_alone(english, text):
    words = normalise(text, english)
    assert all(word.split() == [word] for word in words)
    assert not {"<s>", "</s>", "<eps>"} & {word.lower() for word in words}
    assert normalise(" ".join(words), english, set(words)) == words
