"""Faster ways to the same trees, for the choice of a design, which grows a dozen of them."""

from collections.abc import Sequence

import numpy as np

from ictus.acoustic.estimation import moments
from ictus.acoustic.tree import CENTRE, LEFT, RIGHT, Tree
from ictus.acoustic.tree_growing import Cost, Question, TreeStats
from ictus.arrays import FloatArray
from ictus.jobs.kernels import kernel
from ictus.lang.phones import SILENCE

_FACTORS = 8  # variances whose product takes one logarithm; too few to overflow


def pooled_for(start: Tree, questions: Sequence[Question], stats: TreeStats) -> TreeStats:
    """Add up the triphones that no tree grown from `start` with these questions can tell apart."""
    asking = start._replace(
        question=np.arange(len(questions)),
        slot=np.array([question.slot for question in questions]),
        members=np.array([question.members for question in questions]),
    )
    seen = np.where(start.sees[stats.triphones[:, CENTRE]], stats.triphones, SILENCE)
    alike = [asking.lookalikes(slot)[seen[:, slot]] for slot in (LEFT, CENTRE, RIGHT)]
    return TreeStats.pooled(np.column_stack(alike), stats.sums)


def compiled_likelihood_cost(stats: TreeStats) -> Cost:
    """Return `likelihood_cost`, as a kernel."""
    floor = 0.01 * moments(stats.sums.sum(axis=(0, 1)))[1] + 1e-8
    return lambda sums: _costs(sums.reshape(-1, sums.shape[-1]), floor).reshape(sums.shape[:-1])


@kernel(fastmath=True)
def _costs(sums: FloatArray, floor: FloatArray) -> FloatArray:
    dim, costs = len(floor), np.zeros(len(sums))
    for row in range(len(sums)):
        scale = 1 / max(sums[row, -1], 1e-10)
        for first in range(0, dim, _FACTORS):
            product = 1.0
            for d in range(first, min(first + _FACTORS, dim)):
                mean = scale * sums[row, d]
                product *= max(scale * sums[row, dim + d] - mean * mean, floor[d])
            costs[row] += 0.5 * sums[row, -1] * np.log(product)
    return costs


def cut_back(tree: Tree, leaves: int) -> Tree:
    """Return the tree that `grow` had made when it had `leaves` leaves.

    It makes the best split first, and numbers the nodes as it makes them.
    """
    roots = int(tree.root.max()) + 1
    count = roots + 2 * max(leaves - roots, 0)
    child = tree.child[:count]
    is_leaf = (tree.question[:count] < 0) | (child[:, 0] >= count)
    return tree._replace(
        question=np.where(is_leaf, -1, tree.question[:count]).astype(np.int32),
        child=np.where(is_leaf[:, None], 0, child).astype(np.int32),
        pdf=np.where(is_leaf, np.cumsum(is_leaf) - 1, -1).astype(np.int32),
    )
