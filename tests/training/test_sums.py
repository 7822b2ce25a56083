import numpy as np
import pytest

from ictus.jobs.workers import Workers
from ictus.training import sums
from ictus.training.sums import Rows, summed


def statistics(shard, scale):
    """Values of such different sizes that floating-point sums would depend on their order."""
    random = np.random.default_rng(shard)
    dense = scale * random.normal(size=(7, 3)) * 10.0 ** random.integers(-3, 8)
    return dense, Rows(5, random.integers(0, 5, 9), random.normal(size=(9, 2, 2))), shard


@pytest.mark.parametrize(("nj", "bytes_per_adder"), [(2, 1e9), (3, 400), (20, 400)])
def test_sums_are_numpys_and_the_same_bytes_for_any_jobs(
    nj, bytes_per_adder, tmp_path, monkeypatch
):
    monkeypatch.setattr(sums, "BYTES_PER_ADDER", bytes_per_adder)
    shards = list(range(5))
    alone = summed(Workers(1), statistics, shards, 2.0, label="")
    with Workers(nj, scratch=tmp_path) as workers:
        together = summed(workers, statistics, shards, 2.0, label="")
    assert [item.tobytes() for item in together] == [item.tobytes() for item in alone]
    assert list(tmp_path.iterdir()) == []

    dense, rows, numbers = zip(*(statistics(shard, 2.0) for shard in shards), strict=True)
    scattered = np.zeros((5, 2, 2))
    for part in rows:
        np.add.at(scattered, part.places, part.values)
    for found, expected in zip(alone, (sum(dense), scattered, sum(numbers)), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-5)
