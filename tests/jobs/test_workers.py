"""The map over shards gives the serial answer, in order, without running far ahead."""

import itertools
import operator
import os

import pytest

from ictus.jobs.workers import Workers


@pytest.mark.parametrize("nj", [1, 2, 20])
def test_results_are_in_order_for_any_number_of_jobs(nj):
    with Workers(nj) as workers:
        for factor in (2, 3):
            assert list(workers.map(operator.mul, range(5), factor)) == list(
                range(0, 5 * factor, factor)
            )
        assert list(workers.map(abs, [])) == []


def test_maps_can_be_abandoned_chained_and_interleaved():
    with Workers(2) as workers:
        next(workers.map(abs, range(100)))
        doubled = workers.map(operator.mul, workers.map(operator.neg, range(20)), 2)
        pairs = zip(doubled, workers.map(abs, range(20)), strict=True)
        assert list(pairs) == [(-2 * n, n) for n in range(20)]


def test_an_endless_source_is_read_only_a_little_ahead():
    source = itertools.count()
    with Workers(2) as workers:
        assert list(itertools.islice(workers.map(abs, source), 10)) == list(range(10))
    assert next(source) < 20


def test_the_same_processes_serve_every_map_and_end_with_the_block():
    with Workers(2) as workers:
        pids = {pid for _ in range(3) for pid in workers.map(operator.call, [os.getpid] * 6)}
    assert len(pids) <= 2
    for pid in pids:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_an_exception_comes_back_with_its_type():
    with Workers(2) as workers, pytest.raises(ZeroDivisionError):
        list(workers.map(operator.floordiv, [1, 2], 0))


def test_more_jobs_than_shards_is_said_once_and_the_work_goes_on():
    said = []
    with Workers(20, said.append) as workers:
        assert [list(workers.map(abs, [-1, -2])) for _ in range(2)] == [[1, 2], [1, 2]]
    assert said == ["only 2 shard(s) of work, so 2 of the 20 jobs do that"]
