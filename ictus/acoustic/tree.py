"""Decision trees that map a phone in context to the pdfs of its three states."""

from typing import NamedTuple

import numpy as np

from ictus.arrays import BoolArray, IntArray
from ictus.jobs.kernels import kernel
from ictus.lang.phones import SILENCE

NUM_STATES = 3
LEFT, CENTRE, RIGHT = 0, 1, 2


class Tree(NamedTuple):
    """A forest in flat arrays. Phones are marked phones, so any unseen triphone has a leaf."""

    root: IntArray  # (phones, states): the node at which each centre phone starts
    question: IntArray  # per node; -1 at a leaf
    child: IntArray  # (nodes, 2): the node after "no", and after "yes"
    pdf: IntArray  # per node; -1 inside the tree. Merged leaves share one.
    slot: IntArray  # per question: LEFT, CENTRE or RIGHT
    members: BoolArray  # (questions, phones): the phones that answer "yes"
    sees: BoolArray  # (phones, 3): whether a centre phone sees a slot, or takes it for silence

    @property
    def num_pdfs(self) -> int:
        return int(self.pdf.max()) + 1

    def pdfs(self, triphones: IntArray) -> IntArray:
        """Return the pdfs, (N, 3), of rows of left, centre and right phones."""
        return _find_all(self, np.ascontiguousarray(triphones, np.int32))

    def lookalikes(self, slot: int, *marks: IntArray | BoolArray) -> IntArray:
        """Map each phone to the first one that neither the tree nor `marks` tell it from."""
        asked = np.unique(self.question[self.question >= 0])
        traits = [self.members[asked[self.slot[asked] == slot]].T, *marks]
        if slot == CENTRE:
            traits += [self.root, self.sees]
        table = np.column_stack(traits).astype(np.int32)
        first: dict[bytes, int] = {}
        return np.array([first.setdefault(t.tobytes(), i) for i, t in enumerate(table)], np.int32)


def in_context(phones: IntArray) -> IntArray:
    """Return a phone sequence as triphones, (N, 3), with silence beyond its ends."""
    padded = np.concatenate([[SILENCE], phones, [SILENCE]]).astype(np.int32)
    return np.column_stack([padded[:-2], padded[1:-1], padded[2:]])


@kernel(_nrt=False)
def find_pdf(tree: Tree, left: int, centre: int, right: int, state: int) -> int:
    left = left if tree.sees[centre, LEFT] else SILENCE
    right = right if tree.sees[centre, RIGHT] else SILENCE
    node = tree.root[centre, state]
    while tree.question[node] >= 0:
        question = tree.question[node]
        slot = tree.slot[question]
        phone = left if slot == LEFT else centre if slot == CENTRE else right
        node = tree.child[node, 1 if tree.members[question, phone] else 0]
    return int(tree.pdf[node])


@kernel
def _find_all(tree: Tree, triphones: IntArray) -> IntArray:
    pdfs = np.empty((len(triphones), NUM_STATES), np.int32)
    for i in range(len(triphones)):
        for state in range(NUM_STATES):
            pdfs[i, state] = find_pdf(
                tree, triphones[i, 0], triphones[i, 1], triphones[i, 2], state
            )
    return pdfs
