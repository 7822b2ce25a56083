import pickle
import struct

import kaldiio
import numpy as np
import pytest

from ictus.errors import IctusError
from ictus.io.archives import ArchiveWriter, Entry, read_index

MATRIX = np.arange(6, dtype=np.float32).reshape(2, 3)


def test_bytes_are_those_of_kaldis_binary_format(tmp_path):
    with ArchiveWriter(tmp_path / "feats.scp") as archive:
        archive.write("a", MATRIX)
    header = b"a \0BFM \4" + struct.pack("<i", 2) + b"\4" + struct.pack("<i", 3)
    assert (tmp_path / "feats.ark").read_bytes() == header + struct.pack("<6f", *range(6))
    assert (tmp_path / "feats.scp").read_text() == "a feats.ark:2\n"


def test_matrices_come_back_after_the_folder_is_moved(tmp_path):
    (tmp_path / "old").mkdir()
    written = {"zoë": MATRIX, "b": MATRIX.T.astype(np.float64), "c": MATRIX[0]}
    with ArchiveWriter(tmp_path / "old/feats.scp") as archive:
        for key, matrix in written.items():
            archive.write(key, matrix)
    index = read_index((tmp_path / "old").rename(tmp_path / "new: one") / "feats.scp")
    assert list(index) == sorted(written)
    for key, matrix in written.items():
        np.testing.assert_array_equal(index[key].read(), matrix, strict=True)


def test_compressed_archives_with_absolute_paths_are_read(tmp_path):
    ark, scp = tmp_path / "raw mfcc.ark", tmp_path / "feats.scp"
    kaldiio.save_ark(str(ark), {"a": MATRIX}, scp=str(scp), compression_method=2)
    np.testing.assert_allclose(read_index(scp)["a"].read(), MATRIX, atol=0.05)


@pytest.mark.parametrize("place", ["touch ran |", "| touch ran", "| touch ran:0", "touch ran |:0"])
def test_commands_in_an_index_are_not_run(tmp_path, monkeypatch, place):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "feats.scp").write_text(f"a {place}\n")
    with pytest.raises(IctusError):
        read_index(tmp_path / "feats.scp")["a"].read()
    assert not list(tmp_path.glob("ran*"))


def test_pickled_entries_are_refused(tmp_path):
    (tmp_path / "x.ark").write_bytes(b"a PKL" + pickle.dumps(MATRIX))
    with pytest.raises(IctusError, match="no whole binary matrix"):
        Entry(str(tmp_path / "x.ark"), 2).read()


def test_an_archive_cut_at_any_byte_is_named(tmp_path):
    with ArchiveWriter(tmp_path / "feats.scp") as archive:
        archive.write("a", MATRIX)
    whole = (tmp_path / "feats.ark").read_bytes()
    for size in range(len(whole)):
        (tmp_path / "feats.ark").write_bytes(whole[:size])
        with pytest.raises(IctusError, match=r"feats\.ark"):
            read_index(tmp_path / "feats.scp")["a"].read()


@pytest.mark.parametrize("line", ["b", "b x.ark", "b x.ark:2[0:9]", "a x.ark:40"])
def test_a_bad_index_line_is_named(tmp_path, line):
    (tmp_path / "feats.scp").write_text(f"a x.ark:2\n{line}\n")
    with pytest.raises(IctusError, match=r"feats\.scp:2:"):
        read_index(tmp_path / "feats.scp")
