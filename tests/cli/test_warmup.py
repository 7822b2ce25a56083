"""After `ictus warmup`, no command compiles or builds anything."""

import gc

from ictus.api import transcription
from ictus.api.bundle import Bundle
from ictus.api.warmup import compile_ahead
from ictus.compiler import Kernel
from ictus.jobs.workers import Workers
from ictus.prosody.duration.parse import parse_word
from ictus.prosody.duration.part import DurationPart


def test_the_commands_find_all_that_they_need(run, speak, tmp_path, monkeypatch):
    kernels = [value for value in gc.get_objects() if type(value) is Kernel]
    for kernel in kernels:  # forget what other tests have called; the cache on disk stays
        if kernel.signature is None:
            kernel._reset_overloads()
    warmed = run("warmup")
    assert (warmed.code, warmed.err.count("is ready")) == (0, 4)

    def refuse(*arguments):
        raise AssertionError(f"this was left for the first call: {arguments}")

    monkeypatch.setattr(Kernel, "compile", refuse)
    monkeypatch.setattr(transcription, "ngram_graph", refuse)
    monkeypatch.setattr(DurationPart._lexicon_tables, "func", refuse)
    speak("They play the guitar well.", audio := tmp_path / "a.wav")
    (tmp_path / "keywords").write_text("guitar\n")
    assert "GUITAR" in run("spot", "--keywords", tmp_path / "keywords", "--threshold=0", audio).out
    assert len(run("transcribe", audio).out.split()) > 2
    assert run("align", audio, tmp_path / "out").code == run("assess", audio).code == 0
    compile_ahead(Workers(1), Bundle.open(), "align")  # which must ask for the same signatures


def test_cached_duration_tables_are_those_of_each_words_parse():
    (part,) = transcription.Transcriber.load(Bundle.open(), "duration").system.parts
    for word in (2, 1000, len(part.lexicon.word) - 1):
        for pause in (False, True):
            expected = part.hierarchy.table(parse_word(part.lexicon, word, pause))
            assert part._table(word, pause).tolist() == expected.tolist()
