"""Training a GMM-HMM on a new tree, as Kaldi's `steps/train_sat.sh` does after `build-tree`.

The speaker transforms stay those of the baseline, so the two models score the same frames.
"""

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.acoustic.tree import Tree
from ictus.jobs.step import Step
from ictus.lang.directory import Lang
from ictus.prosody.stress_tree.design import Grower
from ictus.training.loop import train, with_pronunciations
from ictus.training.schedule import Schedule
from ictus.training.start import from_tree


def train_on_tree(
    step: Step, grower: Grower, tree: Tree, lang: Lang, num_gaussians: int, iterations: int
) -> GmmHmm:
    """Start from one Gaussian per leaf, and mix up to `num_gaussians` in all by Baum-Welch."""
    start = from_tree(grower.front_end, tree, grower.frames)
    model = with_pronunciations(start, grower.corpus, lang)
    schedule = Schedule(iterations, num_gaussians, realign=(6, 13), banded=(3,), baum_welch=True)
    model, corpus = train(step, grower.corpus, model, lang, schedule)
    return with_pronunciations(model, corpus, lang)
