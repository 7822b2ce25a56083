"""Turn written text into the words that a speaker says."""

import re
import unicodedata
from collections.abc import Container, Iterator
from decimal import Decimal
from functools import cache

from ictus.lang.language import Language, Writing
from ictus.lang.lexicon import UNKNOWN

MAX_NUMBER_DIGITS = 12  # longer numbers are read digit by digit

_FILLER = re.compile(r"<[^\s<>]+>|\[[^\s\[\]]+\]|\{[^\s{}]+\}|\+\+[^\s+]+\+\+")
_HYPHENS = str.maketrans("\u2010\u2011", "--")
_NOT_SPOKEN = re.compile(r"--+|\.\.\.+|[\u2012-\u2015]|</?s>|<eps>", re.IGNORECASE)
_SPACED_NUMBER = re.compile(r"(?<!\d)[1-9]\d{0,2}(?: \d{3})+(?!\d)")
_QUOTED = re.compile(r"(?<![\w'])'(?=\w)((?:[^']|(?<=\w)'(?=\w))*)'(?!\w)")
_PUNCTUATION = '.,;:!?"()\u201c\u201d\u201e\u00ab\u00bb\u00bf\u00a1'


def is_filler(token: str) -> bool:
    """Say whether a token stands for a sound that is no word: <unk>, [noise], {cough}, ++um++."""
    return _FILLER.fullmatch(token) is not None


def normalise(text: str, language: Language, known: Container[str] | None = None) -> list[str]:
    """Return the words of `text`, spelt as the language's lexicons spell them.

    Punctuation and invisible characters go, numbers and symbols become words, and fillers such as
    "[noise]" stay. Words are split but never merged. With `known`, the words of a lexicon, a
    token is looked up as written, then without quotes, then in its hyphenated parts. Without it,
    hyphens always split, and an apostrophe at a word's edge stays unless it is one of a pair.
    """
    writing = language.writing
    if not text.isascii():
        text = text.replace("\u00b4", "'")  # an accent typed for an apostrophe
        text = "".join(c for c in text if unicodedata.category(c) != "Cf")
        text = re.sub(r"(?<=\d)[\u202f\u2009](?=\d{3}\b)", "", text)  # thin spaces group digits
        text = unicodedata.normalize("NFKC", text).translate(_HYPHENS)
    text = _NOT_SPOKEN.sub(" ", writing.spell(text))
    text = _close_up_amounts(text, writing)
    if known is None:
        text = _QUOTED.sub(r"\1", text)
    return [word for token in text.split() for word in _read_token(token, writing, known)]


def _close_up_amounts(text: str, writing: Writing) -> str:
    """Remove the spaces inside an amount such as "1 200 €", so that it is one token."""
    if writing.group_mark == " ":
        text = _SPACED_NUMBER.sub(lambda number: number[0].replace(" ", ""), text)
    for sign in writing.currencies:
        if sign in text:
            text = re.sub(rf"(?<=\d) (?={re.escape(sign)}(?!\w))", "", text)
            text = re.sub(rf"(?<=(?<!\d){re.escape(sign)}) (?=\d)", "", text)
    return text


def _read_token(token: str, writing: Writing, known: Container[str] | None) -> Iterator[str]:
    bare = token.strip(_PUNCTUATION)
    if bare.lower() == UNKNOWN:
        yield UNKNOWN
    elif known is not None and token in known and (token == bare or bare not in known):
        yield token
    elif bare.isalpha() or is_filler(bare) or (known is not None and bare in known):
        yield bare
    else:
        pattern = _pieces(writing.decimal_mark, writing.group_mark, writing.ordinal_endings)
        currency = next((sign for sign in writing.currencies if sign in token), None)
        for piece in pattern.finditer(token):
            if piece["word"]:
                yield from _read_word(piece["word"], known)
            elif piece["whole"]:
                yield from writing.spell(_read_number(piece, writing, currency)).split()
            else:
                yield from writing.spell(writing.symbols.get(piece[0], "")).split()


@cache
def _pieces(decimal_mark: str, group_mark: str, ordinal_endings: str) -> re.Pattern[str]:
    """Return the pattern that cuts a token into words, numbers and single signs."""
    letter = r"(?:[^\W\d_]|[\u0300-\u036f\u0900-\u0963\u0981-\u0de3])"  # with vowel signs
    grouped = rf"\d{{1,3}}(?:{re.escape(group_mark)}\d{{3}})+(?!\d)|" if group_mark else ""
    endings = "|".join(map(re.escape, ordinal_endings.split())) or "(?!)"
    return re.compile(
        rf"(?P<word>'?{letter}+(?:['-]{letter}+)*'?)"
        rf"|(?P<whole>{grouped}\d+)"
        rf"(?:{re.escape(decimal_mark)}(?P<fraction>\d+)|(?P<ordinal>(?i:{endings}))(?!{letter}))?"
        r"|."
    )


def _read_word(word: str, known: Container[str] | None) -> list[str]:
    if known is None:
        return word.split("-")
    for form in (word, word.removeprefix("'"), word.removesuffix("'"), word.strip("'")):
        if form in known:
            return [form]
    if "-" in word:
        return [found for part in word.split("-") for found in _read_word(part, known)]
    return [word.strip("'")]


def _read_number(piece: re.Match[str], writing: Writing, currency: str | None) -> str:
    """Return a number in words, and then its currency. Digits stay if the language has no words."""
    if not writing.numbers:
        return piece[0]
    from num2words import num2words

    def say(value: int | Decimal, form: str = "cardinal") -> str:
        try:
            words = num2words(value, lang=writing.numbers, to=form)
        except NotImplementedError:  # not every language has years and ordinals
            words = num2words(value, lang=writing.numbers)
        omitted = writing.omit_in_numbers.split()
        return " ".join(word for word in re.split(r"[\s,-]+", words) if word not in omitted)

    def say_digits(digits: str) -> str:
        return " ".join(say(int(digit)) for digit in digits)

    digits, fraction = re.sub(r"\D", "", piece["whole"]), piece["fraction"]
    is_year = writing.years and not currency and re.fullmatch(r"1[1-9]\d\d|20\d\d", piece[0])
    if len(digits) > MAX_NUMBER_DIGITS or (len(digits) > 1 and int(digits[0]) == 0):
        spoken = say_digits(digits)
    else:
        form = "ordinal" if piece["ordinal"] else "year" if is_year else "cardinal"
        spoken = say(int(digits), form)
    unit = ""
    if currency:
        names = writing.currencies[currency].split()
        unit = names[0 if digits == "1" else -1]
        if fraction and len(fraction) == 2:  # "$3.50" is "three dollars fifty"
            return f"{spoken} {unit} {say(int(fraction)) if int(fraction) else ''}"
    if fraction:
        point = " ".join(say(Decimal("1.5")).split()[1:-1])  # the word between "one" and "five"
        spoken = f"{spoken} {point} {say_digits(fraction)}"
    return f"{spoken} {unit}"
