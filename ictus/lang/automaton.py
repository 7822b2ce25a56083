"""An n-gram as a back-off automaton over word ids, for graphs and for rescoring.

It is Kaldi's G.fst, as arpa2fst makes it, held in arrays.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.arrays import FloatArray, IntArray, offsets_of
from ictus.io.model_files import load_arrays, save_arrays
from ictus.jobs.kernels import kernel
from ictus.lang.kneser_ney import END, START, Gram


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


def build_automaton(
    log_probs: Mapping[Gram, float], backoffs: Mapping[Gram, float], word_ids: Mapping[str, int]
) -> Automaton:
    """Return the automaton of a back-off model's n-grams over the words of `word_ids`."""
    usable = {START, END, *word_ids}
    grams = [gram for gram in log_probs if usable.issuperset(gram)]
    start: Gram = (START,) if (START,) in backoffs else ()
    histories = sorted({(), start, *(gram[:-1] for gram in grams)}, key=lambda h: (len(h), h))
    states = {history: state for state, history in enumerate(histories)}

    def enter(history: Gram) -> tuple[int, float]:
        """Return a history's state. One without successors pays for its back-off at once."""
        cost = 0.0
        while history not in states:
            cost -= backoffs.get(history, 0.0)
            history = history[1:]
        return states[history], cost

    backoff, backoff_cost, final_cost = [-1], [0.0], [-log_probs[(END,)]]
    for history in histories[1:]:
        state, cost = enter(history[1:])
        cost -= backoffs.get(history, 0.0)
        backoff.append(state)
        backoff_cost.append(cost)
        ending = log_probs.get((*history, END))
        final_cost.append(cost + final_cost[state] if ending is None else -ending)

    grams = [gram for gram in grams if gram[-1] in word_ids]
    source = np.array([states[gram[:-1]] for gram in grams], np.int32)
    word = np.array([word_ids[gram[-1]] for gram in grams], np.int32)
    target, entry_cost = np.array([enter(gram) for gram in grams]).reshape(-1, 2).T
    arc_cost = entry_cost - [log_probs[gram] for gram in grams]
    order = np.lexsort((word, source))
    return Automaton(
        start=states.get((START,), 0),
        offsets=offsets_of(np.bincount(source, minlength=len(states))),
        word=word[order],
        cost=arc_cost[order].astype(np.float32),
        target=target[order].astype(np.int32),
        backoff=np.array(backoff, np.int32),
        backoff_cost=np.array(backoff_cost, np.float32),
        final_cost=np.array(final_cost, np.float32),
    )


def save_automaton(path: Path, automaton: Automaton) -> None:
    """Write an automaton as a model file."""
    save_arrays(path, automaton._asdict())


def load_automaton(path: Path) -> Automaton:
    """Read what `save_automaton` wrote."""
    return Automaton(**load_arrays(path))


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
