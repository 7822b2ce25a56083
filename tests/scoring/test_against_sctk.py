"""Alignments and the matched-pairs test agree with NIST's sclite and sc_stats."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from ictus.scoring.errors import score
from ictus.scoring.significance import matched_pairs

pytestmark = pytest.mark.skipif(not shutil.which("sctk"), reason="needs Debian's sctk")


def sentences(random, vocabulary):
    return {
        f"spk{n % 4}-{n:03}": [f"w{w}" for w in random.integers(vocabulary, size=1 + n % 17)]
        for n in range(200)
    }


def corrupt(refs, random, vocabulary, rate):
    def heard(word):
        other = f"w{random.integers(vocabulary)}"
        outcomes = [[word], [other], [], [other, word], [word, other]]
        return outcomes[random.choice(5, p=[1 - rate, *[rate / 4] * 4])]

    return {u: [w for word in words for w in heard(word)] for u, words in refs.items()}


def sclite(folder, name, refs, hyps):
    for file, texts in (("ref", refs), (name, hyps)):
        (folder / file).write_text("".join(f"{' '.join(w)} ({u})\n" for u, w in texts.items()))
    command = f"sctk sclite -r ref trn -h {name} trn {name} -i rm -o sgml".split()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return (folder / f"{name}.sgml").read_text()


@pytest.mark.parametrize("vocabulary", [5, 1000])
def test_alignments_are_sclites_unless_they_have_fewer_errors(tmp_path, vocabulary):
    random = np.random.default_rng(vocabulary)
    refs = sentences(random, vocabulary)
    hyps = corrupt(refs, random, vocabulary, 0.35)
    paths = re.findall(r'<PATH id="\((.*?)\)".*\n(.*)\n', sclite(tmp_path, "a", refs, hyps))
    report = score(refs, hyps)
    assert len(paths) == len(refs)
    same = 0
    for utterance, path in paths:
        theirs = "".join(pair[0] for pair in path.split(":"))
        ours = report.alignments[utterance]
        same += ours.operations == theirs
        assert ours.operations == theirs or ours.errors < len(theirs) - theirs.count("C")
    assert same >= 0.98 * len(refs)


@pytest.mark.parametrize(("rate_a", "rate_b"), [(0.2, 0.17), (0.05, 0.1), (0.3, 0.3)])
def test_matched_pairs_gives_the_figures_of_sc_stats(tmp_path, rate_a, rate_b):
    random = np.random.default_rng(1)
    refs = sentences(random, 1000)
    a, b = corrupt(refs, random, 1000, rate_a), corrupt(refs, random, 1000, rate_b)
    sgml = sclite(tmp_path, "a", refs, a) + sclite(tmp_path, "b", refs, b)
    command = ["sctk", "sc_stats", "-p", "-t", "mapsswe", "-v", "-n", "out"]
    subprocess.run(command, cwd=tmp_path, input=sgml.encode(), check=True, capture_output=True)
    text = (tmp_path / "out.stats.mapsswe").read_text(errors="replace")
    figures = r"# segs: (\d+).*mean: (\S+)\).*std dev: (\S+)\).*Z Stat: (\S+)\)"
    theirs = [float(figure) for figure in re.search(figures, text).groups()]

    ours = matched_pairs(score(refs, a), score(refs, b))
    assert [ours.segments, ours.mean, ours.deviation, ours.z] == pytest.approx(theirs, abs=6e-4)
    assert (ours.p_value < 0.05) == ("Stat Diff: Yes" in text)
