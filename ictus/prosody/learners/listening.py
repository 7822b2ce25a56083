"""Everything that is measured of one attempt at a sentence, before any score is put on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ictus.acoustic.model import AcousticModel
from ictus.acoustic.pronunciations import PAUSE
from ictus.acoustic.tree import NUM_STATES
from ictus.acoustic.tree_merging import root_of_nodes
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
from ictus.prosody.lexical_stress.context import Cue, vowel_cues
from ictus.prosody.lexical_stress.second_pass import SecondPass
from ictus.prosody.sentence_stress.detector import Heard, SentenceStressDetector
from ictus.prosody.sentence_stress.syllables import Level

MIN_VOICED_FRAMES, MIN_PEAK = 8, 3e-4  # of speech; the peak is RMS at full scale 1
SOFTENING = 0.5  # scales likelihoods before they become phone posteriors
WORST_FIT = -8.0  # of one frame, and of a phone that was left out
DURATION, ENERGY, PITCH = Cue.LOG_DURATION, Cue.MAX_LOG_ENERGY, Cue.MAX_LOG_PITCH
EVIDENCE = 15  # the match cue that grows with how far, and how long, the phones beat chance


class HeardWord(NamedTuple):
    """`syllables` index those of the utterance as said, one for each of the dictionary's."""

    said: Variant
    syllables: IntArray
    accepted: BoolArray  # per syllable: the stress may fall there
    chances: FloatArray  # per syllable: of primary stress, by the sound
    cues: FloatArray  # per syllable: duration, energy, pitch and so on
    phone_fits: FloatArray  # per phone of the dictionary's: its log posterior where it was said
    guessed: bool

    @property
    def expected(self) -> int:
        return int(np.where(self.accepted, self.chances, -1).argmax())

    @property
    def rival(self) -> int:
        return int(np.where(self.accepted, -1, self.chances).argmax())

    @property
    def has_choice(self) -> bool:
        return bool(self.accepted.any() and not self.accepted.all())


class Listening(NamedTuple):
    attempt: Attempt
    segments: WordSegments
    heard: Heard
    words: list[HeardWord]
    match_cues: FloatArray
    prosody_cues: FloatArray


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
    def _pdfs_of_bases(self) -> FloatArray:
        tree, phones = self.model.tree, self.lang.phones
        base_of_root, leaves = np.zeros(len(tree.question), int), tree.question < 0
        base_of_root[tree.root] = phones.base[:, None]
        members = np.zeros((tree.num_pdfs, len(phones.bases)), np.float32)
        members[tree.pdf[leaves], base_of_root[root_of_nodes(tree)[leaves]]] = 1
        return members / np.sqrt(np.maximum(members.sum(axis=0), 1))

    def phone_posteriors(self, speech: Speech) -> FloatArray:
        """Return the log posterior of each base phone at each frame."""
        likelihoods = self.model.log_likelihoods(speech.frames)
        mass = (
            np.exp(SOFTENING * (likelihoods - likelihoods.max(axis=1, keepdims=True)).clip(-60))
            @ self._pdfs_of_bases
        )
        return np.maximum(np.log(mass / mass.sum(axis=1, keepdims=True) + 1e-9), WORST_FIT)

    def listen(
        self,
        corpus: AlignedSet,
        utterance: str,
        pattern: Sequence[ExpectedWord],
        posteriors: FloatArray | None = None,
    ) -> Listening:
        """Raises `AlignmentError` if the words cannot be fitted to the sound at all."""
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
        match = _match_cues(attempt, segments, words, contours, posteriors)
        return Listening(
            attempt,
            segments,
            heard,
            words,
            match,
            np.append(match, self._prosody_cues(segments, heard, words, pattern, speech, contours)),
        )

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
        chances = np.nan_to_num(self.stress.stress_probabilities(segments, speech))
        measured = (
            vowel_cues(contours, segments.starts, segments.ends, 1.0)
            - self.stress.extractor.intrinsic[phones.base[segments.phones]]
        )
        fits = posteriors.mean(segments.starts, segments.ends)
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
            own_fits = np.array(
                [
                    fits[place[i], base] if i in place else WORST_FIT / 2
                    for i, base in enumerate(phones.base[plain])
                ]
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
                chances[vowels],
                measured[vowels],
                own_fits,
                guessed,
            )

    def _prosody_cues(
        self,
        segments: WordSegments,
        heard: Heard,
        words: Sequence[HeardWord],
        pattern: Sequence[ExpectedWord],
        speech: Speech,
        contours: Contours,
    ) -> FloatArray:
        spoken, sounds = segments.pronunciations != PAUSE, segments.phones != SILENCE
        first, last = np.flatnonzero(spoken)[[0, -1]]
        usual = self.durations.context.expected[self.lang.phones.base[segments.phones[sounds]]]
        span = segments.word_ends[last] - segments.word_starts[first]
        rate = np.log([span / usual.sum(), span, len(speech.tracks), len(words), usual.sum()])

        gaps = (segments.word_ends - segments.word_starts)[first:last][~spoken[first:last]]
        pauses = np.log1p([gaps.sum() / 10, gaps.max(initial=0) / 10, np.sum(gaps > 15)])
        stretch = np.log((segments.ends - segments.starts)[sounds] / usual)
        rhythm = [len(gaps) / len(words), stretch.mean(), stretch.std(), stretch.max()]
        melody = [np.log(contours.pitch_spread), np.mean(speech.tracks.f0_hz > 0)]

        lexical = [np.log(word.chances[word.expected] + 0.05) for word in words if word.has_choice]
        stressed = np.bincount(heard.syllables.word, heard.levels != Level.NS, len(words)) > 0
        wanted = np.array([word.level != Level.NS for word in pattern])
        stress = [
            np.mean(lexical or -0.3),
            np.mean(stressed & ~wanted),
            np.mean(wanted & ~stressed),
        ]
        scores = self.durations.scores(segments, speech.first_pass, spelled=False).values()
        timing = [column.sum() / sounds.sum() for column in scores]
        return np.concatenate([rate, pauses, rhythm, melody, stress, timing])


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


