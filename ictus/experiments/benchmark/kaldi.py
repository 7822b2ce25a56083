"""What Kaldi's standard scripts need: a built copy, a dictionary directory and model sizes."""

import math
from collections import defaultdict
from pathlib import Path

from ictus.errors import IctusError
from ictus.io.text import write_lines
from ictus.lang.directory import Lang

# Kaldi's mini_librispeech recipe gives its 5.3 hours 2,500 leaves and 15,000 Gaussians.
KALDI_HOURS, KALDI_LEAVES, KALDI_GAUSSIANS = 5.3, 2500, 15000


def find_kaldi(folder: str) -> Path:
    """Return the full path of a Kaldi's top folder, or say that it has not been built."""
    root = Path(folder).expanduser().absolute()
    for name in ("egs/wsj/s5/steps/train_sat.sh", "src/gmmbin/gmm-latgen-faster"):
        if not (root / name).exists():
            remedy = "Give --kaldi the top folder of a Kaldi that has been built."
            raise IctusError(f"there is no {name} here.", remedy, root)
    return root


def kaldi_model_size(train_s: float) -> tuple[int, int]:
    """Return leaves and Gaussians: those of Kaldi's recipe, by the root of the amount of speech."""
    scale = math.sqrt(round(train_s / 3600, 1) / KALDI_HOURS)
    return (
        max(round(KALDI_LEAVES * scale), 300),
        max(round(KALDI_GAUSSIANS * scale), 1800),
    )


def write_kaldi_dictionary(lang: Lang, folder: Path) -> None:
    """Write the lexicon as Kaldi's dictionary directory, with a question for each stress mark."""
    phones, lexicon = lang.phones, lang.lexicon
    entries = [lexicon.entry(p) for p in range(2, len(lexicon.word))]
    used = {label for entry in entries for label in entry.labels}
    by_base, by_mark = defaultdict(set), defaultdict(set)
    for phone in range(len(phones)):
        label, base = phones.label(phone), phones.bases[phones.base[phone]]
        if label in used and not phones.is_silence[phone]:
            by_base[base].add(label)
            by_mark[label.removeprefix(base)].add(label)
    silences = phones.bases[:2]
    # Not "<unk>": under another name it stays out of Kaldi's graph, as it does out of ours.
    filler = f"<filler> {silences[1]}"
    files = {
        "lexicon": {filler, *(f"{entry.word} {' '.join(entry.labels)}" for entry in entries)},
        "silence_phones": silences,
        "optional_silence": silences[:1],
        "nonsilence_phones": [" ".join(sorted(group)) for group in by_base.values()],
        "extra_questions": [" ".join(sorted(group)) for group in (silences, *by_mark.values())],
    }
    folder.mkdir()
    for name, lines in files.items():
        write_lines(folder / f"{name}.txt", sorted(lines))
