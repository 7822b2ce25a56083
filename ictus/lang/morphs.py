"""Split a pronunciation into prefixes, a root and suffixes, by the language's affixes."""

from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from ictus.lang.language import Language, Phones, Stress

MIN_ROOT_LETTERS = 3


class MorphKind(IntEnum):
    """The role of a morph in its word."""

    PREFIX = 0
    ROOT = 1
    SUFFIX = 2


class Morph(NamedTuple):
    """The phones `first` up to `stop` of a pronunciation."""

    kind: MorphKind
    first: int
    stop: int


def split_morphs(word: str, labels: Phones, language: Language) -> list[Morph]:
    """Return the morphs of a pronunciation in order: exactly one root, and any affixes.

    Suffixes come off first, then prefixes, longest first. An affix must match both the spelling
    and the phones, and leave a root of three letters or more that holds the most stressed vowel.
    No list of roots is consulted, so unknown words split too, and so do some that only look
    derived. A compound stays one root.
    """
    bases = language.bases(labels)
    vowels = [i for i, base in enumerate(bases) if base in language.vowel_set]
    if not vowels:
        return [Morph(MorphKind.ROOT, 0, len(labels))]
    stresses = language.stresses(labels)
    strongest = [v for v, stress in zip(vowels, stresses, strict=True) if stress == min(stresses)]
    # Of two primary stresses, as in CMUdict's "outside", the later is the root's.
    anchor = strongest[-1 if min(stresses) == Stress.PRIMARY else 0]

    first, stop = 0, len(bases)
    prefixes: list[Morph] = []
    suffixes: list[Morph] = []
    while found := _affix(word, bases[anchor + 1 : stop], language.suffixes, at_end=True):
        letters, phones = found
        suffixes.insert(0, Morph(MorphKind.SUFFIX, stop - phones, stop))
        word, stop = word[:-letters], stop - phones
    while found := _affix(word, bases[first:anchor], language.prefixes, at_end=False):
        letters, phones = found
        prefixes.append(Morph(MorphKind.PREFIX, first, first + phones))
        word, first = word[letters:], first + phones
    return [*prefixes, Morph(MorphKind.ROOT, first, stop), *suffixes]


def _affix(
    word: str, bases: Phones, affixes: Mapping[str, tuple[Phones, ...]], at_end: bool
) -> tuple[int, int] | None:
    """Return the numbers of letters and of phones of the longest affix at one edge of a word."""
    if not bases or not affixes:
        return None
    longest = len(next(iter(affixes)))
    for letters in range(min(longest, len(word) - MIN_ROOT_LETTERS), 0, -1):
        spelling = word[-letters:] if at_end else word[:letters]
        if at_end and word[-letters - 1] == spelling:
            continue  # half of a doubled letter is no suffix: "kiss" is not "kis" and "s"
        sizes = [
            len(phones)
            for phones in affixes.get(spelling, ())
            if phones == (bases[-len(phones) :] if at_end else bases[: len(phones)])
        ]
        if sizes:
            return letters, max(sizes)
    return None
