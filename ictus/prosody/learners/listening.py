"""Everything that is measured of one attempt at a sentence, before any score is put on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ictus.acoustic.model import AcousticModel
from ictus.acoustic.pronunciations import PAUSE
from ictus.acoustic.tree import NUM_STATES
from ictus.arrays import BoolArray, FloatArray, IntArray
from ictus.data.aligned_set import AlignedSet
from ictus.data.segments import WordSegments
from ictus.data.speech import Speech
from ictus.errors import IctusError
from ictus.lang.directory import Lang
from ictus.lang.phones import SILENCE, Stress
from ictus.lang.rules import Rule, Variant
from ictus.prosody.contours import Contours, Track
from ictus.prosody.duration.part import DurationPart
from ictus.prosody.learners.alignment import Attempt, LearnerAligner
from ictus.prosody.learners.expected import ExpectedWord
from ictus.prosody.learners.features import (
    MatchFeatures,
    PronunciationFeatures,
    ProsodyFeatures,
    StressContrast,
    StressFeatures,
)
from ictus.prosody.learners.gop import pdf_to_phone_weights, phone_log_posteriors, word_gop
from ictus.prosody.lexical_stress.context import Cue, vowel_cues
from ictus.prosody.lexical_stress.second_pass import SecondPass
from ictus.prosody.sentence_stress.detector import Heard, SentenceStressDetector
from ictus.prosody.sentence_stress.syllables import Level

MIN_VOICED_FRAMES, MIN_PEAK = 8, 3e-4  # of speech; the peak is RMS at full scale 1


class HeardWord(NamedTuple):
    """`syllables` index those of the utterance as said, one for each of the dictionary's."""

    said: Variant
    syllables: IntArray
    accepted: BoolArray  # per syllable: the stress may fall there
    stress_probabilities: FloatArray  # per syllable: of primary stress, by the sound
    cues: FloatArray  # (syllables, len(Cue)): each vowel's cues, less its intrinsic values
    gop: FloatArray  # per phone of the dictionary's: the goodness of pronunciation
    guessed: bool

    @property
    def expected(self) -> int:
        """The accepted syllable that sounds most stressed."""
        return int(np.where(self.accepted, self.stress_probabilities, -1).argmax())

    @property
    def rival(self) -> int:
        """The other syllable that sounds most stressed."""
        return int(np.where(self.accepted, -1, self.stress_probabilities).argmax())

    @property
    def has_choice(self) -> bool:
        return bool(self.accepted.any() and not self.accepted.all())


class Listening(NamedTuple):
    attempt: Attempt
    segments: WordSegments
    heard: Heard
    words: list[HeardWord]
    match: MatchFeatures
    prosody: ProsodyFeatures


def has_speech(speech: Speech) -> bool:
    tracks = speech.tracks
    voiced = (tracks.f0_hz > 0) & (tracks.voicing > 0.5)
    return bool(
        voiced.sum() >= MIN_VOICED_FRAMES
        and tracks.energy.max() >= max(MIN_PEAK, 1.5 * tracks.energy.min())
    )


