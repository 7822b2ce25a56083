"""From a recording and its text to a listening of just the words that were read."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ictus.arrays import FloatArray, IntArray
from ictus.lang.directory import Lang
from ictus.prosody.learners.expected import ExpectedWord
from ictus.prosody.learners.listening import Listener, Take
from ictus.prosody.learners.measured import Listening, is_voiced
from ictus.prosody.learners.reading import Reader, Reading
from ictus.prosody.learners.sounds import WordSounds, hear_sounds
from ictus.search.aligner import AlignmentError


class Attended(NamedTuple):
    """`pattern`, `listening` and `sounds` are of `reading.said`, over the frames `reading.kept`.

    `whole` is of `reading.attempted`, with only the restarts cut out. It is what experts rate: the
    rest alone would flatter a speaker whose worst words were taken for others.
    """

    reading: Reading
    pattern: list[ExpectedWord]
    listening: Listening
    sounds: list[WordSounds]
    lang: Lang
    posteriors: FloatArray  # of phones, in every frame of the recording
    whole_pattern: list[ExpectedWord]
    whole: Listening


def attend(
    listener: Listener,
    readers: Sequence[Reader],
    take: Take,
    pattern: Sequence[ExpectedWord],
    lang: Lang,
) -> Iterator[Attended]:
    """Yield the ways to take a recording: without its miscues if it has any, then as written.

    The first of `readers` has the listener's model. A second, a network, must confirm its miscues.
    A way that cannot be aligned is passed over.
    """
    hearings = [
        (readers[0].ear, take.sound),
        *((r.ear, r.ear.hear(take.corpus)) for r in readers[1:]),
    ]
    readings = [Reading.as_written(len(pattern), len(take.tracks))]
    voiced, words, found = is_voiced(take.tracks), [word.word for word in pattern], None
    with suppress(AlignmentError):
        for reader, (_, sound) in zip(readers, hearings, strict=True):
            found = reader.follow(sound, voiced, words, lang, found)
            if not (found.has_miscues and found.is_of_the_text):
                break
        else:
            readings[:0] = filter(None, [found])

    def listen(words: list[ExpectedWord], frames: IntArray) -> tuple[Listening, list[WordSounds]]:
        own = take.take(frames)
        listening = listener.listen(own, words, lang)
        kept = [(ear, sound.take(frames)) for ear, sound in hearings[1:]]
        sounds = hear_sounds(listening.attempt, [*kept, (readers[0].ear, own.sound)])
        return listening.with_network(sounds) if kept else listening, sounds

    for reading in readings:
        said, tried = _said(pattern, reading.said), _said(pattern, reading.attempted)
        with suppress(AlignmentError):
            listening, sounds = listen(said, reading.kept)
            frames, whole = reading.without_restarts, (said, listening)
            if len(frames) > len(reading.kept):
                with suppress(AlignmentError):  # a short word may stand for a long one
                    whole = tried, listen(tried, frames)[0]
            yield Attended(
                reading, said, listening, sounds, lang, hearings[-1][1].posteriors, *whole
            )


def _said(pattern: Sequence[ExpectedWord], said: Sequence[int]) -> list[ExpectedWord]:
    """A phrase that ended on a word left out ends on the last word before it."""
    stops = [*said[1:], len(pattern)]
    return [
        replace(pattern[i], ends_phrase=any(word.ends_phrase for word in pattern[i:stop]))
        for i, stop in zip(said, stops, strict=True)
    ]
