"""Programs written against a release keep working: docs/stability.md, the first promise."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.public_surface import missing

TESTS = Path(__file__).parent
RELEASED = tomllib.loads((TESTS / "fixtures/surface-v1.toml").read_text("utf-8"))


@pytest.fixture(scope="module")
def present():
    command = [sys.executable, TESTS / "public_surface.py"]
    environment = os.environ | {"ICTUS_ROOT": str(TESTS.parent)}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return tomllib.loads(done.stdout)


# The section `run` needs a run of the recipe, and is checked in test_stored_formats.py.
@pytest.mark.parametrize("section", [name for name in RELEASED if name != "run"])
def test_everything_that_was_released_is_still_there(present, section):
    assert missing(RELEASED[section], present[section]) == {}


def test_a_loss_or_a_move_is_a_fault_and_an_addition_is_not():
    released = {"table": ["1:word", "2:start_s"], "kept.py": ["--beam"], "gone.py": ["<out>"]}
    now = {"table": ["1:word", "2:new", "3:start_s"], "kept.py": ["--new", "--beam"], "new.py": []}
    assert missing(released, now) == {"table": ["2:start_s"], "gone.py": ["<out>"]}
