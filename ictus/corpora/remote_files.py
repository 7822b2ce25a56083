"""Download large files of known size and checksum, carrying on where an earlier try stopped."""

import hashlib
import http.client
import urllib.request
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from tqdm import tqdm

from ictus.corpora.download import NETWORK_TIMEOUT_S
from ictus.errors import IctusError

MAX_IDLE_TRIES = 3  # that get no further into the file
_CHUNK_BYTES = 1 << 16


class RemoteFile(NamedTuple):
    """A file's address below a mirror's, its size in bytes, and its published checksum."""

    path: str
    size: int
    md5: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    def is_at(self, path: Path) -> bool:
        """Say whether `path` holds this file, whole."""
        if _size(path) != self.size:
            return False
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False))
        return digest.hexdigest() == self.md5


def fetch_file(remote: RemoteFile, mirror: str, folder: Path, say: Callable[[str], None]) -> Path:
    """Return the file's path in `folder`. Until it has been checked, it is named `<name>.part`."""
    whole, part = folder / remote.name, folder / f"{remote.name}.part"
    if remote.is_at(whole):
        say(f"{remote.name} is already here, and its checksum is right")
        return whole
    folder.mkdir(parents=True, exist_ok=True)
    url = f"{mirror.rstrip('/')}/{remote.path}"
    furthest, idle = _size(part), 0
    say(f"{'resuming' if furthest else 'downloading'} {url} ({remote.size / 1e6:.0f} MB)")
    while _size(part) < remote.size:
        fault = _append(url, part, remote.size)
        idle += _size(part) <= furthest
        furthest = max(furthest, _size(part))
        if idle == MAX_IDLE_TRIES:
            raise IctusError(
                f"the download stopped at {_size(part):,} of {remote.size:,} bytes ({fault}).",
                'Run again to resume, or try --import-opts "--mirror URL", or give --corpus-dir.',
                url,
            )
    if not remote.is_at(part):
        part.unlink()
        raise IctusError(
            f"this is not the file of {remote.size:,} bytes with the MD5 checksum {remote.md5}, so "
            "the download was deleted.",
            'Run again, or try --import-opts "--mirror URL", or give --corpus-dir.',
            url,
        )
    return part.replace(whole)


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _append(url: str, part: Path, size: int) -> str:
    """Add what one request brings to `part`, up to just past `size`. Return why it ended."""
    with part.open("ab") as file:
        try:
            headers = {"Range": f"bytes={file.tell()}-"} if file.tell() else {}
            request = urllib.request.Request(url, headers=headers)
            response = urllib.request.urlopen(request, timeout=NETWORK_TIMEOUT_S)
        except (OSError, ValueError, http.client.HTTPException) as error:
            return str(error)
        if response.status != HTTPStatus.PARTIAL_CONTENT:  # this server starts again
            file.seek(file.truncate(0))
        bar = tqdm(total=size, initial=file.tell(), unit="B", unit_scale=True, disable=None)
        with response, bar:
            while file.tell() <= size:
                try:  # a full disk is no fault of the network, so the write stays outside
                    chunk = response.read1(_CHUNK_BYTES)
                except (OSError, http.client.HTTPException) as error:
                    return str(error)
                if not chunk:
                    break
                bar.update(file.write(chunk))
    return "the server sent no more"
