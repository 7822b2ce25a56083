"""Assessing a learner's sentence with a bundle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import NamedTuple

from ictus.acoustic.mixtures import Mixtures
from ictus.api.alignment import ProsodyAnnotator
from ictus.api.bundle import Bundle
from ictus.api.recordings import Recording, Tally, as_corpus, read_recordings
from ictus.api.results import AssessedSyllable, AssessedWord, Assessment, ScoredPhone, StressError
from ictus.data.speech import Speech
from ictus.errors import IctusError
from ictus.features.options import FeatureOptions
from ictus.io.data_dir import Problem, Utterance
from ictus.io.model_files import unnest
from ictus.io.text import read_lines
from ictus.jobs.recipe import recipe_dir
from ictus.jobs.workers import Workers
from ictus.lang.phones import PhoneSet
from ictus.lang.rules import Rule, parse_rules
from ictus.prosody.learners.adaptation import with_natives
from ictus.prosody.learners.diagnosis import diagnose, heard_syllable
from ictus.prosody.learners.expected import ExpectedWord, expected_pattern
from ictus.prosody.learners.listening import Listener, Listening, has_speech
from ictus.prosody.learners.scales import Scales
from ictus.prosody.sentence_stress.syllables import Level
from ictus.search.aligner import AlignmentError

LEARNER_FILE = "prosody/learners.npz"
LONGEST_S = 120
_BATCH = 25


def learner_rules(first_language: str, phones: PhoneSet) -> list[Rule]:
    """Return the errors of a first language, given by name or file, and those of anyone."""
    folder = recipe_dir() / "conf" / "learners"
    own = (
        Path(first_language)
        if Path(first_language).is_file()
        else folder / f"{first_language.lower()}.txt"
    )
    if not own.is_file():
        names = ", ".join(sorted(path.stem for path in folder.glob("*.txt")))
        raise IctusError(
            f'there are no rules for "{first_language}".',
            f"Choose from {names}, or name a file of rules.",
        )
    return [
        rule
        for path in dict.fromkeys([own, folder / "any.txt"])
        for rule in parse_rules(read_lines(path), phones, path)
    ]


def listener_of(bundle: Bundle, learners: Mixtures, first_language: str) -> Listener:
    parts = ProsodyAnnotator.load(bundle)
    model = with_natives(bundle.baseline.for_new_speakers(), learners)
    return Listener(
        model,
        bundle.lang,
        learner_rules(first_language, bundle.lang.phones),
        parts.stress,
        parts.durations,
        parts.sentence,
    )


@dataclass(frozen=True)
class Assessor:
    listener: Listener
    scales: Scales
    features: FeatureOptions

    @staticmethod
    def load(bundle: Bundle, first_language: str | None = None) -> "Assessor":
        if not bundle.has(LEARNER_FILE):
            remedy = (
                "Leave --model out, or adapt it with conf/speechocean762.conf and --learner-base."
            )
            raise IctusError("this bundle has not been adapted to learners.", remedy, bundle.path)
        values = bundle.values(LEARNER_FILE)
        learners = Mixtures(*(values[f"mixtures.{field.name}"] for field in fields(Mixtures)))
        listener = listener_of(bundle, learners, first_language or values["first_language"])
        return Assessor(listener, Scales.from_values(unnest("scales", values)), bundle.features)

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
        if not self.scales.matches(listening):
            return Assessment(name, "mismatch", None, unjudged)
        words = tuple(self._word(index, pattern, listening) for index in range(len(pattern)))
        return Assessment(name, "ok", round(self.scales.prosody_score(listening), 2), words)

    def _word(self, index: int, pattern: list[ExpectedWord], listening: Listening) -> AssessedWord:
        word = listening.words[index]
        wanted = pattern[index]
        heard = listening.heard
        scales = self.scales
        lexicon, shift = listening.attempt.lang.lexicon, self.features.frame_shift_s
        labels = lexicon.entry(word.said.canonical).labels
        spans = lexicon.syllables(word.said.canonical)
        wrong = scales.accuses(word, listening)
        level = Level(heard.levels[heard.syllables.word == index].min(initial=Level.NS))

        def syllable(i: int, first: int, stop: int) -> AssessedSyllable:
            at, scored = word.syllables[i], range(first, stop)
            phones = tuple(
                ScoredPhone(
                    labels[p],
                    round(scales.pronunciation_score(word.phone_fits[p : p + 1], listening), 1),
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
                start_s, end_s, phones, expected.name, said.name, round(float(word.chances[i]), 3)
            )

        return AssessedWord(
            wanted.word,
            None if word.guessed else round(scales.stress_error(word, listening), 4),
            tuple(syllable(i, *span) for i, span in enumerate(spans[: len(word.syllables)])),
            round(scales.pronunciation_score(word.phone_fits, listening), 1),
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
