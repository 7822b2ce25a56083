"""The rows of results.json."""

import json
import math

import numpy as np
import pytest

from ictus.errors import IctusError
from ictus.scoring.results import Result, read_results, write_results


def test_numpy_values_and_nan_become_standard_json(tmp_path):
    path = tmp_path / "results.json"
    write_results(path, [Result("t", "é", "dev", "m", v) for v in (np.float32(0.5), math.nan)])
    row = {"table": "t", "system": "é", "set": "dev", "metric": "m"}
    assert json.loads(path.read_bytes()) == [row | {"value": 0.5}, row | {"value": None}]
    half, undefined = read_results(path)
    assert half == Result(**row, value=0.5)
    assert math.isnan(undefined.value)


@pytest.mark.parametrize("text", ["[{", '[{"table": "t"}]', "3", '["a"]'])
def test_a_damaged_file_is_named(tmp_path, text):
    (tmp_path / "results.json").write_text(text)
    with pytest.raises(IctusError, match=r"results\.json: this is not a list"):
        read_results(tmp_path / "results.json")
