#!/usr/bin/env python3
"""Decode with pocketsphinx, as a reference for speed in local/benchmark.py.

It uses the given lexicon and language model with its own English acoustic model, which was trained
on other speech. Its error rate is therefore not a like-for-like figure.

Example: local/benchmark_pocketsphinx.py dict/lexicon.txt lm.arpa.gz data/test exp/pocketsphinx
"""

from collections import Counter
from pathlib import Path
from string import digits

from ictus.errors import IctusError
from ictus.io.audio import to_pcm16
from ictus.io.data_dir import DataDir
from ictus.io.text import read_lines, read_rows, write_lines, write_table
from ictus.jobs.step import Step, run_step

SAMPLE_RATE = 16000  # of pocketsphinx's model


def sphinx_dictionary(lexicon: Path) -> list[str]:
    """Return the lexicon's lines without stress digits, with variants numbered as WORD(2)."""
    entries = dict.fromkeys(
        (word, " ".join(phone.rstrip(digits) for phone in phones.split()))
        for _, word, phones in read_rows(lexicon)
    )
    seen: Counter[str] = Counter()
    lines = []
    for word, phones in entries:
        seen[word] += 1
        lines.append(f"{word}({seen[word]}) {phones}" if seen[word] > 1 else f"{word} {phones}")
    return lines


def decode(step: Step, lexicon: Path, arpa: Path, data: Path, out: Path) -> None:
    try:
        from pocketsphinx import Decoder
    except ImportError:
        raise IctusError("pocketsphinx is missing.", "Run pip install pocketsphinx.") from None
    write_lines(out / "sphinx.dict", sphinx_dictionary(lexicon))
    write_lines(out / "lm.arpa", (line for _, line in read_lines(arpa, strip=False)))
    decoder = Decoder(dict=str(out / "sphinx.dict"), lm=str(out / "lm.arpa"), loglevel="FATAL")
    hypotheses = {}
    for utterance in DataDir.load(data).utterances:
        decoder.start_utt()
        decoder.process_raw(to_pcm16(utterance.read(SAMPLE_RATE)).tobytes(), full_utt=True)
        decoder.end_utt()
        hypotheses[utterance.id] = best.hypstr if (best := decoder.hyp()) else ""
    write_table(out / "hyp.txt", hypotheses)
    step.say(f"decoded {len(hypotheses)} utterances")


if __name__ == "__main__":
    run_step(decode)
