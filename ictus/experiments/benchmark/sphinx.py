"""Decode with pocketsphinx. This imports little, since its whole process is timed."""

from collections import Counter
from pathlib import Path
from string import digits

from ictus.errors import IctusError
from ictus.io.audio import to_pcm16
from ictus.io.data_dir import DataDir
from ictus.io.text import read_rows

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


def sphinx_hypotheses(dictionary: Path, arpa: Path, data: DataDir) -> dict[str, str]:
    """Return the words that pocketsphinx hears in each utterance. `arpa` is not compressed."""
    try:
        from pocketsphinx import Decoder
    except ImportError:
        raise IctusError("pocketsphinx is missing.", "Run pip install pocketsphinx.") from None
    decoder = Decoder(dict=str(dictionary), lm=str(arpa), loglevel="FATAL")
    hypotheses = {}
    for utterance in data.utterances:
        decoder.start_utt()
        decoder.process_raw(to_pcm16(utterance.read(SAMPLE_RATE)).tobytes(), full_utt=True)
        decoder.end_utt()
        hypotheses[utterance.id] = best.hypstr if (best := decoder.hyp()) else ""
    return hypotheses
