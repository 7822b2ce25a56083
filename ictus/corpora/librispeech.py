"""LibriSpeech and Mini LibriSpeech: folders of readers' chapters, each with a transcript file."""

from collections import defaultdict

from ictus.corpora.discs import Disc, stem
from ictus.corpora.splits import Split, split_by_speaker
from ictus.errors import IctusError
from ictus.io.data_dir import Problem, Utterance
from ictus.io.text import read_rows

DEV_FOLDERS = ("dev-clean-dev", "dev-clean", "dev-clean-2")  # in order of preference
TEST_FOLDERS = ("dev-clean-test", "test-clean")


def read_librispeech(disc: Disc) -> tuple[Split, list[Problem]]:
    """Read every train-* folder, and dev and test. With no test folder, halve dev's speakers."""
    folders, problems = _read_folders(disc)
    train = {u.id: u for name in folders if name.startswith("train") for u in folders[name]}
    dev = next((folders[name] for name in DEV_FOLDERS if name in folders), None)
    test = next((folders[name] for name in TEST_FOLDERS if name in folders), None)
    if not train or not dev:
        raise disc.lacks("a train-* folder" if dev else f"{' or '.join(DEV_FOLDERS)}/")
    if test:
        held_out = {"dev": dev, "test": test}
    else:
        half = max(1, len({utterance.speaker for utterance in dev}) // 2)
        held_out = split_by_speaker(dev, {"dev": half}, rest="test")
    return {"train": list(train.values())} | held_out, problems


def _read_folders(disc: Disc) -> tuple[dict[str, list[Utterance]], list[Problem]]:
    """Return the utterances of each <folder>/<reader>/<chapter>/, by folder."""
    audio = {(file.parent, stem(file)): file for file in disc.recordings()}
    folders, problems = defaultdict(list), []
    for listing in disc.require("*/*/*.trans.txt"):
        for number, id, text in read_rows(listing):
            if file := audio.get((listing.parent, id)):
                utterance = Utterance(id, id.split("-")[0], id, file, words=tuple(text.split()))
                folders[listing.absolute().parents[2].name.lower()].append(utterance)
            else:
                cause = f'there is no recording of "{id}" beside this file.'
                problems.append(Problem(id, IctusError(cause, "Copy it again.", listing, number)))
    return folders, problems
