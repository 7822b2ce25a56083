"""Fetch Debian packages or a tar archive, and unpack them without trusting their contents."""

import http.client
import shutil
import subprocess
import tarfile
import tempfile
import urllib.request
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import IO

from ictus.errors import IctusError
from ictus.io.limits import MAX_UNPACKED_BYTES

Wanted = Callable[[str], bool]

_APT_TIMEOUT_S = 600
NETWORK_TIMEOUT_S = 30
_MAX_MEMBERS = 100_000


def has_apt() -> bool:
    """Say whether Debian packages can be downloaded and opened here."""
    return bool(shutil.which("apt-get") and shutil.which("dpkg-deb"))


def fetch_packages(packages: Sequence[str], folder: Path, wanted: Wanted) -> None:
    """Unpack the `wanted` files of Debian packages into `folder`. No root rights are needed."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        try:
            _run(["apt-get", "download", *packages], scratch)
        except IctusError:  # the system's package lists are missing or old: fetch private ones
            for part in ("lists/partial", "cache/archives/partial"):
                (scratch / part).mkdir(parents=True)
            apt = ["apt-get", f"-oDir::State::Lists={name}/lists", f"-oDir::Cache={name}/cache"]
            apt += [f"-oAcquire::http::Timeout={NETWORK_TIMEOUT_S}", "-oAcquire::Retries=1"]
            _run([*apt, "update"], scratch)
            _run([*apt, "download", *packages], scratch)
        for package in sorted(scratch.glob("*.deb")):
            with tempfile.TemporaryFile() as archive:
                _run(["dpkg-deb", "--fsys-tarfile", package.name], scratch, archive)
                archive.seek(0)
                unpack_tar(archive, folder, wanted, package.name)


def fetch_tar(url: str, folder: Path, wanted: Wanted) -> None:
    """Download a tar archive and unpack its `wanted` files into `folder`."""
    try:
        with urllib.request.urlopen(url, timeout=NETWORK_TIMEOUT_S) as response:
            unpack_tar(response, folder, wanted, url)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise IctusError(f"the download failed ({error}).", "Check the network.", url) from None


def unpack_tar(stream: IO[bytes], folder: Path, wanted: Wanted, source: str) -> None:
    """Write the archive's `wanted` regular files under `folder`; links and devices are ignored."""
    remedy = "Download it again, or get it elsewhere and give its folder with --corpus-dir."
    total = 0
    try:
        with tarfile.open(fileobj=stream, mode="r|*") as archive:
            for count, member in enumerate(archive):
                name = PurePosixPath(member.name)
                if name.is_absolute() or ".." in name.parts:
                    cause = f"the archive would write outside its folder, to {member.name!r}."
                    raise IctusError(cause, remedy, source)
                total += member.size
                if total > MAX_UNPACKED_BYTES or count > _MAX_MEMBERS:
                    limits = f"{MAX_UNPACKED_BYTES:,} bytes or {_MAX_MEMBERS:,} files"
                    raise IctusError(f"the archive unpacks to more than {limits}.", remedy, source)
                if member.isreg() and wanted(name.name) and (data := archive.extractfile(member)):
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    with (folder / name).open("wb") as file:
                        shutil.copyfileobj(data, file)
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise IctusError(f"this is not a whole tar archive ({error}).", remedy, source) from None


def _run(command: list[str], folder: Path, output: IO[bytes] | None = None) -> None:
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output or subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            timeout=_APT_TIMEOUT_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise IctusError(f"{command[0]} did not finish.", "Check the network.") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise IctusError(f"{command[0]} failed ({said}).", "Check the network and apt's sources.")
