"""The stress pattern that a sentence should have: by rule, or as a teacher marks it.

In the text, `*word` bears its phrase's main stress, `+word` is stressed and `_word` is not.
`permit/2` puts a word's stress on its second syllable. `|` ends a phrase, as punctuation does.
"""

import re
from dataclasses import dataclass, replace
from itertools import accumulate, groupby

from ictus.errors import IctusError
from ictus.lang.directory import Lang
from ictus.lang.normalise import normalise
from ictus.prosody.sentence_stress.syllables import Level, content_words

_TOKEN = re.compile(
    r"(?P<mark>[*+_](?=[^\W\d]))?(?P<body>.*?)(?:(?<=[^\W\d])/(?P<syllable>\d))?(?P<tail>[^\w%°€]*)"
)
_MARKS = {"*": Level.PS, "+": Level.SS, "_": Level.NS}
_PHRASE_ENDS = set(",.;:!?|…—")


@dataclass(frozen=True)
class ExpectedWord:
    word: str
    level: Level
    marked: bool = False  # the level is the teacher's
    syllable: int | None = None  # the stressed one, from 0, if the teacher chose it
    ends_phrase: bool = False


def expected_pattern(text: str, lang: Lang) -> list[ExpectedWord]:
    """Stress the content words, and give the main stress to the last one of each phrase."""
    words: list[ExpectedWord] = []
    for token in text.replace("|", " | ").split():
        match = _TOKEN.fullmatch(token)
        assert match is not None
        spelt = normalise(
            match["body"] + match["tail"] * (not match["mark"]),
            lang.language,
            lang.lexicon.word_ids,
        )
        for word, content in zip(spelt, content_words(spelt, lang), strict=True):
            level = _MARKS.get(match["mark"], Level.SS if content else Level.NS)
            words.append(
                ExpectedWord(
                    word,
                    level,
                    bool(match["mark"]),
                    int(match["syllable"]) - 1 if match["syllable"] else None,
                )
            )
        if words and _PHRASE_ENDS & set(match["tail"]):
            words[-1] = replace(words[-1], ends_phrase=True)
    if not words:
        raise IctusError("the sentence holds no word.", "Give the text that the learner read.")
    words[-1] = replace(words[-1], ends_phrase=True)

    phrase_of = [0, *accumulate(word.ends_phrase for word in words)]
    for _, members in groupby(range(len(words)), phrase_of.__getitem__):
        own = list(members)
        free = [i for i in own if words[i].level == Level.SS and not words[i].marked]
        if free and all(words[i].level != Level.PS for i in own):
            words[free[-1]] = replace(words[free[-1]], level=Level.PS)
    return words
