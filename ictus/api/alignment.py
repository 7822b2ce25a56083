"""Aligning recordings with a bundle, and describing their words, syllables and stress."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.acoustic.pronunciations import PAUSE
from ictus.api import diagnostics
from ictus.api.bundle import Bundle
from ictus.api.recordings import Recording, as_corpus
from ictus.api.results import AlignedUtterance, AlignedWord, Phone, Syllable
from ictus.data.aligned_set import AlignedSet
from ictus.data.speech import Speech
from ictus.errors import IctusError
from ictus.jobs.workers import Workers
from ictus.lang.directory import Lang
from ictus.lang.lexicon import Entry
from ictus.lang.normalise import normalise
from ictus.lang.phones import Stress
from ictus.prosody.contours import Contours
from ictus.prosody.duration.part import DurationPart
from ictus.prosody.lexical_stress.part import StressPart
from ictus.prosody.lexical_stress.second_pass import SecondPass
from ictus.prosody.sentence_stress.detector import SentenceStressDetector
from ictus.prosody.sentence_stress.syllables import Level
from ictus.search.adaptation import align_adapted
from ictus.search.aligner import AlignOptions


@dataclass(frozen=True)
class ProsodyAnnotator:
    """The bundle's models of prosody, over a lexicon that has the words at hand."""

    model: GmmHmm
    lang: Lang
    stress: SecondPass
    durations: DurationPart
    sentence: SentenceStressDetector

    @staticmethod
    def load(bundle: Bundle) -> "ProsodyAnnotator":
        return ProsodyAnnotator(
            bundle.baseline,
            bundle.lang,
            StressPart.from_values(
                bundle.values("prosody/lexical_stress/part.npz"), bundle.lang
            ).second_pass,
            DurationPart.from_values(bundle.values("prosody/duration/part.npz"), bundle.lang),
            SentenceStressDetector.load(
                bundle.folder_of("prosody/sentence_stress/sentence_stress.npz")
            ),
        )

    def knowing(
        self, texts: dict[str, str], entries: Iterable[Entry] = ()
    ) -> tuple["ProsodyAnnotator", dict[str, list[str]]]:
        """Return an annotator that has every word of some texts, and the texts as words."""
        lang = self.lang.with_words((), entries)
        words = {
            name: normalise(text, lang.language, lang.lexicon.word_ids)
            for name, text in texts.items()
        }
        lang = lang.with_words(word for own in words.values() for word in own)
        return replace(
            self, lang=lang, durations=replace(self.durations, lexicon=lang.lexicon)
        ), words

    def describe(
        self, speech: Speech, text: Sequence[str], duration_s: float, shift_s: float
    ) -> AlignedUtterance:
        alignment, lexicon, phones = speech.first_pass, self.lang.lexicon, self.lang.phones
        assert alignment is not None
        segments = alignment.segments(lexicon)
        contours = Contours(speech.tracks)
        f0_hz = speech.tracks.f0_hz
        stress_probabilities = self.stress.stress_probabilities(segments, speech)
        rates = self.durations.slowness(segments)
        heard = self.sentence.hear(segments, speech, self.lang)
        starts, ends = (
            np.minimum(np.round(edge * shift_s, 4), duration_s).tolist()
            for edge in (segments.starts, segments.ends)
        )
        energy_db = 20 * np.log10(contours.energy.mean(segments.starts, segments.ends))
        found = zip(heard.syllables.nucleus.tolist(), heard.levels.tolist(), strict=True)

        def syllable(first: int, stop: int) -> Syllable:
            vowel, level = next(found)
            pitch = f0_hz[segments.starts[vowel] : segments.ends[vowel]]
            kind = phones.stress_class[segments.phones[vowel]]
            return Syllable(
                starts[first],
                ends[stop - 1],
                tuple(
                    Phone(phones.label(segments.phones[i]), starts[i], ends[i])
                    for i in range(first, stop)
                ),
                Stress(kind if kind >= 0 else Stress.UNSTRESSED).name.lower(),
                _rounded(stress_probabilities[vowel], 3),
                Level(level).name,
                round(ends[vowel] - starts[vowel], 4),
                _rounded(pitch[pitch > 0].mean(), 1) if pitch.any() else None,
                round(float(energy_db[vowel]), 1),
            )

        words = []
        for index, word, boundary in zip(
            np.flatnonzero(segments.pronunciations != PAUSE), text, heard.boundaries, strict=True
        ):
            pronunciation = segments.pronunciations[index]
            at, stop = segments.offsets[index : index + 2].tolist()
            syllables = tuple(syllable(at + a, at + b) for a, b in lexicon.syllables(pronunciation))
            guessed = bool(lexicon.guessed[pronunciation]) or not syllables
            words.append(
                AlignedWord(
                    word,
                    starts[at],
                    ends[stop - 1],
                    syllables,
                    guessed,
                    _rounded(rates[index], 2),
                    round(float(boundary), 3),
                )
            )
        fit = diagnostics.fit(alignment, speech, self.model)
        return AlignedUtterance(
            tuple(words),
            duration_s,
            round(fit, 2),
            diagnostics.flags(fit, segments, contours, phones, shift_s),
        )


def _rounded(value: float, digits: int) -> float | None:
    return None if np.isnan(value) else round(float(value), digits)


def align(
    workers: Workers,
    bundle: Bundle,
    annotator: ProsodyAnnotator,
    recordings: dict[str, Recording],
    words: dict[str, list[str]],
    options: AlignOptions,
) -> dict[str, AlignedUtterance | IctusError]:
    """Return each recording's alignment with its words, or the reason that it has none."""
    empty = IctusError("the transcript holds no word.", "Write down what is said.")
    results: dict[str, AlignedUtterance | IctusError] = {
        name: empty for name in recordings if not words[name]
    }
    if spoken := {name: recording for name, recording in recordings.items() if words[name]}:
        corpus, failures = align_adapted(
            workers,
            as_corpus(spoken, bundle.features, words),
            annotator.model,
            annotator.lang,
            options,
        )
        results |= failures
        durations = {name: recording.duration_s for name, recording in spoken.items()}
        for shard in workers.map(
            _describe_shard, corpus.shards, annotator, durations, label="measuring"
        ):
            results |= shard
    return dict(sorted(results.items()))


def _describe_shard(
    shard: AlignedSet, annotator: ProsodyAnnotator, durations: dict[str, float]
) -> dict[str, AlignedUtterance]:
    features = shard.features
    return {
        u: annotator.describe(
            Speech(u, shard, annotator.model.front_end),
            features.words[u],
            durations[u],
            features.options.frame_shift_s,
        )
        for u in shard.alignments
    }
