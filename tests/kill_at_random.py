#!/usr/bin/env python3
"""Kill a recipe with SIGKILL at random moments, and compare its hypotheses with an unbroken run's.

Example: tests/kill_at_random.py --kills 30 /tmp/kills ./run.sh --conf conf/synthetic.conf

Each round starts in an empty work folder, is killed and rerun --kills-per-round times, and then
runs to its end. A moment is drawn from the unbroken run and found again as a stage and a delay, so
the kills reach every stage however much work the reruns repeat. Rounds that agree are removed; one
that does not is kept, beside its log.
"""

import argparse
import bisect
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

BANNER = re.compile(rb": stage \d+: ")


def run(
    command: list[str], work: Path, cold: bool, kill: tuple[int, float] | None = None
) -> tuple[bool, list[float]]:
    """Run the recipe in `work`, and kill it `kill[1]` seconds after banner number `kill[0]`.

    Return whether it was killed, and the times of its start (banner 0), its banners and its end.
    """
    log, marks = work.with_suffix(".log"), [time.monotonic()]
    with log.open("ab", 0) as file, log.open("rb") as output:
        output.seek(0, os.SEEK_END)
        process = subprocess.Popen(
            [*command, "--work-dir", str(work)],
            stdout=file,
            stderr=file,
            env=os.environ | ({"NUMBA_CACHE_DIR": str(work / "kernels")} if cold else {}),
            start_new_session=True,
        )
        try:
            while process.poll() is None:
                marks += [time.monotonic()] * len(BANNER.findall(output.read()))
                if kill and kill[0] < len(marks) and time.monotonic() > marks[kill[0]] + kill[1]:
                    break
                time.sleep(0.01)
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
        killed = kill is not None and process.wait() == -signal.SIGKILL
        if killed:
            file.write(b"=== SIGKILL\n")
        elif process.wait():
            sys.exit(f"the recipe failed; see {log}")
    return killed, [*marks, time.monotonic()]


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

    _, marks = run(options.command, folder / "unbroken", options.cold)
    expected = hypotheses(folder / "unbroken")
    if not expected:
        sys.exit("the unbroken run wrote no hyp.txt")

    generator = random.Random(options.seed)
    kills = survived = rounds = 0
    while kills < options.kills:
        rounds += 1
        work = folder / f"round{rounds}"
        planned = min(options.kills_per_round, options.kills - kills)
        landed, previous = 0, marks[0]
        for moment in sorted(generator.uniform(marks[0], marks[-1]) for _ in range(planned)):
            banner = bisect.bisect(marks, moment) - 1
            delay_s, previous = moment - max(marks[banner], previous), moment
            killed, _ = run(options.command, work, options.cold, (banner, delay_s))
            if not killed:  # it finished first; a later round makes up the number
                break
            landed += 1
        run(options.command, work, options.cold)
        same = hypotheses(work) == expected
        print(f"round {rounds}: {landed} kills, {'same' if same else 'DIFFERENT'} hypotheses")
        kills, survived = kills + landed, survived + landed * same
        if same:
            shutil.rmtree(work)
    print(f"{survived} of {kills} kills ended with the same {len(expected)} hyp.txt files")
    sys.exit(survived < kills)


if __name__ == "__main__":
    main()
