import numpy as np
import pytest

from ictus.prosody.feature_table import FeatureTable

TABLE = FeatureTable.of(
    {"flag": np.array([True, False]), "pair": np.array([[2, 3], [4, 5]]), "last": np.array([6, 7])}
)


def test_fields_keep_their_order_and_are_read_by_name():
    assert TABLE.values.tolist() == [[1, 2, 3, 6], [0, 4, 5, 7]]
    assert TABLE["last"].tolist() == [6, 7]
    assert TABLE["pair"].tolist() == [[2, 3], [4, 5]]
    assert TABLE.select(["last", "flag"]).tolist() == [[6, 1], [7, 0]]
    assert TABLE.without(["pair"]).tolist() == [[1, 6], [0, 7]]


def test_rows_keep_their_names_when_taken_and_joined():
    parts = [TABLE.take(np.array(rows, int)) for rows in ([1], [], [0, 1])]
    assert FeatureTable.concatenate(parts)["last"].tolist() == [7, 6, 7]


def test_a_misspelt_field_is_not_silently_kept():
    with pytest.raises(KeyError, match="pairs"):
        TABLE.without(["pairs"])
