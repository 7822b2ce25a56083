"""A user's own speech: Kaldi data directories, or folders of recordings with transcripts."""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

from ictus.corpora.corpus import SETS
from ictus.corpora.splits import Split
from ictus.errors import IctusError
from ictus.io.data_dir import Problem, scan_data_dir
from ictus.io.inputs import find_utterances

# What a user may put beside the sets: its name in data/<corpus>/local, and the names it may have.
OWN_FILES = {
    "lexicon.txt": ("lexiconp.txt", "lexicon.txt"),
    "lm.arpa.gz": ("lm.arpa", "lm.arpa.gz"),
    "lm_text.txt.gz": ("lm_text.txt", "lm_text.txt.gz"),
}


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
        not_speech = {file for files in OWN_FILES.values() for file in files}
        problems += [f for f in faults if Path(f.error.path or "").name not in not_speech]
        if not sets[name] and problems:
            first = problems[-len(faults)].error
            raise IctusError(f"no utterance here can be used. The first fault: {first}", "", folder)
    return sets, problems


def own_files(root: Path) -> dict[str, Path | None]:
    """Return the user's lexicon, language model and text by their new names; None if absent."""
    return {
        name: next((root / source for source in sources if (root / source).is_file()), None)
        for name, sources in OWN_FILES.items()
    }


def shared_speakers(sets: Split) -> Iterator[tuple[str, str, int]]:
    """Yield each two sets that have speakers in common, and how many."""
    speakers = {name: {utterance.speaker for utterance in sets[name]} for name in SETS}
    for one, other in combinations(SETS, 2):
        if shared := speakers[one] & speakers[other]:
            yield one, other, len(shared)