@dataclass(frozen=True)
class Listener:
    """`model` has learners' Gaussians, and takes each recording alone, with no transform."""

    model: AcousticModel
    lang: Lang
    rules: Sequence[Rule]
    stress: SecondPass
    durations: DurationPart
    sentence: SentenceStressDetector

    @cached_property
    def _aligner(self) -> LearnerAligner:
        return LearnerAligner(self.model, self.lang, self.rules)

    @cached_property
    def _phone_weights(self) -> FloatArray:
        return pdf_to_phone_weights(self.model.tree, self.lang.phones)

    def phone_posteriors(self, speech: Speech) -> FloatArray:
        """Return log posteriors, (frames, base phones)."""
        return phone_log_posteriors(self.model.log_likelihoods(speech.frames), self._phone_weights)

    def listen(
        self,
        corpus: AlignedSet,
        utterance: str,
        pattern: Sequence[ExpectedWord],
        posteriors: FloatArray | None = None,
    ) -> Listening:
        """Align an utterance with a sentence and measure it, or raise `AlignmentError`.

        Pass `phone_posteriors` to save computing them again for a second sentence.
        """
        text, speech = (
            [word.word for word in pattern],
            Speech(utterance, corpus, self.model.front_end),
        )
        lang = (
            self.lang
            if all(word in self.lang.lexicon.word_ids for word in text)
            else self.lang.with_words(text)
        )
        attempt = self._aligner.align(self.model.sparse_scores(speech.frames), text, lang)
        posteriors = self.phone_posteriors(speech) if posteriors is None else posteriors
        speech = Speech(
            utterance,
            replace(corpus, alignments={utterance: attempt.alignment}),
            self.model.front_end,
        )
        segments = attempt.alignment.segments(attempt.lang.lexicon)
        contours = Contours(speech.tracks)
        heard = self.sentence.hear(segments, speech, attempt.lang)
        words = list(
            self._words(attempt, segments, heard, pattern, speech, contours, Track(posteriors))
        )
        match = _match_features(attempt, segments, words, contours, posteriors)
        prosody = self._prosody_features(segments, heard, words, pattern, speech, contours)
        return Listening(attempt, segments, heard, words, match, prosody)

    def _words(
        self,
        attempt: Attempt,
        segments: WordSegments,
        heard: Heard,
        pattern: Sequence[ExpectedWord],
        speech: Speech,
        contours: Contours,
        posteriors: Track,
    ) -> Iterator[HeardWord]:
        lexicon, phones, nuclei = attempt.lang.lexicon, attempt.lang.phones, heard.syllables.nucleus
        probabilities = np.nan_to_num(self.stress.stress_probabilities(segments, speech))
        measured = (
            vowel_cues(contours, segments.starts, segments.ends, 1.0)
            - self.stress.extractor.intrinsic[phones.base[segments.phones]]
        )
        means = posteriors.mean(segments.starts, segments.ends)
        for at, said, wanted in zip(
            segments.offsets[:-1][segments.pronunciations != PAUSE],
            attempt.said,
            pattern,
            strict=True,
        ):
            plain = lexicon.phones_of(said.canonical)
            place = {origin: at + i for i, origin in enumerate(said.origins)}
            vowels = np.array(
                [place[i] for i in np.flatnonzero(phones.is_vowel[plain]).tolist() if i in place],
                int,
            )
            accepted = _accepted(
                self.lang if said.canonical < len(self.lang.lexicon.word) else attempt.lang,
                said,
                wanted,
                len(vowels),
            )
            guessed = (
                bool(lexicon.guessed[said.canonical]) and wanted.syllable is None
            ) or not len(vowels)
            yield HeardWord(
                said,
                np.searchsorted(nuclei, vowels),
                accepted,
                probabilities[vowels],
                measured[vowels],
                word_gop(means, phones.base[plain], place),
                guessed,
            )

    def _prosody_features(
        self,
        segments: WordSegments,
        heard: Heard,
        words: Sequence[HeardWord],
        pattern: Sequence[ExpectedWord],
        speech: Speech,
        contours: Contours,
    ) -> ProsodyFeatures:
        spoken, sounds = segments.pronunciations != PAUSE, segments.phones != SILENCE
        first, last = np.flatnonzero(spoken)[[0, -1]]
        usual = self.durations.context.expected[self.lang.phones.base[segments.phones[sounds]]]
        span = segments.word_ends[last] - segments.word_starts[first]
        gaps = (segments.word_ends - segments.word_starts)[first:last][~spoken[first:last]]
        stretch = np.log((segments.ends - segments.starts)[sounds] / usual)
        lexical = [np.log(w.stress_probabilities[w.expected] + 0.05) for w in words if w.has_choice]
        stressed = np.bincount(heard.syllables.word, heard.levels != Level.NS, len(words)) > 0
        wanted = np.array([word.level != Level.NS for word in pattern])
        scores = self.durations.scores(segments, speech.first_pass, spelled=False).values()
        return ProsodyFeatures(
            log_slowness=np.log(span / usual.sum(), dtype=float),
            log_span=np.log(span),
            log_recording=np.log(len(speech.tracks)),
            log_num_words=np.log(len(words)),
            log_usual_span=np.log(usual.sum(), dtype=float),
            total_pause=np.log1p(gaps.sum() / 10),
            longest_pause=np.log1p(gaps.max(initial=0) / 10),
            num_long_pauses=np.log1p(np.sum(gaps > 15)),
            pauses_per_word=len(gaps) / len(words),
            mean_stretch=stretch.mean(),
            stretch_deviation=stretch.std(),
            max_stretch=stretch.max(),
            log_pitch_spread=np.log(contours.pitch_spread),
            voiced_share=(speech.tracks.f0_hz > 0).mean(),
            lexical_stress=float(np.mean(lexical or -0.3)),
            extra_stress_share=(stressed & ~wanted).mean(),
            missing_stress_share=(wanted & ~stressed).mean(),
            duration_scores=tuple(column.sum() / sounds.sum() for column in scores),
        )


