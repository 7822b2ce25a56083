"""Obtaining the prompts. Downloads go to a server of the test's own, and apt is a mock."""

import functools
import gzip
import http.server
import io
import json
import os
import tarfile
import threading

import numpy as np
import pytest

from ictus.corpora import download
from ictus.corpora.prompts import spoken_words
from ictus.errors import IctusError
from ictus.io.audio import write_wav
from ictus.io.text import read_table

ARCHIVE = "asterisk-core-sounds-en-wav-1.6.1.tar.gz"


def tar_of(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz", compresslevel=1) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.fixture
def prompts(tmp_path):
    write_wav(tmp_path / "sound.wav", np.zeros(800), 8000)
    texts = {f"menu/p{i}": f"Folder {i}." for i in range(500)} | {"beep": "[a tone]"}
    listing = "; Core sounds\n\n" + "".join(f"{name}: {text}\n" for name, text in texts.items())
    recordings = {f"{name}.wav": (tmp_path / "sound.wav").read_bytes() for name in texts}
    return recordings | {"core-sounds-en.txt": listing.encode()}


@pytest.fixture
def import_prompts(run, tmp_path, monkeypatch):
    """Run the importer with no apt, against a server of the files in `tmp_path`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        sources = ["--apt=false", f"--url={url}", f"--share-dir={tmp_path}/share"]
        yield lambda *options, fails=False: run(
            "local/import_prompts.py", *sources, *options, tmp_path / "out", fails=fails
        )
        server.shutdown()


def sizes(out):
    return [len(read_table(out / name / "text")) for name in ("train", "dev", "test")]


def test_the_archive_is_downloaded_and_split_without_its_tones(import_prompts, prompts, tmp_path):
    (tmp_path / ARCHIVE).write_bytes(tar_of(prompts))
    import_prompts()
    assert sizes(tmp_path / "out") == pytest.approx([350, 75, 75], abs=2)
    assert sum(sizes(tmp_path / "out")) == 500


def test_an_installed_copy_is_used_first(import_prompts, prompts, tmp_path):
    places = {f"asterisk/sounds/en_US_f_Allison/{name}": data for name, data in prompts.items()}
    listing = gzip.compress(prompts["core-sounds-en.txt"])
    places["doc/asterisk-core-sounds-en/core-sounds-en.txt.gz"] = listing
    for name, data in places.items():
        (tmp_path / "share" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "share" / name).write_bytes(data)
    assert "using the prompts installed" in import_prompts()
    assert sum(sizes(tmp_path / "out")) == 500


def test_an_archive_with_other_contents_is_refused(import_prompts, prompts, tmp_path):
    (tmp_path / ARCHIVE).write_bytes(tar_of(dict(list(prompts.items())[-20:])))
    assert "a full set of 500" in import_prompts(fails=True)


def test_without_the_prompts_the_default_falls_back_and_says_so(import_prompts, tmp_path):
    output = import_prompts("--fallback=true", "--speakers=3", "--sentences=1")
    assert "404" in output and "SYNTHETIC speech instead" in output
    assert json.loads((tmp_path / "out/corpus.json").read_text())["synthetic"] is True
    assert sizes(tmp_path / "out") == [1, 1, 1]


def test_apt_without_package_lists_fetches_private_ones(tmp_path, monkeypatch):
    (tmp_path / "package").write_bytes(tar_of({"./usr/a.wav": b"sound", "./usr/other": b""}))
    mocks = {
        "apt-get": f"""lists=${{1#-oDir::State::Lists=}}
            case "$*" in *update) touch "$lists/ready";;
            *) test -e "$lists/ready" && cp '{tmp_path}/package' sounds.deb;; esac""",
        "dpkg-deb": 'cat "$2"',
    }
    for name, script in mocks.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    download.fetch_packages(["sounds"], tmp_path / "out", lambda name: name.endswith(".wav"))
    assert [path.read_bytes() for path in (tmp_path / "out/usr").iterdir()] == [b"sound"]


def test_an_archive_cannot_write_outside_its_folder(tmp_path):
    def unpack(files):
        download.unpack_tar(io.BytesIO(tar_of(files)), tmp_path / "out", bool, "archive")

    for name in ("../escaped", f"{tmp_path}/escaped"):
        with pytest.raises(IctusError, match="outside its folder"):
            unpack({name: b"x"})
    unpack({"link": "..", "link/escaped": b"x"})
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert not (tmp_path / "out/link").is_symlink()


def test_an_archive_that_declares_too_much_or_is_cut_short_is_refused(tmp_path):
    member = tarfile.TarInfo("huge.wav")
    member.size = 2**32
    cut = tar_of({"a.wav": np.random.default_rng(0).bytes(50000)})[:20000]
    for content, cause in ((member.tobuf(), "more than"), (cut, "not a whole")):
        with pytest.raises(IctusError, match=cause):
            download.unpack_tar(io.BytesIO(content), tmp_path, bool, "archive")


def test_remarks_are_not_speech_and_listed_tokens_are_respelt():
    assert spoken_words("<beep ascending>", {}) == spoken_words("(1 second of silence)", {}) == ()
    spoken = spoken_words(
        "Dial 500, not 5000 [tone] at 9 A.M.", {"500": "five oh oh", "a.m": "a m"}
    )
    assert " ".join(spoken) == "Dial five oh oh, not 5000 at 9 a m."
