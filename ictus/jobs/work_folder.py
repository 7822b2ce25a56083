"""Claim `data/<corpus>` and `exp/<corpus>` for one run: take the lock, check the format version.

Usage: python -m ictus.jobs.work_folder LOCK_DESCRIPTOR DATA EXP
"""

import fcntl
import os
import sys
import time
from pathlib import Path

from ictus.errors import IctusError
from ictus.jobs.records import write_json

FORMAT_VERSION = 1
_LOCK_TRIES = 20  # a tenth of a second apart: the processes of a killed run take a moment to go


def lock(descriptor: int, exp: Path) -> None:
    """Lock an open file. The system frees it when the last process that holds it open ends."""
    for _ in range(_LOCK_TRIES):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.1)
        except OSError as error:
            remedy = "Put --work-dir on a file system with locks (Lustre: mount with flock)."
            raise IctusError(f"cannot lock it: {error.strerror}.", remedy, exp) from None
        else:
            (exp / ".lock").write_text(f"process {os.getppid()} on {os.uname().nodename}\n")
            return
    holder = (exp / ".lock").read_text().strip()
    raise IctusError(
        f"another run ({holder}) is using it.",
        "Wait for that run or stop it, or choose another --work-dir.",
        exp,
    )


def check_format(folder: Path) -> None:
    """Mark a new folder with the format version; refuse one that has another."""
    path = folder / "format_version"
    if not path.exists():
        write_json(path, FORMAT_VERSION)
    elif (version := path.read_text(errors="replace").strip()) != str(FORMAT_VERSION):
        raise IctusError(
            f"the folder has format version {version[:20]!r}; this ictus uses {FORMAT_VERSION}.",
            "Use the ictus that wrote it, or choose another --work-dir.",
            path,
        )


if __name__ == "__main__":
    try:
        lock(int(sys.argv[1]), Path(sys.argv[3]))
        for name in sys.argv[2:]:
            check_format(Path(name))
    except (IctusError, OSError) as error:
        sys.exit(f"ERROR {error}")