def _accepted(lang: Lang, said: Variant, wanted: ExpectedWord, count: int) -> BoolArray:
    """A word that the dictionary stresses in two ways, such as "permit", is right either way."""
    lexicon, phones = lang.lexicon, lang.phones
    if wanted.syllable is not None:
        if not 0 <= wanted.syllable < count:
            raise IctusError(
                f'"{wanted.word}" has {count} syllable(s), and no syllable {wanted.syllable + 1}.',
                "Count from 1.",
            )
        return np.asarray(np.arange(count) == wanted.syllable)
    spellings = (lexicon.phones_of(p) for p in lexicon.pronunciations(lexicon.word[said.canonical]))
    patterns = [phones.stress[own[phones.is_vowel[own]]] == Stress.PRIMARY for own in spellings]
    return np.any(
        [np.zeros(count, bool), *(pattern for pattern in patterns if len(pattern) == count)], axis=0
    )


def _match_features(
    attempt: Attempt,
    segments: WordSegments,
    words: Sequence[HeardWord],
    contours: Contours,
    posteriors: FloatArray,
) -> MatchFeatures:
    bases = attempt.lang.phones.base[attempt.alignment.phone_of_frame()]
    own, spoken = posteriors[np.arange(len(bases)), bases], bases != SILENCE
    gop = np.concatenate([word.gop for word in words])
    by_word = np.array([word.gop.mean() for word in words])
    loud = contours.is_speech & (contours.voicing.values > 0.5)
    lengths = (segments.ends - segments.starts)[segments.phones != SILENCE]
    surest = posteriors.max(axis=1)
    background = posteriors[spoken].mean(axis=0)[bases[spoken]].mean()
    return MatchFeatures(
        speech_posterior=own[spoken].mean(),
        overall_posterior=own.mean(),
        voiced_posterior=float(np.average(own, weights=loud + 0.01)),
        posterior_below_best=(own - surest)[spoken].mean(),
        mean_gop=gop.mean(),
        median_gop=float(np.median(gop)),
        good_phone_share=(gop > -2).mean(),
        worst_word_gop=by_word.min(),
        best_word_gop=by_word.max(),
        median_word_gop=np.median(by_word),
        shortest_phone_share=np.mean(lengths == NUM_STATES),
        voiced_in_pause_share=(loud & ~spoken).sum() / (loud.sum() + 1),
        changes_per_phone=sum(len(word.said.changes) for word in words) / len(gop),
        best_posterior=surest[spoken].mean(),
        background_posterior=background,
        evidence=(gop.mean() - background) * np.sqrt(len(gop)),
        log_num_phones=np.log(len(gop)),
        mean_log_frames=np.log(lengths).mean(),
        log_frames_deviation=np.log(lengths).std(),
    )


def stress_contrast(cues: FloatArray, other: FloatArray) -> StressContrast:
    """Return how far one row of `HeardWord.cues` exceeds another."""
    lead = cues - other
    return StressContrast(lead[Cue.LOG_DURATION], lead[Cue.MAX_LOG_ENERGY], lead[Cue.MAX_LOG_PITCH])


def stress_features(word: HeardWord, listening: Listening) -> StressFeatures:
    """Measure a word that `has_choice` for the model of stress errors."""
    right, wrong = word.expected, word.rival
    odds = np.log((word.stress_probabilities + 0.01) / (1.01 - word.stress_probabilities))
    return StressFeatures(
        log_odds=odds[wrong] - odds[right],
        **stress_contrast(word.cues[wrong], word.cues[right])._asdict(),
        expected_not_first=right > 0,
        mean_gop=word.gop.mean(),
        speech_posterior=listening.match.speech_posterior,
        log_num_syllables=np.log(len(odds)),
    )


def pronunciation_features(gop: FloatArray, listening: Listening) -> PronunciationFeatures:
    """`gop` is that of a word's phones, or of one phone."""
    return PronunciationFeatures(gop.mean(), gop.min(), listening.match.speech_posterior)
