"""An assessment as text, as JSON, and as a page."""

import base64
import io
import json
from dataclasses import asdict

from ictus.api.results import AssessedWord, Assessment
from ictus.arrays import FloatArray
from ictus.features.tracks import Tracks

MARKS = {"PS": "O", "SS": "o", "NS": ".", None: "?"}
KEY = "O main stress, o stress, . no stress"
REFUSALS = {
    "mismatch": "The recording does not sound like this sentence, so it was not assessed.",
    "no_speech": "No speech was heard in the recording.",
}


def as_json(assessment: Assessment) -> str:
    return json.dumps(asdict(assessment), ensure_ascii=False)


def _marks(word: AssessedWord, which: str) -> str:
    return "".join(MARKS[getattr(syllable, which)] for syllable in word.syllables) or "?"


def _advice(assessment: Assessment) -> list[str]:
    advice = [error.advice for word in assessment.words for error in word.errors] or [
        "No clear stress error."
    ]
    guessed = dict.fromkeys(word.word.lower() for word in assessment.words if word.guessed)
    return advice + [
        f'"{word}" is not in the dictionary, so its stress was not judged.' for word in guessed
    ]


def as_text(assessment: Assessment, named: bool = False) -> str:
    lines = [f"{assessment.utterance}:"] if named else []
    if assessment.status != "ok":
        return "\n".join([*lines, f"{assessment.status}: {REFUSALS[assessment.status]}"])
    heads = rows = ["          ", "expected  ", "heard     "]
    for word in assessment.words:
        cells = [word.word.lower(), _marks(word, "expected"), _marks(word, "heard")]
        if len(rows[0]) + len(cells[0]) > 78:
            lines, rows = [*lines, *rows, ""], heads
        rows = [
            row + cell.ljust(max(map(len, cells)) + 2)
            for row, cell in zip(rows, cells, strict=True)
        ]
    lines += [*rows, f"          ({KEY})", "", f"Prosody: {assessment.prosody_score:.1f} out of 10"]
    return "\n".join(
        line.rstrip() for line in [*lines, *(f"- {advice}" for advice in _advice(assessment))]
    )


def as_html(assessment: Assessment, samples: FloatArray, rate: int, tracks: Tracks) -> str:
    """Return one self-contained page, with the audio inside it."""
    import soundfile

    from ictus.report.html import render
    from ictus.report.utterance import draw_utterance

    audio, words = io.BytesIO(), [word for word in assessment.words if word.syllables]
    soundfile.write(audio, samples.clip(-1, 1), rate, "PCM_16", format="WAV")
    syllables = [(syllable, bool(word.errors)) for word in words for syllable in word.syllables]
    tiers = {
        "words": [
            (word.syllables[0].start_s, word.syllables[-1].end_s, word.word.lower())
            for word in words
        ],
        "syllables": [
            (s.start_s, s.end_s, " ".join(phone.phone for phone in s.phones)) for s, _ in syllables
        ],
        "expected": [(s.start_s, s.end_s, MARKS[s.expected]) for s, _ in syllables],
        "heard": [(s.start_s, s.end_s, MARKS[s.heard]) for s, _ in syllables],
    }
    tints = {"PS": "primary", "SS": "secondary"}
    shading = [
        (
            s.start_s,
            s.end_s,
            "error" if wrong and s.heard != s.expected else tints.get(s.heard or "", ""),
        )
        for s, wrong in syllables
    ]
    return render(
        "assessment.html",
        assessment=assessment,
        refusal=REFUSALS.get(assessment.status),
        advice=_advice(assessment),
        marks=_marks,
        key=KEY,
        audio=base64.b64encode(audio.getvalue()).decode(),
        drawing=draw_utterance(
            samples, rate, tracks.f0_hz, tiers, shading=shading, energy=tracks.energy
        ),
    )
