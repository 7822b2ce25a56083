"""A new part needs no edit elsewhere in the library. The part is the manual's own example."""

import re
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import ictus.prosody
from ictus.errors import IctusError
from ictus.experiments.ablation import ablation_rows
from ictus.prosody.ablation_tables import ablation_labels
from ictus.prosody.part import part_class, part_classes
from ictus.prosody.systems import load_part, save_part
from ictus.report.page import declared_sections
from ictus.search.decoder import SearchOptions
from ictus.search.system import System

MANUAL = Path(__file__).parents[2] / "docs" / "architecture.md"
REPORT = "from ictus.scoring.sections import Section\nSECTION = Section('Loudness', '', 11, [])"


@pytest.fixture
def loudness(tmp_path, monkeypatch):
    (package := tmp_path / "loudness").mkdir()
    example = re.search(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.S)[1]
    (package / "part.py").write_text(textwrap.dedent(example))
    (package / "report.py").write_text(REPORT)
    monkeypatch.setattr(ictus.prosody, "__path__", [*ictus.prosody.__path__, str(tmp_path)])
    yield part_class("loudness")
    for name in [name for name in sys.modules if name.startswith("ictus.prosody.loudness")]:
        del sys.modules[name]


def test_a_new_part_is_stored_scored_labelled_and_reported(recipe, loudness, tmp_path):
    save_part(tmp_path, loudness(recipe.lang.phones))
    system = System.untuned((load_part(tmp_path, recipe.lang), recipe.part("duration")))
    _, (lattice,) = next(recipe.recogniser.lattices(recipe.heard["dev"], [system], SearchOptions()))
    assert np.array_equal(lattice.scores["loud_vowels"] != 0, lattice.scores["vowels"] > 0)
    labels = ablation_labels(*part_classes())
    assert "Without loudness" in [labels[row] for row in ablation_rows(system, lattice.scores)]
    assert "Loudness" in [section.title for section in declared_sections()]


def test_a_stored_kind_cannot_name_any_other_module():
    with pytest.raises(IctusError, match="no part of the kind"):
        part_class("duration.part")


def test_every_column_has_a_label():
    for part in part_classes():
        assert set(part.search_columns) <= set(part.columns) <= part.labels.keys()
