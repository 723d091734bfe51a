"""Reading the WAV files that libsndfile refuses or cuts short: BW64, and unfinished recordings.

A recorder writes the size of the sound last, so an interrupted one leaves a placeholder or an old
size. BW64 (ITU-R BS.2088) is laid out as RF64, under another name. Both are shown to libsndfile as
their own samples behind a correct RF64 header. The file itself is not changed.
"""

import io
import re
import struct
from dataclasses import dataclass
from typing import IO, Any

from ...base import limits

_NAMES = {b"RIFF": "WAV", b"RF64": "RF64", b"BW64": "BW64"}
_UNKNOWN = 0xFFFFFFFF
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")


@dataclass(frozen=True)
class WaveLayout:
    """A WAV's kind and format chunk, and the offset and size of its samples in bytes.

    `unfinished` means that the header states too few samples, and `cut_short` too many.
    """

    name: str
    format_chunk: bytes
    start: int
    size: int
    unfinished: bool
    cut_short: bool

    @property
    def is_compressed(self) -> bool:
        """Whether the format names a codec, rather than PCM, floats or the extensible form."""
        return int.from_bytes(self.format_chunk[:2], "little") not in (0, 1, 3, 0xFFFE)

    @property
    def needs_repair(self) -> bool:
        """Whether libsndfile must be given a `RepairedWave`."""
        return self.unfinished or self.name == "BW64"


def wave_layout(file: IO[bytes]) -> WaveLayout | None:
    """Find the samples in an open file, or return None if it is not a WAV with a data chunk."""
    end, head = file.seek(0, io.SEEK_END), _read_at(file, 0, 12)
    if head[:4] not in _NAMES or head[8:] != b"WAVE":
        return None
    start, long_size, format_chunk = 12, 0, b""
    for _ in range(limits.MAX_VARIABLES):
        if start + 8 > end:
            break
        name, size = struct.unpack("<4sI", _read_at(file, start, 8))
        start += 8
        if name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], "little")
        elif name == b"fmt ":
            format_chunk = file.read(min(size, 1024))
        elif name == b"data" and format_chunk:
            size, present = long_size if size == _UNKNOWN else size, end - start
            unfinished = size < present and _sound_goes_on(file, start, size, end)
            kept = present if unfinished else min(size, present)
            return WaveLayout(
                _NAMES[head[:4]], format_chunk, start, kept, unfinished, size > present
            )
        start += size + size % 2
    return None


def _sound_goes_on(file: IO[bytes], start: int, size: int, end: int) -> bool:
    """Return whether more samples follow the stated ones, rather than chunks, tags or padding."""
    rest = _read_at(file, start + size, 1024)
    if size == 0:
        fits = start + 8 + int.from_bytes(rest[4:8], "little") <= end
        return not (_CHUNK_NAME.match(rest) and fits)
    chunk = rest[size % 2 :]
    labelled = _CHUNK_NAME.match(rest) or _CHUNK_NAME.match(chunk) or chunk[:3] in (b"ID3", b"TAG")
    return len(rest) == 1024 and any(rest) and not labelled


def _read_at(file: IO[bytes], position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


class RepairedWave(io.RawIOBase):
    """A read-only stream of an RF64 header, followed by the samples of `file`."""

    def __init__(self, file: IO[bytes], layout: WaveLayout) -> None:
        described = layout.format_chunk + bytes(len(layout.format_chunk) % 2)
        chunks = struct.pack("<4sI", b"fmt ", len(described)) + described
        chunks += struct.pack("<4sI", b"data", _UNKNOWN)
        whole = 40 + len(chunks) + layout.size
        self._header = struct.pack("<4sI4s", b"RF64", _UNKNOWN, b"WAVE")
        self._header += struct.pack("<4sI3QI", b"ds64", 28, whole, layout.size, 0, 0) + chunks
        self._file, self._shift = file, layout.start - len(self._header)
        self._position, self._end = 0, len(self._header) + layout.size

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move to a position, and return it."""
        self._position = max((0, self._position, self._end)[whence] + offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        """Fill `buffer` from the present position, and return the number of bytes read."""
        stop = min(self._position + len(buffer), self._end)
        data = self._header[self._position : stop]
        if (first := self._position + len(data)) < stop:
            data += _read_at(self._file, first + self._shift, stop - first)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
