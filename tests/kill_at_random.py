#!/usr/bin/env python3
"""Kill a recipe with SIGKILL at random moments, and compare its hypotheses with an unbroken run's.

Example: tests/kill_at_random.py --kills 30 /tmp/kills ./run.sh --conf conf/synthetic.conf

Each round starts in an empty work folder, is killed and rerun --kills-per-round times, and then
runs to its end. The kills are spread over the unbroken run's duration. Rounds that agree are
removed; one that does not is kept, beside its log.
"""

import argparse
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path


def run(command: list[str], work: Path, cold: bool, kill_after_s: float | None = None) -> bool:
    """Run the recipe in `work`; return whether it was killed. Exit if it fails by itself."""
    log = work.with_suffix(".log")
    with log.open("a") as file:
        process = subprocess.Popen(
            [*command, "--work-dir", str(work)],
            stdout=file,
            stderr=file,
            env=os.environ | ({"NUMBA_CACHE_DIR": str(work / "kernels")} if cold else {}),
            start_new_session=True,
        )
        try:
            if process.wait(kill_after_s):
                sys.exit(f"the recipe failed; see {log}")
        except subprocess.TimeoutExpired:
            print(f"\n=== SIGKILL after {kill_after_s:.2f} s", file=file)
            return True
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
    return False


def hypotheses(work: Path) -> dict[Path, bytes]:
    """Return the content of every hyp.txt, by its path in the work folder."""
    return {path.relative_to(work): path.read_bytes() for path in work.glob("exp/**/hyp.txt")}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--kills", type=int, default=30)
    parser.add_argument("--kills-per-round", type=int, default=10)
    parser.add_argument("--cold", action="store_true", help="compile the kernels in each round")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("folder", type=Path, help="a new folder for the runs")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="run.sh and its options")
    options = parser.parse_args()
    if options.folder.exists() or not options.command:
        parser.error("give a folder that does not exist yet, and a command")
    folder = options.folder.absolute()
    folder.mkdir(parents=True)

    started = time.monotonic()
    run(options.command, folder / "unbroken", options.cold)
    duration_s = time.monotonic() - started
    expected = hypotheses(folder / "unbroken")
    if not expected:
        sys.exit("the unbroken run wrote no hyp.txt")

    generator = random.Random(options.seed)
    kills = survived = rounds = 0
    while kills < options.kills:
        rounds += 1
        work = folder / f"round{rounds}"
        planned, landed = min(options.kills_per_round, options.kills - kills), 0
        mean_s = duration_s / (planned + 1)
        # A rerun spends time on start-up and on work that it had lost, so go beyond twice the mean.
        while landed < planned and run(
            options.command, work, options.cold, generator.uniform(0, 2.5 * mean_s)
        ):
            landed += 1
        run(options.command, work, options.cold)
        same = hypotheses(work) == expected
        print(f"round {rounds}: {landed} kills, {'same' if same else 'DIFFERENT'} hypotheses")
        kills, survived = kills + landed, survived + landed * same
        if same:
            shutil.rmtree(work)
        if not landed:
            duration_s /= 2  # the unbroken run was slower than these
    print(f"{survived} of {kills} kills ended with the same {len(expected)} hyp.txt files")
    sys.exit(survived < kills)


if __name__ == "__main__":
    main()