def _match_cues(
    attempt: Attempt,
    segments: WordSegments,
    words: Sequence[HeardWord],
    contours: Contours,
    posteriors: FloatArray,
) -> FloatArray:
    """Return the signs that the audio is this sentence and no other."""
    bases = attempt.lang.phones.base[attempt.alignment.phone_of_frame()]
    own, spoken = posteriors[np.arange(len(bases)), bases], bases != SILENCE
    fits = np.concatenate([word.phone_fits for word in words])
    by_word = np.array([word.phone_fits.mean() for word in words])
    loud = contours.is_speech & (contours.voicing.values > 0.5)
    lengths = (segments.ends - segments.starts)[segments.phones != SILENCE]
    surest = posteriors.max(axis=1)
    chance = posteriors[spoken].mean(axis=0)[bases[spoken]].mean()  # of these phones anywhere

    frames = [own[spoken].mean(), own.mean(), np.average(own, weights=loud + 0.01)]
    frames.append((own - surest)[spoken].mean())
    phones = [fits.mean(), np.median(fits), np.mean(fits > -2)]
    whole_words = [by_word.min(), by_word.max(), np.median(by_word)]
    strain = [np.mean(lengths == NUM_STATES), (loud & ~spoken).sum() / (loud.sum() + 1)]
    strain.append(sum(len(word.said.changes) for word in words) / len(fits))
    clarity = [surest[spoken].mean(), chance, (fits.mean() - chance) * np.sqrt(len(fits))]
    timing = [np.log(len(fits)), np.log(lengths).mean(), np.log(lengths).std()]
    return np.concatenate([frames, phones, whole_words, strain, clarity, timing])


def stress_cues(word: HeardWord, listening: Listening) -> FloatArray:
    """Return the signs that a word of several syllables is stressed on the wrong one."""
    right, wrong = word.expected, word.rival
    odds = np.log((word.chances + 0.01) / (1.01 - word.chances))
    contrast = (word.cues[wrong] - word.cues[right])[[DURATION, ENERGY, PITCH]]
    return np.array(
        [
            odds[wrong] - odds[right],
            *contrast,
            right > 0,
            word.phone_fits.mean(),
            listening.match_cues[0],
            np.log(len(odds)),
        ]
    )


def pronunciation_cues(fits: FloatArray, listening: Listening) -> FloatArray:
    return np.array([fits.mean(), fits.min(), listening.match_cues[0]])
