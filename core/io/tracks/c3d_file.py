"""C3D, the binary format that most motion capture programs export."""

import warnings
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...base import limits
from ...base.errors import InputError
from ..reading import COPY_AGAIN, FilePath, decoding
from ..units import checked_length_unit
from .assembly import Body, assemble, count_warnings, padded
from .track import TrackFile

_DERIVED = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS")  # stored like markers


def read(path: FilePath) -> TrackFile:
    """Read the markers of a C3D file. They have no orientations."""
    with (
        decoding(path, "C3D"),
        Path(path).open("rb") as file,
        warnings.catch_warnings(action="ignore"),
    ):
        size = Path(path).stat().st_size
        if size > limits.MAX_TEXT_BYTES:
            raise InputError(
                f"It is over the limit of {limits.MAX_TEXT_BYTES >> 20} MiB. Export fewer markers "
                "or a shorter stretch."
            )
        reader = _marker_reader(file)
        count = int(reader.point_used)
        if count == 0:
            raise InputError("It holds no markers. Export the 3D points too.")
        stated = reader.last_frame
        points = np.empty((max(min(stated, size // (8 * count)), 0), count, 3), np.float32)
        frames = 0
        for _, values, _ in islice(reader.read_frames(copy=False), len(points)):
            points[frames] = np.where(values[:, 3:4] < 0, np.nan, values[:, :3])
            frames += 1
        if frames == 0:
            raise InputError(f"It holds no frames. {COPY_AGAIN}")
        labels = padded(_texts(reader, "LABELS") + _texts(reader, "LABELS2"), count)
        derived = {label for kind in _DERIVED for label in _texts(reader, kind) if label}
        bodies = [
            Body(label or f"marker {index + 1}", points[:frames, index])
            for index, label in enumerate(labels[:count])
            if label not in derived
        ]
        return assemble(
            "C3D",
            bodies,
            rate=float(f"{reader.point_rate:.7g}"),
            unit=checked_length_unit("".join(_texts(reader, "UNITS")[:1])),
            up={"+Y": "y", "+Z": "z"}.get("".join(_texts(reader, "Y_SCREEN")).upper()),
            warnings=count_warnings(str(stated), frames),
        )


def _marker_reader(file: BinaryIO) -> Any:
    """Return a reader of the c3d package that needs no more of a file than its markers do.

    The package refuses analogue parameters that real programs write, and miscounts frames that are
    not numbered from 1.
    """
    import c3d

    class MarkerReader(c3d.Reader):
        analog_used = property(lambda self: int(self.header.analog_count))
        analog_per_frame = first_frame = 1
        last_frame = property(_frame_count)

        def get_analog_transform(self) -> tuple[int, int]:
            return 1, 0

        def _check_metadata(self) -> None:
            in_header = self.header.point_count, self.header.scale_factor, self.header.frame_rate
            if not np.allclose(
                in_header, (self.point_used, self.point_scale, self.point_rate), 1e-6
            ):
                raise ValueError("its header and its parameters disagree")

    return MarkerReader(file)


def _frame_count(reader: Any) -> int:
    """Return the number of frames. The header counts only to 65535, so parameters may give more."""
    first, last = int(reader.header.first_frame), int(reader.header.last_frame)
    counts = [last - first + 1]
    for parameter in filter(None, map(reader.get, ("POINT:FRAMES", "POINT:LONG_FRAMES"))):
        count = (
            parameter.float_value if parameter.bytes_per_element == 4 else parameter.uint16_value
        )
        if count != last:  # some programs store the last frame's number
            counts.append(int(count))
    ends = [reader.get(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
    if all(ends):
        start, stop = (int(end.uint16_array[0]) + (int(end.uint16_array[1]) << 16) for end in ends)
        counts.append(stop - start + 1)
    return max(counts)


def _texts(reader: Any, name: str) -> list[str]:
    parameter = reader.get(f"POINT:{name}")
    if parameter is None or not parameter.bytes:
        return []
    texts = parameter.string_array if len(parameter.dimensions) > 1 else [parameter.string_value]
    return [str(text).strip("\0 ") for text in np.ravel(texts)]
