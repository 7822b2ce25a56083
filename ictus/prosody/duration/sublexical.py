"""Recognition without a word list: loops over syllable parts or morphs, and their pseudo-words."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from ictus.acoustic.model import AcousticModel
from ictus.arrays import offsets_of
from ictus.data.aligned_set import AlignedSet
from ictus.data.alignment import Alignment
from ictus.data.segments import WordSegments
from ictus.lang.lexicon import Lexicon
from ictus.lang.phones import PhoneSet, Position
from ictus.prosody.duration.parse import PHONEMES, parse_word
from ictus.prosody.duration.part import DurationPart
from ictus.search.decoder import Decoder, SearchOptions
from ictus.search.graph import Graph
from ictus.search.lattice import Lattice
from ictus.search.nbest import n_best
from ictus.search.unit_loop import Unit, UnitLoop

LOOP_SEARCH = SearchOptions(beam=10.0, max_active=800, lattice_beam=3.0, acoustic_scale=1 / 10)
LOOP_WEIGHTS = {"lm": 1.0, "acoustic": LOOP_SEARCH.acoustic_scale, "phones": 0.0, "words": 0.0}
HYPOTHESES = 40


def train_loop(alignments: Iterable[Alignment], lexicon: Lexicon, layer: int) -> UnitLoop:
    """Return a bigram over the nodes of one layer of the aligned words' parses."""

    @cache
    def units(pronunciation: int) -> list[Unit]:
        parse = parse_word(lexicon, pronunciation, False)
        marked = lexicon.phones_of(pronunciation).tolist()
        spelled: list[Unit] = []
        for i, node in enumerate(parse):
            below = tuple(phone for child in node.children for phone in spelled[child])
            spelled.append((marked[i],) if node.layer == PHONEMES else below)
        return [unit for unit, node in zip(spelled, parse, strict=True) if node.layer == layer]

    sentences = ([unit for p in a.pronunciations.tolist() for unit in units(p)] for a in alignments)
    return UnitLoop.train(lexicon.phone_set, sentences)


def pseudo_words(path: WordSegments, phones: PhoneSet) -> WordSegments:
    """Regroup phones into words, wherever their marks or a break in time say that one ends."""
    begins = np.isin(phones.position[path.phones], [Position.BEGIN, Position.SINGLE])
    breaks = np.append(path.starts[1:] != path.ends[:-1], False)  # where another path follows
    ends = phones.ends_word[path.phones] | breaks
    offsets = np.flatnonzero(np.append(begins, True) | np.append(True, ends)).astype(np.int32)
    silent = phones.is_silence[path.phones[offsets[:-1]]]
    paused = np.append(silent[1:], path.before_pause[-1]) | breaks[offsets[1:] - 1]
    spoken = (~silent).astype(np.int32)  # stands for the pronunciations, of which 0 is a pause
    return WordSegments(spoken, paused & ~silent, offsets, path.phones, path.starts, path.ends)


def pseudo_word_lattices(
    shard: AlignedSet, model: AcousticModel, loop: UnitLoop, graph: Graph, durations: DurationPart
) -> list[tuple[str, Lattice]]:
    """Return each utterance's N best paths through a loop, each as one arc with summed scores."""
    decoder, phones, found = Decoder(model.transitions, loop.lexicon), loop.lexicon.phone_set, []
    for utterance in shard.features.ids:
        heard = model.dense_scores(shard.frames(model.front_end, utterance))
        lattice = decoder.lattice(graph, heard, LOOP_SEARCH)
        if lattice is None:
            continue
        weights = {"graph": 1.0, "acoustic": LOOP_SEARCH.acoustic_scale}
        paths = [arcs for _, arcs in n_best(lattice, weights, loop.lexicon, HYPOTHESES)]
        arcs, first = np.concatenate(paths), offsets_of([len(path) for path in paths])
        units = lattice.path(arcs)
        whole = units._replace(
            pronunciations=first[:-1], before_pause=first[:-1] < 0, offsets=units.offsets[first]
        )
        words = pseudo_words(units, phones)
        scores = durations.scores(words, shard.alignments.get(utterance), spelled=False)
        scores |= {
            "words": words.pronunciations.astype(float),
            "phones": words.sum_by_word(~phones.is_silence[words.phones]),
        }
        columns = {name: whole.sum_by_word(own, words.offsets[:-1]) for name, own in scores.items()}
        for name, column in (("lm", "graph"), ("acoustic", "acoustic")):
            columns[name] = np.add.reduceat(lattice.scores[column][arcs], first[:-1], dtype=float)
        start = np.zeros(len(paths), np.int32)
        columns = {name: (own - own[0]).astype(np.float32) for name, own in columns.items()}
        found.append((utterance, Lattice(start, start + 1, np.arange(len(paths)), whole, columns)))
    return found
