import numpy as np
import pytest

from ictus.acoustic.front_end import FrontEnd
from ictus.acoustic.mixtures import expand
from ictus.acoustic.pronunciations import estimate_pronunciations
from ictus.acoustic.tree import in_context
from ictus.acoustic.tree_growing import TreeStats
from ictus.arrays import offsets_of
from ictus.experiments.benchmark.serial_share import copies_of, enlarged, pass_cost
from ictus.io.model_files import digest_of
from ictus.jobs.workers import Workers
from ictus.lang.directory import Lang
from ictus.lang.lexicon import Entry
from ictus.seeds import SEED_VARIABLE
from ictus.training import schedule
from ictus.training.loop import train
from ictus.training.schedule import Schedule
from ictus.training.start import (
    collect_tree_stats,
    evenly_aligned,
    lda_front_end,
    monophones,
    triphones,
)

PLAIN = FrontEnd(0, np.eye(13))
EVERYTHING = Schedule(
    3, 300, realign=(3,), banded=(2,), mllt=(1,), fmllr=(2,), baum_welch=True, sample=True
)


@pytest.fixture
def run(recipe, monkeypatch, tmp_path):
    """Train monophones for two passes, then triphones; return the digests after each."""
    monkeypatch.setattr(schedule, "FRAMES_PER_HOUR", 1000)  # so that passes take samples
    monkeypatch.setattr(schedule, "_SAMPLE_FRAMES", 1)

    def run(seed, nj):
        monkeypatch.setenv(SEED_VARIABLE, str(seed))
        step, lang = type(recipe.step)(), recipe.lang
        with Workers(nj, scratch=tmp_path) as step.workers:
            corpus = evenly_aligned(recipe.sets["train"], lang)
            model = monophones(step.workers, corpus, lang, PLAIN)
            model, early = train(step, corpus, model, lang, Schedule(2, 200, realign=(1, 2)))
            front_end = lda_front_end(step.workers, early, lang, model.tree, 1, 8)
            model = triphones(step.workers, early, lang, front_end, 150)
            model, corpus = train(step, early, model, lang, EVERYTHING)
        return [digest_of(part.to_values()) for part in (early, model, corpus)]

    return run


def test_a_seed_gives_the_same_bytes_for_any_jobs_and_another_changes_the_second_alignment(run):
    first = run(seed=1, nj=1)
    assert run(seed=1, nj=3) == first
    assert not set(run(seed=2, nj=1)) & set(first)


def test_tree_statistics_equal_those_of_one_utterance_at_a_time(recipe):
    corpus, found, sums = recipe.sets["train"], [], []
    for utterance, alignment in corpus.alignments.items():
        starts = offsets_of(alignment.durations.ravel())[:-1]
        found.append(in_context(alignment.phones))
        sums.append(np.add.reduceat(expand(corpus.features.cepstra(utterance)), starts))
    expected = TreeStats.pooled(np.concatenate(found), np.concatenate(sums).reshape(-1, 3, 27))
    stats = collect_tree_stats(Workers(1), corpus, PLAIN)
    np.testing.assert_array_equal(stats.triphones, expected.triphones)
    np.testing.assert_allclose(stats.sums, expected.sums, atol=1e-3)


def test_homophones_share_their_pauses_and_the_commoner_wins_a_tie(recipe):
    entries = [Entry("OH", ("OW1",)), Entry("O", ("OW1",)), Entry("E", ("IY1",))]
    lexicon = Lang.build(recipe.lang.phones.language, entries).lexicon
    oh, o, e = (lexicon.pronunciations(lexicon.word_ids[entry.word])[0] for entry in entries)
    model = estimate_pronunciations([np.array([o, 0, o, 0, oh, e, e])] * 20, lexicon)
    assert model.pause_after[o] == model.pause_after[oh] == pytest.approx(2 / 3, abs=0.01)
    assert model.pause_after[e] < 0.05
    assert model.log_prob[oh] < model.log_prob[o] == model.log_prob[e] == 0


def test_the_benchmark_shares_a_larger_pass_among_its_jobs(recipe, tmp_path):
    corpus, model = copies_of(recipe.sets["train"], 2), enlarged(recipe.model, 3)
    assert corpus.num_frames == 2 * recipe.sets["train"].num_frames
    assert model.mixtures.num_pdfs == model.tree.num_pdfs == 3 * recipe.model.tree.num_pdfs
    cost = pass_cost(corpus, model, 4, tmp_path)
    assert cost.jobs_s / 4 <= cost.longest_s < cost.jobs_s
