"""The pages that map each paper to its code name files and functions that exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
ROW = re.compile(r"^\|[^|]+\| (`[^|]+\.py`) \| (`[^|]+`) \|$", re.M)


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/methods/*.md")), ids=lambda page: page.stem)
def test_every_function_is_defined_in_the_file_named(page):
    text = page.read_text(encoding="utf-8")
    folder, rows = ROOT / re.search("Files are under `(.+?)`", text)[1], ROW.findall(text)
    assert rows
    for files, names in rows:
        paths = [
            folder / name if (folder / name).exists() else ROOT / name
            for name in re.findall("`(.+?)`", files)
        ]
        source = "".join(path.read_text(encoding="utf-8") for path in paths)
        for name in re.findall("`(.+?)`", names):
            assert re.search(rf"(def |class |^|self\.){name}(\(|:| =)", source, re.M), (files, name)
