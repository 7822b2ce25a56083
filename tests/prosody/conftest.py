"""A generated corpus whose stressed vowels are long, loud and high, and all models trained on it.

Its dev set is tiny. Every set also holds what real corpora do: an utterance without words, one
without a vowel, one of unknown words, and one without a voiced frame.
"""

import importlib.util
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from ictus.acoustic.front_end import FrontEnd
from ictus.data.aligned_set import AlignedSet
from ictus.data.alignment import Alignment
from ictus.data.segments import spelling
from ictus.data.speech import Speech
from ictus.features.options import FeatureOptions
from ictus.features.store import FeatureSet
from ictus.features.tracks import Tracks
from ictus.io.text import write_lines
from ictus.jobs.workers import Workers
from ictus.lang.automaton import save_automaton
from ictus.lang.directory import Lang
from ictus.lang.language import Language
from ictus.lang.lexicon import Entry
from ictus.lang.ngram import Ngram
from ictus.lang.phones import Stress
from ictus.prosody.systems import load_part
from ictus.scoring.results import PART_NAME, read_results
from ictus.search.first_pass import FirstPassOptions, first_pass
from ictus.search.graph import GraphBuilder
from ictus.search.lattice_files import write_lattices
from ictus.search.recogniser import Recogniser
from ictus.search.word_graph import ngram_graph
from ictus.training.start import monophones

# Each vowel occurs with and without stress, in either syllable. No vowel has secondary stress.
LEXICON = """THE DH AH0; IN IH1 N; SIT S IH1 T; SIP S IH1 P; SHH SH; PERMIT P ER0 M IH1 T
HERMIT HH ER1 M IH0 T; INFER IH0 N F ER1; DIFFER D IH1 F ER0; SITTER S IH1 T ER0
MISTER M IH1 S T ER0; PERSIST P ER0 S IH1 S T; DISTURB D IH0 S T ER1 B; TURNIP T ER1 N IH0 P"""
ENTRIES = [
    Entry(text.split()[0], tuple(text.split()[1:]))
    for text in LEXICON.replace("\n", ";").split(";")
]
AWKWARD = {"empty": [], "no_vowel": ["SHH"], "unknown": ["ZZZ", "QQQ"], "whisper": ["PERMIT"]}
SETS = {"train": ("t", 70), "dev": ("d", 2), "test": ("u", 12)}  # prefix of ids, and size
STEPS = Path(__file__).parents[2] / "steps"


class QuietStep:
    """What a step's function needs of `Step`."""

    workers = Workers(1)

    def say(self, text):
        pass

    log = warn = checkpoint = say

    def resume(self):
        return None


def speak(words, lang, random, voiced=True):
    """Return the cepstra, tracks and true alignment of some words."""
    phones, spoken = lang.phones, [0]
    for word in lang.word_ids(words):
        spoken += [lang.lexicon.pronunciations(word)[0], 0][: 1 + (random.random() < 0.25)]
    spoken = np.array([*spoken, 0] if spoken[-1] else spoken, np.int32)
    _, marked = spelling(spoken, lang.lexicon)
    strong, silent = phones.stress_class[marked] == Stress.PRIMARY, phones.is_silence[marked]
    durations = random.integers(1, 4, (len(marked), 3)) + (2 * strong + 3 * silent)[:, None]
    phone = np.repeat(np.arange(len(marked)), durations.sum(axis=1))

    def noisy(values, spread):
        return (values + random.normal(0, spread, values.shape)).astype(np.float32)

    spectra = np.random.default_rng(0).normal(size=(len(phones.bases), 13))
    cepstra = noisy(spectra[phones.base[marked[phone]]], 1.2)
    energy = 0.1 * np.exp(noisy(0.8 * strong - 5.0 * silent, 0.2)[phone])
    sounds = (phones.is_vowel[marked] & voiced)[phone]
    f0_hz = 120 * np.exp(noisy(0.2 * strong[phone], 0.03)) * sounds
    bands = noisy(np.repeat(2 * np.log(energy)[:, None], 4, axis=1), 0.3)
    tracks = Tracks(f0_hz, sounds.astype(np.float32), energy, bands)
    return cepstra, tracks, Alignment(spoken, marked, durations.astype(np.int32))


def generate(prefix, size, lang):
    random, words = np.random.default_rng(size), [entry.word for entry in ENTRIES]
    ids = [f"{prefix}{i:02}" for i in range(size)]
    text = {u: random.choice(words, random.integers(4, 9)).tolist() for u in ids}
    text |= AWKWARD
    spoken = {u: speak(own, lang, random, u != "whisper") for u, own in text.items()}
    cepstra, tracks, alignments = ({u: spoken[u][i] for u in sorted(text)} for i in range(3))
    speakers = dict.fromkeys(text, "speaker")
    features = FeatureSet.from_arrays(FeatureOptions(), cepstra, tracks, speakers, text)
    return AlignedSet(features, alignments)


