"""Write NIST SPHERE files, plain or shorten-compressed, for the synthetic stand-in corpora."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ictus.arrays import FloatArray, IntArray, ranges
from ictus.io.audio import to_pcm16
from ictus.io.headers import HEADER_BYTES, SHORTEN_MAGIC

Code = tuple[int, int]  # a value, and how many of its low bits are written as they are

# Constants of version 2 of the shorten format.
_SECOND_DIFFERENCE, _QUIT, _SET_BLOCK_SIZE = 2, 4, 5
_LITTLE_ENDIAN_16 = 5
_BLOCK_SIZE = 256


def write_sphere(path: Path, samples: FloatArray, rate: int, shorten: bool = False) -> None:
    """Write samples in [-1, 1] as 16-bit mono SPHERE."""
    pcm = to_pcm16(samples)
    coding = "sample_coding -s26 pcm,embedded-shorten-v2.00\n" if shorten else ""
    header = (
        f"NIST_1A\n{HEADER_BYTES:7d}\nchannel_count -i 1\nsample_count -i {len(pcm)}\n"
        f"sample_rate -i {rate}\nsample_n_bytes -i 2\nsample_byte_format -s2 01\n{coding}end_head\n"
    )
    payload = _shorten(pcm) if shorten else pcm.astype("<i2").tobytes()
    path.write_bytes(header.encode().ljust(HEADER_BYTES) + payload)


def _shorten(pcm: IntArray) -> bytes:
    """Return Rice codes of the second differences, each block with the width that suits it."""
    residuals = np.convolve(pcm.astype(np.int64), [1, -2, 1])[: len(pcm)].astype(np.int64)
    unsigned = np.where(residuals < 0, ~residuals << 1 | 1, residuals << 1)
    # Sample type, channels, block size, LPC order, blocks in the running mean, skipped bytes.
    codes = [code for v in (_LITTLE_ENDIAN_16, 1, _BLOCK_SIZE, 0, 0, 0) for code in _long(v)]
    for first in range(0, len(unsigned), _BLOCK_SIZE):
        block = unsigned[first : first + _BLOCK_SIZE]
        if len(block) < _BLOCK_SIZE:
            codes += [(_SET_BLOCK_SIZE, 2), *_long(len(block))]
        width = max(1, int(block.mean()).bit_length())
        codes += [(_SECOND_DIFFERENCE, 2), (width - 1, 3), *((v, width) for v in block.tolist())]
    return SHORTEN_MAGIC + b"\x02" + _pack([*codes, (_QUIT, 2)])


def _long(value: int) -> Iterator[Code]:
    yield value.bit_length(), 2
    yield value, value.bit_length()


def _pack(codes: list[Code]) -> bytes:
    """Write each value's high part as that many zeros, then a one, then its low bits."""
    values, widths = np.array(codes).T
    ends = np.cumsum((values >> widths) + 1 + widths)
    bits = np.zeros(-(-ends[-1] // 32) * 32, np.uint8)
    bits[ends - widths - 1] = 1
    places = ranges(np.zeros_like(widths), widths)
    bits[np.repeat(ends - 1, widths) - places] = np.repeat(values, widths) >> places & 1
    return np.packbits(bits).tobytes()
