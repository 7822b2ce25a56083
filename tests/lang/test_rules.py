import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus.errors import IctusError
from ictus.lang.language import Language
from ictus.lang.lexicon import Entry, Lexicon
from ictus.lang.phones import PhoneSet, Position
from ictus.lang.rules import parse_rules, variants, with_variants

PHONES = PhoneSet(Language.load("en"))
# One letter for each label, so that a regular expression can be the twin of a rule.
LETTERS = {"T": "t", "D": "d", "N": "n", "IY1": "I", "IY0": "i", "AH1": "A", "AH0": "a"}
NAMES = {
    "T": "t",
    "N": "n",
    "AH": "Aa",
    "vowel": "IiAa",
    "lax_vowel": "Aa",
    "stressed": "IA",
    "unstressed+IY": "i",
}
EDGED = NAMES | {"#": "#"}


def lexicon_of(labels):
    return Lexicon.build(PHONES, [Entry("WORD", tuple(labels))])


def said(text, labels, most=16):
    rules = parse_rules(enumerate(text.splitlines(), 1), PHONES)
    found = variants(lexicon_of(labels.split()), 2, rules, most)
    return [" ".join(map(PHONES.label, variant.phones)) for variant in found]


def options(names, least=0):
    return st.lists(st.sampled_from(list(names)), min_size=least, max_size=2)


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from(list(LETTERS)), min_size=2, max_size=6),
    options(NAMES),
    st.sampled_from(["D", "0"]),
    options(EDGED),
    options(EDGED),
    st.sampled_from([" ", "  ", "\t"]),
)
def test_a_rule_applies_where_a_regular_expression_matches(word, source, result, left, right, gap):
    result = result if source else "D"
    parts = ["r:", ",".join(source) or "0", ">", result, "/", ",".join(left), "_", ",".join(right)]
    rules = parse_rules([(1, gap.join(filter(None, parts)))], PHONES)
    lexicon = lexicon_of(word)

    def letters(names):
        return f"[{''.join(EDGED[name] for name in names)}]" if names else "."

    spelt = "#" + "".join(LETTERS[label] for label in lexicon.entry(2).labels) + "#"
    pattern = f"(?<={letters(left)})(?={letters(source) if source else ''}{letters(right)})"
    places = [match.start() - 1 for match in re.finditer(pattern, spelt)]
    bases, new = [label.rstrip("01") for label in word], [result] * (result != "0")
    expected = [bases[:i] + new + bases[i + bool(source) :] for i in places]
    single = [v for v in variants(lexicon, 2, rules) if len(v.changes) == 1]
    assert [[PHONES.bases[PHONES.base[p]] for p in v.phones] for v in single] == expected


@given(st.text("TD0#_/>:+, x", max_size=16), st.sampled_from(["", "r: ", "r: T > D / "]))
def test_any_line_is_a_rule_a_comment_or_an_error_with_its_number(rest, start):
    line = (start + rest).strip()
    try:
        rules = parse_rules([(7, line)], PHONES)
    except IctusError as error:
        assert error.line == 7
    else:
        assert len(rules) == (line[:1] not in ("", "#"))


@pytest.mark.parametrize(
    "line", ["T > D", "r: T > Q", "r: T > T", "r: 0 > 0", "r: T > D / vowl _", "r: T > D / vowel"]
)
def test_a_wrong_rule_is_refused(line):
    with pytest.raises(IctusError):
        parse_rules([(1, line)], PHONES)


def test_single_changes_come_before_pairs_and_keep_the_stress():
    rules = "# strike\nvowel: 0 > UW / S,K _ consonant,#\nlow: AY > AA"
    singles = ["S UW0 T R AY1 K", "S T R AA1 K", "S T R AY1 K UW0"]
    pairs = ["S UW0 T R AA1 K", "S UW0 T R AY1 K UW0", "S T R AA1 K UW0"]
    assert said(rules, "S T R AY1 K") == singles + pairs
    assert said(rules, "S T R AY1 K", most=4) == singles + pairs[:1]


def test_no_variant_is_empty_and_pauses_have_none():
    assert said("drop: vowel > 0", "AH0") == []
    rules = parse_rules([(1, "vowel: 0 > UW")], PHONES)
    assert variants(lexicon_of(["T"]), 0, rules) == variants(lexicon_of(["T"]), 1, rules) == []


def test_a_variant_joins_the_lexicon_with_its_own_word_edges():
    lexicon = lexicon_of(["AE1", "N", "D"])
    (dropped,) = variants(lexicon, 2, parse_rules([(1, "drop: D > 0 / _ #")], PHONES))
    wider = with_variants(lexicon, [dropped])
    assert dropped.origins == (0, 1)
    assert wider.pronunciations(2).tolist() == [2, 3]
    assert PHONES.position[wider.phones_of(3)].tolist() == [Position.BEGIN, Position.END]
