"""Stress errors and their causes, in plain words: sections 2.2 and 3.3 of Imoto et al."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ictus.prosody.learners.expected import ExpectedWord
from ictus.prosody.learners.listening import HeardWord, Listening, stress_contrast
from ictus.prosody.sentence_stress.syllables import Level

SURE = 2.5  # log odds from which a word's sentence stress is called wrong
LONG_PAUSE = 25  # frames
HIGHER = 0.5  # deviations by which a syllable's pitch stands out
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")


class Finding(NamedTuple):
    kind: str
    cause: str | None
    advice: str


def _syllable(index: int) -> str:
    return f"the {_ORDINALS[index]} syllable" if index < len(_ORDINALS) else f"syllable {index + 1}"


def _cause(
    index: int, pattern: Sequence[ExpectedWord], listening: Listening, against: np.ndarray
) -> tuple[str | None, str]:
    """`against` holds the cues that the syllable which should be stressed had to stand out from."""
    word, segments = listening.words[index], listening.segments
    if any(change.rule.source is None for change in word.said.changes):
        return (
            "syllable_structure",
            " You added a vowel, which makes an extra syllable; keep the consonants together.",
        )
    lead = stress_contrast(word.cues[word.expected], against)
    if lead.pitch > HIGHER and max(lead.duration, lead.energy) <= 0.05:
        return "pitch_only", " You raised only the pitch; make the syllable longer and louder too."
    spoken = segments.take(np.flatnonzero(segments.pronunciations))
    gaps = spoken.word_starts[1:] - spoken.word_ends[:-1]
    for at in (index, index - 1):
        if 0 <= at < len(gaps) and gaps[at] >= LONG_PAUSE and not pattern[at].ends_phrase:
            return (
                "phrasing",
                f' You paused after "{pattern[at].word.lower()}"; say the phrase without a break.',
            )
    return None, ""


def diagnose(
    index: int, pattern: Sequence[ExpectedWord], listening: Listening, wrong_syllable: bool
) -> Iterator[Finding]:
    """Yield the errors of one word. A word whose stress was guessed has none."""
    wanted, word = pattern[index], listening.words[index]
    if word.guessed:
        return
    name, heard = f'"{wanted.word.lower()}"', listening.heard
    own = heard.syllables.word == index
    odds = heard.odds[own].max()
    typical = np.vstack([each.cues for each in listening.words]).mean(axis=0)
    if wrong_syllable:
        cause, more = _cause(index, pattern, listening, word.cues[word.rival])
        yield Finding(
            "word_stress",
            cause,
            f"Stress {_syllable(word.expected)} of {name}, not {_syllable(word.rival)}.{more}",
        )
    if wanted.level != Level.NS and odds < -SURE and (wanted.marked or wanted.level == Level.PS):
        cause, more = _cause(index, pattern, listening, typical)
        yield Finding("missing_stress", cause, f"Make {name} stand out more.{more}")
    elif wanted.level == Level.NS and odds > SURE:
        cause, more = _cause(index, pattern, listening, word.cues[word.expected])
        yield Finding("extra_stress", cause, f"Say {name} more quickly and lightly.{more}")
    elif (
        wanted.level == Level.PS
        and wanted.marked
        and (strongest := _main_stress(index, listening)) is not None
    ):
        cause, more = _cause(index, pattern, listening, typical)
        yield Finding(
            "main_stress",
            cause,
            f'Put the main stress on {name}, not on "{pattern[strongest].word.lower()}".{more}',
        )


def _main_stress(index: int, listening: Listening) -> int | None:
    """Return another word that took the main stress of this word's phrase, if one did."""
    syllables, levels = listening.heard.syllables, listening.heard.levels
    phrase = syllables.phrase == syllables.phrase[np.searchsorted(syllables.word, index)]
    others = syllables.word[phrase & (levels == Level.PS) & (syllables.word != index)]
    return int(others[0]) if len(others) else None


def heard_syllable(word: HeardWord, wrong_syllable: bool) -> int:
    return word.rival if wrong_syllable else word.expected
