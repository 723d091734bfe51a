"""Writing RIRs as SOFA (AES69), in the convention SingleRoomSRIR 1.0.

A SOFA file is netCDF-4, which is HDF5 with named dimensions. It is written with h5py, because the
netCDF library cannot open a path with characters outside ASCII on Windows.
"""

from datetime import datetime
from importlib.metadata import version
from typing import Any

import numpy as np

from ...data.measurement import Measurement
from ..atomic import replacing
from ..calibration_format import calibration_text
from ..reading import FilePath
from .sofa_file import FORMAT_VERSION

_CARTESIAN = {"Type": "cartesian", "Units": "metre"}
_ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable."  # netCDF's own marker


def write(path: FilePath, measurement: Measurement) -> None:
    """Write the stationary RIRs, with one listener position for each RIR."""
    import h5py

    assert measurement.stationary is not None
    count, length = measurement.stationary.rirs.shape
    sizes = {"M": count, "R": 1, "E": 1, "N": length, "C": 3, "I": 1}
    with (
        replacing(path) as draft,
        draft.open("rb+") as stream,
        h5py.File(stream, "w", track_order=True) as file,
    ):
        _set_texts(file, _global_texts(measurement))
        for name, size in sizes.items():
            file.create_dataset(name, (size,), "f4").make_scale(f"{_ONLY_A_DIMENSION}{size:10}")
        for name, (dimensions, values, texts) in _variables(measurement).items():
            shape = [sizes[dimension] for dimension in dimensions]
            data = np.reshape(values, shape)
            variable = file.create_dataset(name, data=data, dtype=float, track_order=True)
            _set_texts(variable, texts)
            for axis, dimension in enumerate(dimensions):
                variable.dims[axis].attach_scale(file[dimension])


def _set_texts(item: Any, texts: dict[str, str]) -> None:
    for name, text in texts.items():
        item.attrs[name] = np.bytes_(text)  # text of fixed length is netCDF's `char`


def _global_texts(measurement: Measurement) -> dict[str, str]:
    now = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M:%S")
    unknown_room = {"RoomType": "reverberant", "RoomDescription": "The room's shape is not known."}
    calibration = calibration_text(measurement.calibration)
    return {
        "Conventions": "SOFA",
        "Version": "2.1",
        "SOFAConventions": "SingleRoomSRIR",
        "SOFAConventionsVersion": "1.0",
        "DataType": "FIR",
        **({"RoomType": "shoebox"} if measurement.room_bounds else unknown_room),
        "Title": "Room impulse responses written by sfviewer",
        "DateCreated": now,
        "DateModified": now,
        "APIName": "sfviewer",
        "APIVersion": version("sfviewer"),
        "AuthorContact": "",
        "Organization": "",
        "License": "No license provided, ask the author for permission",
        "DatabaseName": "",
        "SfviewerFormatVersion": str(FORMAT_VERSION),
        "SpeedOfSound": repr(measurement.c),
        "SourcePositionKnown": "no" if measurement.source_position is None else "yes",
        **({"SfviewerCalibration": calibration} if calibration else {}),
    }


def _variables(measurement: Measurement) -> dict[str, tuple[str, Any, dict[str, str]]]:
    """Return each variable's dimensions, values and attributes."""
    assert measurement.stationary is not None
    rirs, positions = measurement.stationary.rirs, measurement.stationary.positions
    sources = np.tile(measurement.source_position or (0, 0, 0), (len(rirs), 1))
    variables: dict[str, tuple[str, Any, dict[str, str]]] = {
        "ListenerPosition": ("MC", positions, _CARTESIAN),
        "ListenerView": ("IC", (1, 0, 0), _CARTESIAN),
        "ListenerUp": ("IC", (0, 0, 1), {}),
        "ReceiverPosition": ("RCI", (0, 0, 0), _CARTESIAN),
        "SourcePosition": ("MC", sources, _CARTESIAN),
        "SourceView": ("IC", (1, 0, 0), _CARTESIAN),
        "SourceUp": ("IC", (0, 0, 1), {}),
        "EmitterPosition": ("ECI", (0, 0, 0), _CARTESIAN),
        "Data.IR": ("MRN", rirs, {}),
        "Data.SamplingRate": ("I", measurement.fs, {"Units": "hertz"}),
        "Data.Delay": ("IR", 0, {}),
    }
    if room := measurement.room_bounds:
        variables["RoomCornerA"] = ("IC", room.lower, {})
        variables["RoomCornerB"] = ("IC", room.upper, {})
        variables["RoomCorners"] = ("II", 0, _CARTESIAN)
    return variables
