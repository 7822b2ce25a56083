"""The search graph, whose arcs carry whole phones in context. It does the job of Kaldi's HCLG.

A phone is spoken on the arc that chooses the phone after it, when both its neighbours are
known. So a word's label comes just before its last phone, and the fan-out over right contexts
is paid once for all the words that end alike. Choices that need the same HMM share one arc.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ictus.acoustic.tree import CENTRE, LEFT, NUM_STATES, RIGHT, Tree, find_pdf
from ictus.arrays import BoolArray, IntArray, offsets_of
from ictus.errors import IctusError
from ictus.io.model_files import load_arrays, save_arrays
from ictus.jobs.kernels import kernel
from ictus.lang.lexicon import Lexicon
from ictus.lang.phones import SILENCE
from ictus.search.phone_graph import FINAL, NONE, START, PhoneGraph, spell
from ictus.search.word_graph import WordGraph

FILE_NAME = "graph.npz"
MAX_PDFS, MAX_PHONES = 1 << 16, 1 << 13  # so that a unit packs into one 64-bit key
PHONE, ENDS_WORD, BEFORE_PAUSE = 3, 4, 5  # columns of `Graph.units`, after the three pdfs

ARC = np.dtype([("cost", "f4"), ("unit", "i4"), ("target", "i4"), ("label", "i4")])
STATE = np.dtype([("first", "i4"), ("first_empty", "i4"), ("stop", "i4"), ("level", "i4")])


class Graph(NamedTuple):
    """State 0 is the start and state 1 the end.

    A state's arcs `first:first_empty` each speak a unit, and `first_empty:stop` take no time;
    both runs are sorted by cost. An empty arc always leads to a higher `level`.
    """

    states: np.ndarray
    arcs: np.ndarray
    units: IntArray

    def save(self, directory: Path) -> None:
        save_arrays(directory / FILE_NAME, self._asdict())

    @staticmethod
    def load(directory: Path) -> "Graph":
        return Graph(**load_arrays(directory / FILE_NAME))


class GraphBuilder:
    """Builds graphs for one tree and lexicon. They serve every model that has that tree."""

    def __init__(self, tree: Tree, lexicon: Lexicon) -> None:
        phones = lexicon.phone_set
        if len(tree.root) != len(phones):
            raise IctusError(
                "the model and the lang directory have different phones.",
                "Use the lang directory that the model was trained with.",
            )
        if tree.num_pdfs > MAX_PDFS or len(phones) > MAX_PHONES:
            raise IctusError(
                f"a graph holds at most {MAX_PDFS} pdfs and {MAX_PHONES} marked phones.",
                "Train with fewer leaves, or list fewer phones in the language file.",
            )
        self.tree, self.lexicon = tree, lexicon
        self.left = tree.lookalikes(LEFT, phones.is_silence)
        self.right = tree.lookalikes(RIGHT, phones.is_silence)
        # Phone scorers may ask for the base phone and the stress class.
        marks = self.left, self.right, phones.base, phones.stress_class
        self.centre = tree.lookalikes(CENTRE, *marks)

    def build(self, words: WordGraph) -> Graph:
        phones = spell(words, self.lexicon, self.centre)
        is_silence = self.lexicon.phone_set.is_silence
        sources, arcs, units, count = _add_context(phones, self.tree, self.left, is_silence)
        empty = arcs["unit"] == NONE
        states = np.zeros(count, STATE)
        offsets = offsets_of(np.bincount(2 * sources + empty, minlength=2 * count))
        states["first"], states["first_empty"] = offsets[:-1:2], offsets[1::2]
        states["stop"] = offsets[2::2]
        states["level"] = _levels(sources[empty], arcs["target"][empty], count)
        return Graph(states, arcs[np.lexsort((arcs["cost"], 2 * sources + empty))], units)


def _levels(sources: IntArray, targets: IntArray, count: int) -> IntArray:
    """Return the length of the longest run of empty arcs into each state."""
    levels = np.zeros(count, np.int32)
    for level in range(1, count + 1):
        targets = targets[onward := levels[sources] == level - 1]
        sources = sources[onward]
        if not len(targets):
            break
        levels[targets] = level
    return levels


@kernel(_nrt=False)
def _pack(state: int, left: int, centre: int, ends_word: int) -> int:
    """Return the key of being in `state` of the phone graph with `centre` still to speak."""
    return ((int(state) * MAX_PHONES + left) * MAX_PHONES + centre) * 2 + ends_word


@kernel(inline="always")
def _number(numbers: dict[int, int], keys: list[int], key: int) -> int:
    if key not in numbers:
        numbers[key] = len(keys)
        keys.append(key)
    return numbers[key]


@kernel
def _add_context(
    graph: PhoneGraph, tree: Tree, as_left: IntArray, is_silence: BoolArray
) -> tuple[IntArray, np.ndarray, IntArray, int]:
    """Return the arcs' sources, the arcs, the units and the number of states."""
    unspoken = MAX_PHONES - 1  # the centre phone before the first word
    keys = [_pack(START, SILENCE, unspoken, 0), -1]  # negative for a state with no key of its own
    numbers = {keys[0]: 0}
    unit_keys, unit_numbers = keys[:0], numbers.copy()
    unit_numbers.clear()
    out: list[tuple[Any, ...]] = [(0, 0.0, 0, 0, 0)]  # source, cost, unit, target, label
    out.pop()
    widest = 1
    for state in range(len(graph.offsets) - 1):
        widest = max(widest, graph.offsets[state + 1] - graph.offsets[state])
    units, targets = np.empty(widest, np.int64), np.empty(widest, np.int64)

    here = -1
    while here + 1 < len(keys):
        here += 1
        key = keys[here]
        if key < 0:
            continue
        ends_word, centre = key % 2, key // 2 % MAX_PHONES
        left, state = key // (2 * MAX_PHONES) % MAX_PHONES, key // (2 * MAX_PHONES * MAX_PHONES)
        arcs = graph.arcs[graph.offsets[state] : graph.offsets[state + 1]]
        for i in range(len(arcs)):
            arc, units[i] = arcs[i], NONE
            if arc.phone == NONE:
                target = _number(numbers, keys, _pack(arc.target, left, centre, ends_word))
                out.append((here, np.float64(arc.cost), NONE, target, NONE))
                continue
            # Even a pause keeps its left context, so that rival words before it stay apart.
            before = SILENCE if centre == unspoken else as_left[centre]
            onward = _pack(arc.target, before, arc.phone, int(arc.label != NONE))
            targets[i] = FINAL if arc.target == FINAL else _number(numbers, keys, onward)
            if centre == unspoken:
                out.append((here, np.float64(arc.cost), NONE, targets[i], np.int64(arc.label)))
                continue
            unit = 0
            for hmm_state in range(NUM_STATES):
                unit = unit * MAX_PDFS + find_pdf(tree, left, centre, arc.phone, hmm_state)
            before_pause = int(is_silence[arc.phone] and not is_silence[centre])
            unit = ((unit * MAX_PHONES + centre) * 2 + ends_word) * 2 + before_pause
            units[i] = _number(unit_numbers, unit_keys, unit)

        for i in range(len(arcs)):
            unit, label = units[i], np.int64(arcs[i].label)
            if unit == NONE:
                continue
            size, cheapest, digest = 0, np.inf, np.int64(state)
            for j in range(i, len(arcs)):
                if units[j] == unit:
                    size, cheapest = size + 1, min(cheapest, arcs[j].cost)
                    digest = (digest * 1_000_003 + j) * 6_364_136_223_846_793_005 + targets[j]
            # A label never rides on a word's last phone: that arc finishes the label before.
            if size == 1 and not (ends_word and label != NONE):
                out.append((here, cheapest, unit, targets[i], label))
                continue
            fresh = len(keys)
            fork = _number(numbers, keys, digest | np.int64(-(2**63)))  # type: ignore[arg-type]
            out.append((here, cheapest, unit, fork, NONE))
            for j in range(i, len(arcs)):
                if units[j] == unit:
                    units[j] = NONE
                    if fork == fresh:
                        rest = arcs[j].cost - cheapest
                        out.append((fork, rest, NONE, targets[j], np.int64(arcs[j].label)))

    sources, result = np.empty(len(out), np.int64), np.empty(len(out), ARC)
    for i, (source, cost, unit, target, label) in enumerate(out):
        sources[i], arc = source, result[i]
        arc.cost, arc.unit, arc.target, arc.label = cost, unit, target, label
    table = np.empty((len(unit_keys), BEFORE_PAUSE + 1), np.int32)
    for i in range(len(table)):
        unit = unit_keys[i]
        for column, size in (
            (5, 2),
            (4, 2),
            (3, MAX_PHONES),
            (2, MAX_PDFS),
            (1, MAX_PDFS),
            (0, MAX_PDFS),
        ):
            table[i, column], unit = unit % size, unit // size
    return sources, result, table, len(keys)
