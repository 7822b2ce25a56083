"""The kernel cache follows edits across modules, and survives damage."""

import os
import subprocess
import sys

LEAF = """
from ictus.jobs.kernels import kernel
STEP = {step}
@kernel
def bump(x): return x + STEP
"""
MAIN = """
import leaf
from ictus.jobs.kernels import kernel
@kernel(fastmath=True)
def caller(x): return 2 * leaf.bump(x)
@kernel("i8(i8)")
def unrelated(x): return -x
print(caller(1), *(len(k.stats.cache_misses) for k in (caller, unrelated)))
"""


def test_only_kernels_that_reach_an_edit_or_a_damaged_file_are_compiled_again(tmp_path):
    def run():
        """Return the answer, and whether `caller` and `unrelated` were compiled."""
        environment = os.environ | {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "user")}
        command = [sys.executable, "-B", tmp_path / "main.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    (tmp_path / "__pycache__").touch()  # as in a read-only install, even for root
    (tmp_path / "main.py").write_text(MAIN)
    (tmp_path / "leaf.py").write_text(LEAF.format(step=1))
    assert run() == ["4", "1", "1"]
    (tmp_path / "leaf.py").write_text(LEAF.format(step=2))
    assert run() == ["6", "1", "0"]
    (cached,) = (tmp_path / "user").rglob("main.unrelated.*")
    cached.write_bytes(cached.read_bytes()[:100])
    assert run() == ["6", "0", "1"]
