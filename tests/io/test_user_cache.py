"""The user's cache saves work, and is never a reason to fail."""

import numpy as np
import pytest

from ictus.io.user_cache import KEPT, cached, recall


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ICTUS_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def builds(source):
    """Return whether asking for the squares had to build them."""
    calls = []
    values = cached("squares", [source], lambda: calls.append(1) or {"x": np.arange(999) ** 2})
    assert values["x"].tolist() == [n * n for n in range(999)]
    return bool(calls)


def test_arrays_are_built_once_for_each_source(folder):
    assert [builds(source) for source in "abab"] == [True, True, False, False]


@pytest.mark.parametrize("damage", [lambda b: b[:100], lambda b: b[:3000] + b"?" + b[3001:]])
def test_a_damaged_file_is_replaced(folder, damage):
    builds("a")
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [builds("a"), builds("a")] == [True, False]


def test_a_folder_that_cannot_be_written_only_costs_time(folder):
    folder.touch()  # which stops even root
    assert [builds("a"), builds("a")] == [True, True]


def test_the_folder_does_not_grow_without_bound(folder):
    for source in range(KEPT + 3):
        builds(str(source))
    assert len(list(folder.iterdir())) == KEPT
    assert recall("squares", ["never built"]) is None
