"""How well stress is classified: the paper's figure 1 and tables 3 and 4, and the second pass."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ictus.arrays import FloatArray, IntArray
from ictus.lang.phones import PhoneSet, Stress
from ictus.prosody.classifiers import fit
from ictus.prosody.lexical_stress.measurements import BEST_PROSODIC, MEASUREMENTS
from ictus.prosody.lexical_stress.mixtures import NUM_CLASSES, StressMixtures
from ictus.prosody.lexical_stress.second_pass import Examples, SecondPass, is_primary
from ictus.prosody.lexical_stress.vowels import Vowels
from ictus.scoring.results import Result, histogram

_PROSODIC = tuple(MEASUREMENTS)[:10]
SINGLE = {name: (name,) for name in _PROSODIC}
HEADLINE = {"best_four": BEST_PROSODIC, "four_and_mfccs": (*BEST_PROSODIC, "mfccs")}
COMBINED = HEADLINE | {
    "all_prosodic": tuple(name for name in _PROSODIC if name != "normalised_duration"),
    "bands": ("bands",),
    "mfccs": ("mfccs",),
    "four_and_bands": (*BEST_PROSODIC, "bands"),
    "four_bands_and_mfccs": (*BEST_PROSODIC, "bands", "mfccs"),
}


def classification(
    table: str,
    choices: Mapping[str, Sequence[str]],
    sets: Mapping[str, Vowels],
    phones: PhoneSet,
    components: int,
) -> Iterator[Result]:
    """Yield the accuracy of each choice of measurements, and of vowel identity alone."""
    train = sets["train"]
    models = {
        row: StressMixtures.train(train, names, phones.stress_class, components)
        for row, names in choices.items()
    }
    counts = np.zeros((len(phones.bases), NUM_CLASSES))
    np.add.at(counts, (phones.base[train.phones], phones.stress_class[train.phones]), 1)
    seen = np.flatnonzero(counts.sum(axis=0))  # a language need not have all four classes
    for name in ("dev", "test"):
        truth, bases = phones.stress_class[sets[name].phones], phones.base[sets[name].phones]
        guesses = {row: model.classify(sets[name], seen) for row, model in models.items()}
        primary = {row: guess == Stress.PRIMARY for row, guess in guesses.items()}
        guesses["text"] = counts.argmax(axis=1)[bases]
        primary["text"] = (2 * counts[:, Stress.PRIMARY] > counts.sum(axis=1))[bases]
        for row, guess in guesses.items():
            yield Result(table, row, name, "four_class", 100 * np.mean(guess == truth))
            right = primary[row] == (truth == Stress.PRIMARY)
            yield Result(table, row, name, "two_class", 100 * right.mean())


def distributions(vowels: Vowels, phones: PhoneSet) -> Iterator[Result]:
    for name in ("energy_integral", "normalised_duration"):
        values = vowels.measurements[name][:, 0]
        edges = np.linspace(0, np.percentile(values, 99), 21)
        for stress in Stress:
            own = values[phones.stress_class[vowels.phones] == stress]
            row = stress.name.lower()
            yield from histogram("stress_distributions", row, "train", name, own, edges)


def second_pass_accuracy(model: SecondPass, sets: Mapping[str, Examples]) -> Iterator[Result]:
    """Yield the accuracy of the second pass, and of two rivals that hear nothing."""
    phones = model.extractor.phones

    def richer(examples: Examples) -> FloatArray:
        return np.hstack([examples.features.text, examples.shapes])

    labels = is_primary(phones, sets["train"].phones)
    rival = fit("trees", richer(sets["train"]), labels, 2, size=50)
    for name in ("dev", "test"):
        examples, truth = sets[name], is_primary(phones, sets[name].phones)
        words = examples.words
        rows = {
            "second_pass": model.judge.probabilities(examples.features.everything),
            "text": model.text_only.probabilities(examples.features.text),
            "text_and_word_class": rival.probabilities(richer(examples)),
        }
        for row, chances in rows.items():
            figures = {
                "two_class": 100 * np.mean(chances.argmax(axis=1) == truth),
                "stressed_syllable": stressed_syllable_accuracy(chances[:, 1], truth, words),
                "calibration_error": calibration_error(chances[:, 1], truth),
            }
            for metric, value in figures.items():
                yield Result("stress_second_pass", row, name, metric, value)


def stressed_syllable_accuracy(chances: FloatArray, truth: IntArray, words: IntArray) -> float:
    """Return how often, in a word of several syllables, the likeliest is a primary one."""
    starts = np.flatnonzero(np.diff(words, prepend=-1))
    counted = (np.diff(starts, append=len(words)) > 1) & (np.add.reduceat(truth, starts) > 0)
    likeliest = np.lexsort((-chances, words))[starts]
    return 100 * float(truth[likeliest][counted].mean()) if counted.any() else np.nan


def calibration_error(chances: FloatArray, truth: IntArray) -> float:
    """Return the mean gap, in points, between chance and frequency over ten bins of chance."""
    gaps = np.bincount((chances * 10).astype(int), chances - truth)
    return 100 * float(np.abs(gaps).sum() / len(truth))
