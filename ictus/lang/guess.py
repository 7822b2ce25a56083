"""Grapheme-to-phoneme conversion (G2P) with stress, for words that no dictionary has.

The guess is espeak-ng's IPA, mapped to the language's phones. Kaldi's recipes train a Sequitur or
Phonetisaurus model for this job.
"""

import re
from functools import cache

from ictus.lang import espeak
from ictus.lang.language import Language, Phones, Stress
from ictus.lang.normalise import is_filler

_IPA_STRESS = {"\u02c8": Stress.PRIMARY, "\u02cc": Stress.SECONDARY}
MAX_LETTERS = 60  # beyond this a token is no word, and espeak-ng cuts it short


@cache
def _ipa_pattern(language: Language) -> re.Pattern[str]:
    signs = sorted([*language.ipa, *_IPA_STRESS], key=len, reverse=True)
    return re.compile("|".join(map(re.escape, signs)))


def from_ipa(ipa: str, language: Language) -> Phones:
    """Return an IPA string as lexicon labels. A stress sign belongs to the next vowel."""
    labels = []
    stress = Stress.UNSTRESSED
    for sign in _ipa_pattern(language).findall(ipa):
        if sign in _IPA_STRESS:
            stress = _IPA_STRESS[sign]
            continue
        for base in language.ipa[sign]:
            labels.append(language.label(base, stress))
            if base in language.vowel_set:
                stress = Stress.UNSTRESSED
    return tuple(labels)


def guess_pronunciation(word: str, language: Language) -> Phones:
    """Return labels for `word`, or none for a filler such as "[noise]" or a token with no letter.

    As in CMUdict, a word with a vowel has a primary stress, even if it is a function word.
    """
    speakable = any(map(str.isalnum, word)) and len(word) <= MAX_LETTERS and not is_filler(word)
    if not (language.espeak_voice and speakable):
        return ()
    # In capitals, espeak-ng would spell out some words letter by letter.
    text = word.lower().replace("_", " ")
    labels = from_ipa(espeak.phonemes(text, language.espeak_voice), language)
    stresses = language.stresses(labels)
    if stresses and Stress.PRIMARY not in stresses:
        stresses[stresses.index(min(stresses))] = Stress.PRIMARY
    return language.with_stresses(labels, stresses)
