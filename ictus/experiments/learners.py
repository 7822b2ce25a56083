"""Agreement of learners' scores with the experts', each beside a rival that does not listen."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ictus.arrays import FloatArray
from ictus.prosody.learners.calibration import VOTES_FOR_ERROR, Calibration, RatedAttempt
from ictus.prosody.learners.measured import pronunciation_features
from ictus.scoring.detection import area_under_curve
from ictus.scoring.results import Result

Measure = Callable[[FloatArray, FloatArray], float]
FOLDS = 5  # of speakers


def cross_validated(rated: Sequence[RatedAttempt]) -> list[tuple[RatedAttempt, Calibration]]:
    """Pair each attempt with a calibration on the speakers of the other folds."""
    speakers, pairs = sorted({each.speaker for each in rated}), []
    for fold in (speakers[i::FOLDS] for i in range(FOLDS)):
        calibration = Calibration.estimate([each for each in rated if each.speaker not in fold])
        pairs += [(each, calibration) for each in rated if each.speaker in fold]
    return pairs


def _with_interval(
    measure: Measure, rows: FloatArray, speakers: Sequence[str]
) -> tuple[float, ...]:
    """Return a measure of two columns, and its 95% interval from resampling speakers."""
    groups = [np.flatnonzero(np.array(speakers) == s) for s in sorted(set(speakers))]
    random = np.random.default_rng(0)
    samples = (
        np.concatenate([groups[i] for i in random.integers(0, len(groups), len(groups))])
        for _ in range(500)
    )
    return measure(*rows.T), *np.nanpercentile(
        [measure(*rows[sample].T) for sample in samples], [2.5, 97.5]
    )


def _correlation(ours: FloatArray, theirs: FloatArray) -> float:
    return float(np.corrcoef(ours, theirs)[0, 1])


def _area(ours: FloatArray, votes: FloatArray) -> float:
    return area_under_curve(ours, votes >= VOTES_FOR_ERROR)


def agreement(
    scored: Sequence[tuple[RatedAttempt, Calibration]], set_name: str
) -> Iterator[Result]:
    """Yield both tables. Each attempt comes with a calibration made without its speaker."""
    heard = [(each, each.listening, calibration) for each, calibration in scored if each.listening]
    words = [
        (each, listening, calibration, i, word)
        for each, listening, calibration in heard
        for i, word in enumerate(listening.words)
    ]
    longer = [entry for entry in words if len(entry[-1].syllables) > 1]
    tables: dict[str, tuple[Measure, list[tuple[str, float, float]]]] = {
        "prosody": (
            _correlation,
            [(e.speaker, c.prosody_score(h), e.prosody) for e, h, c in heard],
        ),
        "prosody_by_length": (
            _correlation,
            [(e.speaker, -float(h.segments.ends[-1]), e.prosody) for e, h, _ in heard],
        ),
        "pronunciation": (
            _correlation,
            [
                (
                    e.speaker,
                    c.pronunciation_score(
                        pronunciation_features(e.sounds[max(e.sounds)][i], h), max(e.sounds)
                    ),
                    e.accuracy[i],
                )
                for e, h, c, i, _ in words
            ],
        ),
        "stress": (
            _area,
            [
                (e.speaker, c.verdict(w, h).probability, e.stress_votes[i])
                for e, h, c, i, w in longer
            ],
        ),
        "stress_by_syllables": (
            _area,
            [(e.speaker, len(w.syllables), e.stress_votes[i]) for e, _, _, i, w in longer],
        ),
    }
    for row, (measure, entries) in tables.items():
        figures = _with_interval(
            measure,
            np.array([entry[1:] for entry in entries], float),
            [entry[0] for entry in entries],
        )
        yield from (
            Result("learner_agreement", row, set_name, *pair)
            for pair in zip(("value", "low", "high"), figures, strict=True)
        )
    detected = np.array(
        [
            calibration.verdict(word, listening).wrong
            for _, listening, calibration, _, word in longer
        ]
    )
    marked = np.array([each.stress_votes[i] >= VOTES_FOR_ERROR for each, _, _, i, _ in longer])
    shares = {
        "other_refused": [not c.matches(other) for each, c in scored for other in each.others],
        "own_refused": [
            not c.matches(e.listening.match if e.listening else None) for e, c in scored
        ],
        "wrong_accused": detected[marked].tolist(),  # hits
        "right_accused": detected[~marked].tolist(),  # false alarms
    }
    for row, outcomes in shares.items():
        yield Result(
            "learner_decisions",
            row,
            set_name,
            "percent",
            100 * sum(outcomes) / max(len(outcomes), 1),
        )
        yield Result("learner_decisions", row, set_name, "count", len(outcomes))
