"""Japanese accent phrases, read from full-context labels or from jsut-label's prosodic symbols."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ictus.errors import IctusError
from ictus.io.text import read_lines
from ictus.lang.language import Language, Phones

NUCLEUS_MARK = "'"

_LABEL = re.compile(
    r"(?:\d+\s+\d+\s+)?\w+\^\w+-(?P<phone>\w+)\+\w+=\w+/A:-?\w+\+(?P<mora>\w+)\+\w+/.*"
    r"/F:(?P<moras>\w+)_(?P<type>\w+)#(?P<question>\w+)_\w+@(?P<phrase>\w+)_.*"
    r"/I:\w+-\w+@(?P<group>\w+)\+.*"
)
_SYMBOLS = re.compile(r"(\S+):\s+\^-(\S+)-\$")
# Symbols of the two formats, as against phones of the language.
_SILENCE, _PAUSE, _DOUBLING = "sil", "pau", "cl"
_DEVOICED = frozenset("AIUEO")
_LABEL_REMEDY = (
    "Give the full-context labels of jsut-label or jsut-lab; local/import_jsut.py --help has more."
)


class AccentPhrase(NamedTuple):
    """`accent` is the number of moras before the pitch falls, or 0 if it does not fall."""

    moras: tuple[Phones, ...]
    accent: int
    question: bool = False
    pause: bool = False  # follows, inside the sentence

    def words(self, accents: bool = True) -> list[str]:
        """Spell each mora by its phones, and with `accents` mark the nucleus: `a'`, `me`."""
        return [
            "".join(mora) + NUCLEUS_MARK * (accents and place == self.accent)
            for place, mora in enumerate(self.moras, 1)
        ]


Sentence = Sequence[AccentPhrase]


def moras_and_ends(sentence: Sentence, accents: bool = True) -> tuple[list[str], list[bool]]:
    """Return a sentence's moras as words, and whether each is the last of its phrase."""
    words = [word for phrase in sentence for word in phrase.words(accents)]
    return words, [i == len(p.moras) for p in sentence for i, _ in enumerate(p.moras, 1)]


def read_full_context(path: Path, language: Language) -> list[AccentPhrase]:
    """Read a file of labels, one for each phone. Their times are optional, and are not used.

    Pauses come from the `pau` lines, as jsut-label and Open JTalk give the pause flag opposite
    meanings. Both write an unaccented phrase as accented on its last mora, so neither kind falls.
    """
    labels = []
    for number, line in read_lines(path):
        if not (match := _LABEL.fullmatch(line)):
            raise IctusError("this is not a full-context label.", _LABEL_REMEDY, path, number)
        labels.append(_Label.of(match, language, path, number))

    phrases: list[AccentPhrase] = []
    for _, run in groupby(_with_inner_pauses_placed(labels), lambda label: label.phrase):
        first, *_ = own = list(run)
        if first.phrase is None:
            if phrases and any(label.phone == _PAUSE for label in own):
                phrases[-1] = phrases[-1]._replace(pause=True)
            continue
        runs = groupby((label for label in own if label.phone != _PAUSE), lambda label: label.mora)
        moras = tuple(tuple(label.phone for label in mora) for _, mora in runs)
        if len(moras) != first.moras:
            cause = f"this accent phrase has {len(moras)} moras, and its label says {first.moras}."
            raise IctusError(cause, "Check that the file is whole.", path, first.line)
        accent = first.type if first.type < len(moras) else 0
        phrases.append(AccentPhrase(moras, accent, first.question))
    if not phrases or labels[-1].phone != _SILENCE:
        cause = f'the labels must hold speech and end with "{_SILENCE}".'
        raise IctusError(cause, "Check that the file is whole.", path)
    return phrases


def _with_inner_pauses_placed(labels: Sequence["_Label"]) -> Iterator["_Label"]:
    """Give a pause between two moras of one accent phrase to that phrase, as jsut-lab has them."""
    for before, label, after in zip([None, *labels], labels, [*labels[1:], None], strict=False):
        is_inside = before and after and before.phrase == after.phrase and before.mora <= after.mora
        if before and is_inside and label.phone == _PAUSE:
            label = before._replace(line=label.line, phone=_PAUSE)
        yield label


class _Label(NamedTuple):
    """The fields p3, (i3, f5), a2, f1, f2 and f3 of a label. A silence has only the first."""

    line: int
    phone: str
    phrase: tuple[int, int] | None = None
    mora: int = 0
    moras: int = 0
    type: int = 0
    question: bool = False

    @staticmethod
    def of(match: re.Match[str], language: Language, path: Path, line: int) -> "_Label":
        phone = match["phone"].lower() if match["phone"] in _DEVOICED else match["phone"]
        if phone in (_SILENCE, _PAUSE):
            return _Label(line, phone)
        _check_phone(phone, language, path, line)
        fields = match.group("group", "phrase", "mora", "moras", "type")
        if not all(map(str.isdecimal, fields)):
            raise IctusError(f'"{phone}" is in no accent phrase.', _LABEL_REMEDY, path, line)
        group, phrase, mora, moras, type = map(int, fields)
        return _Label(line, phone, (group, phrase), mora, moras, type, match["question"] == "1")


def read_symbols(path: Path, language: Language) -> dict[str, list[AccentPhrase]]:
    """Read jsut-label's `e2e_symbol/phoneme.yaml`, with lines like `ID: ^-a-]-m-e-#-d-a-$`."""
    sentences: dict[str, list[AccentPhrase]] = {}
    for number, line in read_lines(path):
        if not (match := _SYMBOLS.fullmatch(line)):
            remedy = "Give jsut-label's e2e_symbol/phoneme.yaml."
            raise IctusError("this is not `ID: ^-...-$`.", remedy, path, number)
        if match[1] in sentences:
            raise IctusError(f"{match[1]} is listed twice.", "Remove one.", path, number)
        parts = re.split(r"-([#_])-", match[2])
        sentences[match[1]] = [
            _phrase_of(symbols.split("-"), boundary == "_", language, path, number)
            for symbols, boundary in zip(parts[::2], [*parts[1::2], "$"], strict=True)
        ]
    return sentences


def _phrase_of(
    symbols: list[str], pause: bool, language: Language, path: Path, line: int
) -> AccentPhrase:
    moras: list[Phones] = []
    onset: list[str] = []
    accent = 0
    for symbol in symbols:
        if symbol == "]":
            accent = len(moras)
        elif symbol in language.vowel_set or symbol == _DOUBLING:
            moras.append((*onset, symbol))
            onset = []
        elif symbol not in ("[", "?"):  # the rise follows from the accent type
            _check_phone(symbol, language, path, line)
            onset.append(symbol)
    if onset or not moras:
        cause = f'the accent phrase "{"-".join(symbols)}" does not end with a whole mora.'
        raise IctusError(cause, "Correct or remove the line.", path, line)
    return AccentPhrase(tuple(moras), accent, "?" in symbols, pause)


def _check_phone(phone: str, language: Language, path: Path, line: int) -> None:
    if phone not in (*language.vowels, *language.consonants):
        remedy = "Correct it, or add it to the language's file in conf/lang/."
        raise IctusError(f'{language.name} has no phone "{phone}".', remedy, path, line)
