"""What the Python API returns. Times are seconds from the start of the audio."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RecognisedWord:
    word: str
    start_s: float
    end_s: float
    confidence: float


@dataclass(frozen=True)
class Transcript:
    words: tuple[RecognisedWord, ...]

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)


@dataclass(frozen=True)
class Phone:
    phone: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Syllable:
    """`lexical_stress` is the dictionary's; `stress_probability` is judged from the sound.

    Measurements are of the vowel. `f0_hz` is None where it has no voiced frame, and `energy_db`
    is relative to the mean of the utterance's speech.
    """

    start_s: float
    end_s: float
    phones: tuple[Phone, ...]
    lexical_stress: str
    stress_probability: float | None
    sentence_stress: str
    vowel_duration_s: float
    f0_hz: float | None
    energy_db: float


@dataclass(frozen=True)
class AlignedWord:
    """`speaking_rate` is above 1 for a slow word. A word with no pronunciation has no syllables."""

    word: str
    start_s: float
    end_s: float
    syllables: tuple[Syllable, ...]
    guessed: bool
    speaking_rate: float | None
    boundary_probability: float


@dataclass(frozen=True)
class AlignedUtterance:
    """`fit` is near 0 for a good match of sound and text. `flags` name what looks wrong."""

    words: tuple[AlignedWord, ...]
    duration_s: float
    fit: float
    flags: tuple[str, ...]


@dataclass(frozen=True)
class StressError:
    """`kind` is word_stress, missing_stress, extra_stress or main_stress. `cause` is pitch_only,
    syllable_structure, phrasing, or None if it is none of the three."""

    kind: str
    cause: str | None
    advice: str


@dataclass(frozen=True)
class ScoredPhone:
    phone: str
    pronunciation_score: float


@dataclass(frozen=True)
class AssessedSyllable:
    """`expected` and `heard` are PS, SS or NS; None in a word whose stress had to be guessed."""

    start_s: float
    end_s: float
    phones: tuple[ScoredPhone, ...]
    expected: str | None
    heard: str | None
    stress_probability: float | None


@dataclass(frozen=True)
class AssessedWord:
    word: str
    stress_error_probability: float | None
    syllables: tuple[AssessedSyllable, ...]
    pronunciation_score: float | None = None
    guessed: bool = False
    errors: tuple[StressError, ...] = ()


@dataclass(frozen=True)
class Assessment:
    """`status` is ok, mismatch or no_speech. Scores run from 0 to 10, and need an ok."""

    utterance: str
    status: str
    prosody_score: float | None
    words: tuple[AssessedWord, ...]
