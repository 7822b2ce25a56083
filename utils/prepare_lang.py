#!/usr/bin/env python3
"""Make a lang directory: a lexicon with stress and syllables, and its phones.

The lexicon covers the language model's words and every transcript, so that all sets can be
aligned. A word comes from --lexicon, else the corpus's lexicon.txt, else the language's own
dictionary; any other is guessed by G2P and listed in unknown_words.txt.
Kaldi's counterpart is utils/prepare_lang.sh.

Example: utils/prepare_lang.py --language en data/an4/{local,train,dev,test} data/an4/lang
"""

from collections import Counter
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from ictus.io.text import read_text
from ictus.jobs.step import Step, option, run_step
from ictus.lang.arpa import read_arpa_words
from ictus.lang.corpus_text import (
    lexicon_sources,
    lm_sources,
    read_lm_text,
    read_transcripts,
    write_unknown_words,
)
from ictus.lang.dictionary import Spellings, look_up, read_lexicon, settle_stress
from ictus.lang.directory import Lang
from ictus.lang.language import Language
from ictus.lang.lexicon import UNKNOWN, Entry


@dataclass(frozen=True)
class Options:
    language: str = option("en", "a name in conf/lang/, or the path of a language file")
    lexicon: Path | None = option(None, "your own lexicon, which wins over all others")
    arpa: Path | None = option(None, "the ARPA file that prepare_lm.py will be given")
    lm_text: Path | None = option(None, "the text that prepare_lm.py will be given")


def read_lexicons(step: Step, paths: list[Path], language: Language) -> list[Entry]:
    """Return the entries of the first lexicon that has each word, with their stress checked."""
    entries: list[Entry] = []
    for path in paths:
        taken = {entry.word for entry in entries}
        new = [entry for entry in read_lexicon(path, language) if entry.word not in taken]
        settled, notes = settle_stress(new, language)
        entries += settled
        for note in notes:
            step.say(f"{path}: {note}")
    return entries


def lm_words(local: Path, train: Path, language: Language, options: Options) -> set[str]:
    """Return the words that the language model will have."""
    arpa, text = lm_sources(local, options.arpa, options.lm_text)
    if arpa:
        return read_arpa_words(arpa, language)
    known = Spellings(language, lexicon_sources(local, options.lexicon))
    return set(chain.from_iterable(read_lm_text(text, train, language, known)))


def prepare_lang(
    step: Step, local: Path, train: Path, dev: Path, test: Path, out: Path, options: Options
) -> None:
    language = Language.load(options.language)
    step.depend_on(Language.find(options.language))
    if (function_words := local / "function_words.txt").exists():
        language = language.with_function_words(read_text(function_words).split())
    entries = read_lexicons(step, lexicon_sources(local, options.lexicon), language)

    spoken = Counter(
        word for data in (train, dev, test) for s in read_transcripts(data) for word in s
    )
    needed = {*spoken, *lm_words(local, train, language, options)} - {UNKNOWN}
    missing = needed - {entry.word for entry in entries}
    found = look_up(missing, language)
    lang = Lang.build(language, sorted(entries + found, key=lambda entry: entry.word))
    lang.save(out)

    guessed = {entry.word: " ".join(entry.labels) for entry in found if entry.guessed}
    fillers = dict.fromkeys(missing - {entry.word for entry in found}, UNKNOWN)
    write_unknown_words(out / "unknown_words.txt", spoken, guessed | fillers)
    lexicon = lang.lexicon
    step.say(f"{len(lexicon.words) - 2} words, {len(lexicon.word) - 2} pronunciations")
    if guessed or fillers:
        share = sum(spoken[word] for word in guessed | fillers) / max(spoken.total(), 1)
        step.say(
            f"{len(guessed)} words guessed and {len(fillers)} left as {UNKNOWN} ({share:.1%} of "
            f"the transcripts); see {step.destination / 'unknown_words.txt'}"
        )


if __name__ == "__main__":
    run_step(prepare_lang)
