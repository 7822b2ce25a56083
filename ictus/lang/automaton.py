"""An n-gram as a back-off automaton over word ids, for graphs and for rescoring."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.arrays import FloatArray, IntArray
from ictus.io.model_files import load_model, save_model
from ictus.jobs.kernels import kernel


class Automaton(NamedTuple):
    """One state per history that has successors. Costs are negative natural logarithms.

    The arcs of state `s` are `offsets[s]` up to `offsets[s + 1]`, sorted by `word`. A word with
    no arc is looked for again in state `backoff[s]`, at `backoff_cost[s]`; state 0, the empty
    history, has -1 there. `final_cost` is that of ending the sentence, with back-off applied.
    """

    start: int
    offsets: IntArray
    word: IntArray
    cost: FloatArray
    target: IntArray
    backoff: IntArray
    backoff_cost: FloatArray
    final_cost: FloatArray


def save_automaton(path: Path, automaton: Automaton) -> None:
    """Write an automaton as a model file."""
    save_model(path, automaton._asdict())


def load_automaton(path: Path) -> Automaton:
    """Read what `save_automaton` wrote."""
    return Automaton(**load_model(path))


@kernel
def advance(automaton: Automaton, state: int, word: int) -> tuple[float, int]:
    """Return the exact cost of `word` in `state`, and the next state.

    A word outside the model costs infinity and leads to the empty history.
    """
    cost = 0.0
    while state >= 0:
        low, stop = automaton.offsets[state], automaton.offsets[state + 1]
        high = stop
        while low < high:
            middle = (low + high) // 2
            if automaton.word[middle] < word:
                low = middle + 1
            else:
                high = middle
        if low < stop and automaton.word[low] == word:
            return cost + automaton.cost[low], automaton.target[low]
        cost += automaton.backoff_cost[state]
        state = automaton.backoff[state]
    return np.inf, 0
