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
assert unrelated(True) == -1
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


RACE = """
import sys
from ictus.compiler import announce_compiling
from ictus.jobs.kernels import kernel
from ictus.jobs.workers import Workers
@kernel
def inner(x, step): return x + step
@kernel
def outer(x): return inner(x, 1) * inner(x, 2)
def job(x): return outer(x), len(outer.stats.cache_misses), "numba.np.arraymath" in sys.modules
if __name__ == "__main__":
    announce_compiling("compiling")
    with Workers(2) as workers:
        print(*map(sum, zip(*workers.map(job, [1, 2]))))
    print(inner(1.5, 1) if len(sys.argv) > 1 else "")
"""


def test_workers_compile_a_kernel_once_and_a_later_run_loads_no_compiler(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-B", tmp_path / "race.py", *arguments]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run(command, env=environment, text=True, capture_output=True, check=True)
        return done.stdout.split(), done.stderr.split()

    (tmp_path / "race.py").write_text(RACE)
    assert run("inner too") == (["18", "1", "1", "2.5"], ["compiling"])
    assert run() == (["18", "0", "0"], [])
