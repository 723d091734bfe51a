"""A SOFA file's attributes and arrays, with its positions in the room's Cartesian axes.

Files are read with h5py, which accepts files that fail a strict verification, and which gives the
arrays' shapes before their values are loaded.
"""

import re
from typing import Any

import numpy as np

from ...base import limits
from ...base.arrays import Real
from ...base.errors import InputError
from ...base.validation import checked_array
from ..containers import hdf5, list_variables
from ..reading import COPY_AGAIN, FilePath, check_format_version, quoted
from ..units import METRES_PER_UNIT, checked_length_unit

FORMAT_VERSION = 1
_NOT_ROOMS = {
    "HRIR": "head-related responses",
    "HRTF": "head-related responses",
    "HRSOS": "head-related responses",
    "BRIR": "binaural responses, shaped by a head",
    "Headphone": "headphone responses",
    "Directivity": "a source's directivity",
}
EMITTER_AXIS = {"FIR": None, "FIR-E": 3, "FIRE": 2}
_GLOBALS = ("SOFAConventions", "DataType", "RoomType")
_OURS = ("SfviewerFormatVersion", "SpeedOfSound", "SourcePositionKnown", "SfviewerCalibration")
_DESCRIBED = re.compile(r"(Listener|Receiver|Source|Emitter)(Position|View)|RoomCorner.|Data\.IR")
_DESCRIPTIONS = ("Type", "Units", "ChannelOrdering", "Normalization")


class SofaFile:
    """A SOFA file's arrays, its text attributes, and its number of measurements, M."""

    def __init__(self, path: FilePath) -> None:
        variables = list_variables(path)
        with hdf5.opened(path) as file:
            texts = {name: hdf5.text_attribute(file, name) for name in _GLOBALS + _OURS}
            for name in filter(_DESCRIBED.fullmatch, variables):
                for key in _DESCRIPTIONS:
                    texts[f"{name}:{key}"] = hdf5.text_attribute(file[name], key)
        if texts["SfviewerFormatVersion"].isdecimal():
            check_format_version(int(texts["SfviewerFormatVersion"][:9]), FORMAT_VERSION)
        convention = texts["SOFAConventions"]
        held = next((what for key, what in _NOT_ROOMS.items() if key in convention), None)
        if held or texts["DataType"] not in EMITTER_AXIS or "Data.IR" not in variables:
            raise InputError(
                f"It holds {held or 'no impulse responses'} (SOFA convention "
                f"{quoted(convention)}), not a room's sound field. Choose a SingleRoomSRIR, "
                "SingleRoomDRIR or GeneralFIR file from microphones in a room."
            )
        responses = variables["Data.IR"]
        responses.check()
        if len(responses.shape) != (3 if texts["DataType"] == "FIR" else 4):
            raise InputError(
                f"'Data.IR' has shape {responses.shape}, not that of its type. {COPY_AGAIN}"
            )
        self.variables, self.texts, self.measurements = variables, texts, responses.shape[0]

    def text(self, name: str) -> str:
        """Return an attribute such as "SourceView:Type" in lower case, or "" if it is absent."""
        return self.texts.get(name, "").lower()

    def values(self, name: str, default: Any = None) -> Real:
        """Return an array's values. If the file lacks it, return `default` or else refuse."""
        if name not in self.variables and default is None:
            raise InputError(f"It lacks '{name}', which SOFA requires. {COPY_AGAIN}")
        if name not in self.variables:
            return np.asarray(default, float)
        return checked_array(name, self.variables[name].read(3 * limits.MAX_POINTS))

    def vectors(self, name: str, default: Any = None, parts: int | None = None) -> Real:
        """Return an array as Cartesian vectors (M, 3) in metres.

        With `parts`, the number of receivers or emitters, the shape is (M, parts, 3).
        """
        values = np.atleast_2d(self.values(name, default))
        given = values.shape
        if parts == 1 and len(values) == self.measurements and values[0].size == 3:
            values = values.reshape(-1, 1, 3)  # some writers give a lone part a row a measurement
        elif parts is not None:
            values = np.moveaxis(np.atleast_3d(values), 2, 0)
        shape = (self.measurements, 3) if parts is None else (self.measurements, parts, 3)
        if values.ndim != len(shape) or any(
            size not in (1, wanted) or values.shape[-1] != 3
            for size, wanted in zip(values.shape, shape, strict=True)
        ):
            raise InputError(f"'{name}' has shape {given}, which does not fit. {COPY_AGAIN}")
        described = name.replace("Up", "View")  # an up vector has the view's type and units
        if name.startswith("RoomCorner") and self.text("RoomCorners:Type"):
            described = "RoomCorners"
        if name in self.variables:
            kind, units = (self.texts.get(f"{described}:{key}", "") for key in ("Type", "Units"))
            values = _cartesian(values, kind, units)
        return np.broadcast_to(values, shape)

    def placed(self, owner: str, part: str, count: int) -> Real:
        """Return the positions (M, count, 3) of receivers or emitters in the room's axes.

        SOFA states them relative to their `owner`, which is the listener or the source.
        """
        local = self.vectors(f"{part}Position", (0, 0, 0), count)
        if local.any():
            view = self.vectors(f"{owner}View", (1, 0, 0))
            left = np.cross(self.vectors(f"{owner}Up", (0, 0, 1)), view)
            axes = np.stack([view, left, np.cross(view, left)], axis=1)
            lengths = np.linalg.norm(axes, axis=2, keepdims=True)
            if not (lengths > 1e-12).all():
                raise InputError(f"'{owner}View' is zero or parallel to '{owner}Up'. Correct it.")
            local = local @ (axes / lengths)
        return self.vectors(f"{owner}Position")[:, None] + local


def _cartesian(values: Real, kind: str, units: str) -> Real:
    names = units.replace(",", " ").split() or ["metre"]
    if not kind.lower().startswith("spherical"):
        return values * METRES_PER_UNIT[checked_length_unit(names[-1]) or "m"]
    angles = values[..., :2] if names[0].lower().startswith("rad") else np.radians(values[..., :2])
    azimuth, elevation = np.moveaxis(angles, -1, 0)
    flat = np.cos(elevation)
    directions = np.stack([flat * np.cos(azimuth), flat * np.sin(azimuth), np.sin(elevation)], -1)
    scale = METRES_PER_UNIT[checked_length_unit(names[2] if len(names) > 2 else "m") or "m"]
    return directions * values[..., 2:] * scale
