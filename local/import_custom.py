#!/usr/bin/env python3
"""Import your own speech: Kaldi data directories, or folders of recordings with transcripts.

--corpus-dir is one such folder, or holds train/ and, if you have them, dev/ and test/. A missing
set is held out of the training data. lexicon.txt, lm.arpa and lm_text.txt there are used too.

Example: local/import_custom.py --corpus-dir ~/recordings data/custom/local
"""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from ictus.corpora.corpus import SETS, Corpus, pass_on, write_corpus
from ictus.corpora.splits import Split, hold_out
from ictus.errors import IctusError
from ictus.io.data_dir import Problem, scan_data_dir
from ictus.io.inputs import find_utterances
from ictus.jobs.step import Step, option, run_step

OWN_FILES = {
    "lexicon.txt": ("lexiconp.txt", "lexicon.txt"),
    "lm.arpa.gz": ("lm.arpa", "lm.arpa.gz"),
    "lm_text.txt.gz": ("lm_text.txt", "lm_text.txt.gz"),
}


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "your data directories or recordings")
    held_out: float = option(0.1, "share of the speakers or sentences for a set that is not given")


def read_sets(root: Path) -> tuple[Split, list[Problem]]:
    """Read the sets that are given. Commands in wav.scp are only copied; stage 1 may run them."""
    folders = {path.name.lower(): path for path in root.iterdir() if path.is_dir()}
    given = {name: folders[name] for name in SETS if name in folders}
    sets, problems = {}, []
    for name, folder in (given if "train" in given else {"train": root}).items():
        if (folder / "wav.scp").exists():
            sets[name], faults = scan_data_dir(folder, allow_commands=True)
        else:
            sets[name], faults = find_utterances([folder], need_text=True)
        own_files = {file for files in OWN_FILES.values() for file in files}
        problems += [f for f in faults if Path(f.error.path or "").name not in own_files]
        if not sets[name] and problems:
            first = problems[-len(faults)].error
            raise IctusError(f"no utterance here can be used. The first fault: {first}", "", folder)
    return sets, problems


def import_custom(step: Step, out: Path, options: Options) -> None:
    if (root := options.corpus_dir) is None or not root.is_dir():
        raise IctusError("there is no corpus folder.", "Give yours with --corpus-dir.", root)
    sets, problems = read_sets(root)
    if missing := [name for name in SETS if name not in sets]:
        sets |= hold_out(sets["train"], missing, options.held_out)
    speakers = {name: {utterance.speaker for utterance in sets[name]} for name in SETS}
    for one, other in combinations(SETS, 2):
        if shared := speakers[one] & speakers[other]:
            step.say(
                f"{one} and {other} share {len(shared)} speaker(s), so new voices will do worse"
            )
    for name, sources in OWN_FILES.items():
        pass_on(next((root / s for s in sources if (root / s).is_file()), None), out / name)
    corpus = Corpus(root.resolve().name, "Your own recordings.", "")
    write_corpus(step, out, corpus, sets, problems)


if __name__ == "__main__":
    run_step(import_custom)
