"""Assessing a learner's sentence with a bundle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ictus.api.bundle import Bundle
from ictus.api.learner_bundle import LearnerModel, load_listener
from ictus.api.recordings import Recording, Tally, as_corpus, read_recordings
from ictus.api.results import AssessedSyllable, AssessedWord, Assessment, ScoredPhone, StressError
from ictus.data.speech import Speech
from ictus.errors import IctusError
from ictus.features.options import FeatureOptions
from ictus.io.data_dir import Problem, Utterance
from ictus.jobs.workers import Workers
from ictus.prosody.learners.adaptation import with_natives
from ictus.prosody.learners.calibration import Calibration
from ictus.prosody.learners.diagnosis import diagnose, heard_syllable
from ictus.prosody.learners.expected import ExpectedWord, expected_pattern
from ictus.prosody.learners.listening import Listener, Listening, has_speech
from ictus.prosody.sentence_stress.syllables import Level
from ictus.search.aligner import AlignmentError

LONGEST_S = 120
_BATCH = 25


@dataclass(frozen=True)
class Assessor:
    listener: Listener
    calibration: Calibration
    features: FeatureOptions

    @staticmethod
    def load(bundle: Bundle, first_language: str | None = None) -> "Assessor":
        """`first_language` is a name or a file of rules; by default, that of the adaptation."""
        learners = LearnerModel.load(bundle)
        model = with_natives(bundle.baseline.for_new_speakers(), learners.mixtures)
        listener = load_listener(bundle, model, first_language or learners.first_language)
        return Assessor(listener, learners.calibration, bundle.features)

    def assess(self, name: str, recording: Recording, text: str) -> Assessment:
        """Judge one recording alone: no other has a say in its result."""
        if recording.duration_s > LONGEST_S:
            raise IctusError(
                f"the recording lasts over {LONGEST_S} s.",
                "Assess a sentence or a short paragraph at a time.",
            )
        pattern = expected_pattern(text, self.listener.lang)
        corpus = as_corpus({name: recording}, self.features)
        unjudged = tuple(AssessedWord(word.word, None, ()) for word in pattern)
        if not has_speech(Speech(name, corpus, self.listener.model.front_end)):
            return Assessment(name, "no_speech", None, unjudged)
        try:
            listening = self.listener.listen(corpus, name, pattern)
        except AlignmentError:
            return Assessment(name, "mismatch", None, unjudged)
        if not self.calibration.matches(listening):
            return Assessment(name, "mismatch", None, unjudged)
        words = tuple(self._word(index, pattern, listening) for index in range(len(pattern)))
        return Assessment(name, "ok", round(self.calibration.prosody_score(listening), 2), words)

    def _word(self, index: int, pattern: list[ExpectedWord], listening: Listening) -> AssessedWord:
        word = listening.words[index]
        wanted = pattern[index]
        heard = listening.heard
        calibration = self.calibration
        lexicon, shift = listening.attempt.lang.lexicon, self.features.frame_shift_s
        labels = lexicon.entry(word.said.canonical).labels
        spans = lexicon.syllables(word.said.canonical)
        wrong = calibration.detects_stress_error(word, listening)
        level = Level(heard.levels[heard.syllables.word == index].min(initial=Level.NS))

        def syllable(i: int, first: int, stop: int) -> AssessedSyllable:
            at, scored = word.syllables[i], range(first, stop)
            phones = tuple(
                ScoredPhone(
                    labels[p],
                    round(calibration.pronunciation_score(word.gop[p : p + 1], listening), 1),
                )
                for p in scored
            )
            start_s, end_s = (
                round(float(edge[at]) * shift, 4)
                for edge in (heard.syllables.start, heard.syllables.end)
            )
            if word.guessed:
                return AssessedSyllable(start_s, end_s, phones, None, None, None)
            expected = wanted.level if i == word.expected else Level.NS
            said = (
                (min(level, Level.SS) if wrong else level)
                if i == heard_syllable(word, wrong)
                else Level.NS
            )
            return AssessedSyllable(
                start_s,
                end_s,
                phones,
                expected.name,
                said.name,
                round(float(word.stress_probabilities[i]), 3),
            )

        return AssessedWord(
            wanted.word,
            None
            if word.guessed
            else round(calibration.stress_error_probability(word, listening), 4),
            tuple(syllable(i, *span) for i, span in enumerate(spans[: len(word.syllables)])),
            round(calibration.pronunciation_score(word.gop, listening), 1),
            word.guessed,
            tuple(StressError(*finding) for finding in diagnose(index, pattern, listening, wrong)),
        )


class AssessedFile(NamedTuple):
    utterance: Utterance
    recording: Recording
    assessment: Assessment


def assess_files(
    workers: Workers,
    assessor: Assessor,
    utterances: Sequence[Utterance],
    tally: Tally,
    text: str | None = None,
) -> Iterator[AssessedFile]:
    """Yield each assessment as it is ready, and keep count in `tally`.

    An utterance is held to its own transcript, unless `text` is given.
    """
    by_id = {u.id: u for u in utterances}
    recordings = read_recordings(workers, utterances, assessor.features, tally)
    jobs = [
        (name, recording, " ".join(by_id[name].words) if text is None else text)
        for name, recording in recordings.items()
    ]
    batches = [jobs[i : i + _BATCH] for i in range(0, len(jobs), _BATCH)]
    for batch in workers.map(_assess_batch, batches, assessor, label="assessing"):
        for name, result in batch.items():
            if isinstance(result, IctusError):
                tally.failed.append(Problem(name, result))
            else:
                tally.done += 1
                yield AssessedFile(by_id[name], recordings[name], result)


def _assess_batch(
    jobs: list[tuple[str, Recording, str]], assessor: Assessor
) -> dict[str, Assessment | IctusError]:
    results: dict[str, Assessment | IctusError] = {}
    for name, recording, text in jobs:
        try:
            results[name] = assessor.assess(name, recording, text)
        except IctusError as error:
            results[name] = error
    return results