@dataclass
class Recipe:
    """The folders that the prosody steps read. Features stay in memory."""

    root: Path

    def __post_init__(self):
        self.step, self.lang = QuietStep(), Lang.build(Language.load("en"), ENTRIES)
        self.sets = {name: generate(*own, self.lang) for name, own in SETS.items()}
        train, lexicon = self.sets["train"], self.lang.lexicon
        self.model = monophones(self.step.workers, train, self.lang, FrontEnd(0, np.eye(13)))
        text = [words for u, words in train.features.words.items() if u not in AWKWARD]
        grammar = Ngram.estimate(text, 2).automaton(lexicon.word_ids)
        words = ngram_graph(grammar, lexicon, self.model.pronunciations)
        graph = GraphBuilder(self.model.tree, lexicon).build(words)
        self.recogniser = Recogniser(self.model, self.lang, graph, grammar)

        self.data, self.model_dir, self.ali = map(self.folder, ("data", "model", "ali"))
        self.lang.save(self.data / "lang")
        self.model.save(self.model_dir)
        graph.save(self.folder("model/graph"))
        for folder in ("data/lm", "model/graph"):
            save_automaton(self.folder(folder) / "G.npz", grammar)
        write_lines(self.data / "lm" / "text.txt.gz", map(" ".join, text))
        for name, corpus in self.sets.items():
            corpus.save(self.folder(f"ali/ali_{name}"))
        self.heard = {name: self._first_pass(name) for name in ("dev", "test")}

    def _first_pass(self, name):
        corpus, folder = self.sets[name], self.folder(f"model/first_pass_{name}")
        alignments, lattices = first_pass(corpus, self.recogniser, FirstPassOptions())
        write_lattices(folder, 1, lattices)
        (heard := AlignedSet(corpus.features, alignments)).save(folder)
        return heard

    def folder(self, name):
        (self.root / name).mkdir(parents=True, exist_ok=True)
        return self.root / name

    def run(self, name, *inputs, out=None, **options):
        """Call a step's function on the data and `inputs`. Return its output folder."""
        spec = importlib.util.spec_from_file_location(name, STEPS / f"{name}.py")
        spec.loader.exec_module(script := importlib.util.module_from_spec(spec))
        out = out or self.folder(name)
        rest = [script.Options(**options)] if hasattr(script, "Options") else []
        with patch.object(FeatureSet, "load", lambda path: self.sets[path.name].features):
            getattr(script, name)(self.step, self.data, *inputs, out, *rest)
        return out

    def train(self, name, *inputs, **options):
        return self.run(name, self.model_dir, self.ali, *inputs, **options)

    @contextmanager
    def labelled(self, column, level):
        """Give each word of dev and test the label `level(word, before_pause)`, for a while."""
        rows = [f"utterance\tword_index\t{column}"]
        for name in ("dev", "test"):
            for u, text in self.sets[name].features.words.items():
                segments, _ = self.spoken(u, name)
                paused = segments.before_pause[segments.pronunciations != 0]
                rows += [f"{u}\t{i}\t{level(word, paused[i])}" for i, word in enumerate(text)]
        write_lines(table := self.folder("data/local") / "prominence.tsv", rows)
        try:
            yield
        finally:
            table.unlink()

    @staticmethod
    def results(folder):
        rows = read_results(folder / PART_NAME)
        figures = {row.key: row.value for row in rows}
        assert len(figures) == len(rows), "the report needs each key to be unique"
        return figures

    def spoken(self, utterance, name="test"):
        """Return an utterance's true words, and its sound."""
        corpus = self.sets[name]
        segments = corpus.alignments[utterance].segments(self.lang.lexicon)
        return segments, Speech(utterance, corpus, self.model.front_end, self.model)

    @cached_property
    def stress_dir(self):
        return self.train("train_stress_gmm", experiments=True, components=2)

    @cached_property
    def duration_dir(self):
        return self.train("train_duration", experiments=True)

    @cached_property
    def phone_prosody_dir(self):
        return self.train("train_phone_prosody")

    @cached_property
    def boundary_dir(self):
        return self.run("train_boundaries", self.ali)

    @cached_property
    def phrasing_dir(self):
        return self.train("train_phrasing", self.boundary_dir, experiments=True)

    def part(self, name):
        return load_part(getattr(self, f"{name}_dir"), self.lang)


@pytest.fixture(scope="session")
def recipe(tmp_path_factory):
    return Recipe(tmp_path_factory.mktemp("recipe"))


@pytest.fixture(scope="session")
def english():
    return Lang.build(Language.load("en"), ENTRIES)


@pytest.fixture(params=[*AWKWARD, "u00"])
def utterance(request):
    """Each awkward utterance, and a usual one."""
    return request.param
