"""Ids of utterances, speakers and recordings, which also serve as file names."""

import re
import unicodedata

from ictus.io.limits import MAX_ID_BYTES


def id_fault(id: str) -> str | None:
    """Return why `id` cannot name a file inside an output folder, or None if it can."""
    if "/" in id or "\\" in id:
        return "has a slash in it"
    if not id.strip("."):
        return "is empty, or only dots"
    if " " in id or not id.isprintable():
        return "has a space or an invisible character in it"
    if len(id.encode()) > MAX_ID_BYTES:
        return f"is longer than {MAX_ID_BYTES} bytes"
    return None


def safe_id(name: str) -> str:
    """Return an id for a file or folder name: its letters, digits, dots and hyphens."""
    id = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFC", name)).lstrip(".-")
    return id.encode()[: MAX_ID_BYTES // 2 - 8].decode(errors="ignore") or "_"


def utterance_id(speaker: str, name: str) -> str:
    """Return an id that begins with the speaker's, as Kaldi wants.

    The two are joined by `-`, which sorts before digits and letters, so that utterances and
    speakers sort in the same order.
    """
    name = safe_id(name)
    return name if name.startswith(f"{speaker}-") else f"{speaker}-{name}"
