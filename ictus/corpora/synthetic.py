"""Synthetic speech: made-up sentences, spoken by several espeak-ng voices."""

import random
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ictus.arrays import FloatArray
from ictus.corpora.corpus import SETS, Corpus, write_corpus
from ictus.errors import IctusError
from ictus.io.audio import resample, write_wav
from ictus.io.data_dir import Utterance
from ictus.io.text import read_text
from ictus.jobs.recipe import recipe_dir
from ictus.jobs.step import Step
from ictus.lang import espeak

MARGIN_S = 0.2  # of silence before and after each utterance

_VARIANTS = ("m1", "f1", "m2", "f2", "m3", "f3", "m4", "f4", "m6", "f5")
_NOISE = 0.001  # standard deviation: about 40 dB below the speech
_SLOT = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Grammar:
    """Sentence patterns from `conf/synthetic/`: `{slot}` stands for any of that slot's choices."""

    voice: str
    slots: Mapping[str, Sequence[str]]

    @classmethod
    def load(cls, name: str) -> "Grammar":
        """Read `conf/synthetic/<name>.toml`."""
        conf = tomllib.loads(read_text(recipe_dir() / "conf/synthetic" / f"{name}.toml"))
        choices = {slot: re.split(r"\s*[|\n]\s*", t.strip()) for slot, t in conf["slots"].items()}
        return cls(conf["voice"], choices)

    def sentences(self, rng: random.Random) -> Iterator[str]:
        """Yield different sentences."""

        def expand(slot: str) -> str:
            return _SLOT.sub(lambda match: expand(match[1]), rng.choice(self.slots[slot]))

        seen: set[str] = set()
        repeats = 0
        while repeats < 1000:
            sentence = expand("sentence")
            repeats = repeats + 1 if sentence in seen else 0
            if not repeats:
                seen.add(sentence)
                yield sentence[0].upper() + sentence[1:]
        raise IctusError(f"the patterns give only {len(seen)} sentences.", "Ask for fewer.")


@dataclass(frozen=True)
class Speech:
    """One synthetic utterance, with the synthesizer's own phoneme times."""

    text: str
    samples: FloatArray
    rate: int
    phonemes: Sequence[tuple[float, str]]  # start in seconds, and IPA; "" is a pause


class Synthesizer:
    """Speaks new sentences of a grammar. Speakers are numbers; the odd ones are women."""

    def __init__(self, grammar: str, rate: int) -> None:
        self.grammar, self.rate = Grammar.load(grammar), rate
        self.rng = random.Random(grammar)
        self._sentences = self.grammar.sentences(random.Random(grammar))

    def speak(self, speaker: int, text: str | None = None) -> Speech:
        """Say `text`, or else the next sentence, with the speaker's voice, pace and pitch."""
        text = text or next(self._sentences)
        habits, rng = random.Random(speaker), self.rng
        variant = _VARIANTS[speaker % len(_VARIANTS)]
        words_per_minute = habits.randint(145, 180) + rng.randint(-12, 12)
        pitch, pitch_range = habits.randint(35, 65), habits.randint(50, 80)
        voice = f"{self.grammar.voice}+{variant}"
        samples, rate = espeak.synthesize(text, voice, words_per_minute, pitch, pitch_range)
        phonemes = [(MARGIN_S + start_s, ipa) for start_s, ipa in espeak.last_phonemes()]
        samples = np.pad(resample(samples, rate, self.rate), round(MARGIN_S * self.rate))
        noise = np.random.default_rng(rng.getrandbits(32)).normal(0, _NOISE, len(samples))
        return Speech(text, rng.uniform(0.4, 0.8) * samples + noise, self.rate, phonemes)


def speakers_by_set(count: int) -> dict[str, range]:
    """Divide `count` speakers: a sixth each for dev and test, and at least one."""
    if count < len(SETS):
        raise IctusError(f"{count} speakers cannot fill train, dev and test.", "Ask for 3 or more.")
    held_out = max(1, count // 6)
    edges = (0, count - 2 * held_out, count - held_out, count)
    return {name: range(edges[i], edges[i + 1]) for i, name in enumerate(SETS)}


def write_synthetic_corpus(
    step: Step, out: Path, corpus: Corpus, speakers: int = 12, sentences: int = 16
) -> None:
    """Synthesize `sentences` utterances for each speaker, and write them as an importer does."""
    synthesizer = Synthesizer("everyday", 16000)
    (out / "corpus").mkdir()
    sets: dict[str, list[Utterance]] = {name: [] for name in SETS}
    for name, numbers in speakers_by_set(speakers).items():
        for number in numbers:
            for index in range(sentences):
                speech, speaker = synthesizer.speak(number), f"voice{number:02d}"
                id = f"{speaker}-{index:03d}"
                write_wav(audio := out / "corpus" / f"{id}.wav", speech.samples, speech.rate)
                words = tuple(speech.text.split())
                sets[name].append(Utterance(id, speaker, id, audio, words=words))
    write_corpus(step, out, corpus, sets)
