"""A measurement as the named arrays of a .npz or .mat file. docs/formats.md lists the keys."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Real, as_vector
from ..base.errors import FieldName, InputError, Message
from ..base.memory import require_reading_memory
from ..base.validation import checked_array, checked_integer, checked_number
from ..data.geometry import Box
from ..data.loudspeakers import naming_loudspeaker
from ..data.measurement import SPEED_OF_SOUND, Measurement, Recording, RirSet, named_rir_set
from ..data.provenance import PATH_FAULTS, SYNC_VALUES, Hum, Provenance
from . import calibration_format
from .containers import Variable
from .points import point_rows
from .reading import check_format_version, listed

FORMAT_VERSION = 2
"""Version 2 holds several loudspeakers. One is still written as version 1, which more can read."""
_PER_LOUDSPEAKER = ("signal", "excitation", "rirs", "reference_rirs", "source_position")
"""The keys that have a leading loudspeaker axis in version 2."""
_MOST_VALUES = {
    "fs": 1,
    "c": 1,
    "signal": limits.MAX_SAMPLES,
    "positions": 3 * limits.MAX_SAMPLES,
    "excitation": limits.MAX_SAMPLES + limits.MAX_RIR_LENGTH,
    "rir_length": 1,
    "valid": limits.MAX_SAMPLES,
    "recording_start": 1,
    "recording_disturbed": 2 * limits.MAX_POINTS,
    "recording_excluded": 2 * limits.MAX_POINTS,
    "recording_unsettled": len(SYNC_VALUES),
    "recording_hum": 300,
    "recording_gated": 1,
    "recording_path_faults": len(PATH_FAULTS),
    "rirs": limits.MAX_RIR_VALUES,
    "rir_positions": 3 * limits.MAX_POINTS,
    "reference_rirs": limits.MAX_RIR_VALUES,
    "reference_positions": 3 * limits.MAX_POINTS,
    "source_position": 3,
    "region_bounds": 6,
    "room_bounds": 6,
    "min_frequency": 1,
    **calibration_format.MOST_VALUES,
    "format_version": 1,
}
"""The largest number of values that each key may hold for one loudspeaker."""
KEYS = tuple(_MOST_VALUES)
_MOVING = ("signal", "positions", "excitation")
_STATIONARY = ("rirs", "rir_positions")
_REFERENCE = ("reference_rirs", "reference_positions")
_PROVENANCE = (
    "recording_start",
    "recording_disturbed",
    "recording_excluded",
    "recording_unsettled",
    "recording_hum",
    "recording_gated",
    "recording_path_faults",
)
_OPTIONAL = {
    "c",
    "rir_length",
    "valid",
    "source_position",
    "region_bounds",
    "room_bounds",
    "min_frequency",
}


def to_arrays(measurement: Measurement) -> dict[str, Any]:
    """Return the arrays that a measurement file stores.

    Parameters
    ----------
    measurement : Measurement
        The measurement to convert. With one moving microphone, the microphone axis is dropped.
        With several loudspeakers, the arrays in which they differ get a leading axis.

    Returns
    -------
    dict of str to ndarray
        The arrays by key. Parts that the measurement lacks have no key.

    Examples
    --------
    >>> stationary = RirSet(np.ones((3, 64)), np.eye(3))
    >>> list(to_arrays(Measurement(8000, stationary=stationary)))
    ['format_version', 'fs', 'c', 'rirs', 'rir_positions']
    """
    each = [_arrays_of_one(one) for one in measurement.each_loudspeaker]
    arrays = each[0]
    if len(each) > 1:
        arrays["format_version"] = np.asarray(FORMAT_VERSION)
        for key in arrays.keys() & _PER_LOUDSPEAKER:
            arrays[key] = np.stack([one[key] for one in each])
    return arrays


def _arrays_of_one(measurement: Measurement) -> dict[str, Any]:
    arrays: dict[str, Any] = {
        "format_version": 1,
        "fs": measurement.fs,
        "c": measurement.c,
        "source_position": measurement.source_position,
        "min_frequency": measurement.min_frequency or None,
        **calibration_format.calibration_arrays(measurement.calibration),
    }
    if moving := measurement.moving:
        microphones = 0 if len(moving.signal) == 1 else slice(None)
        arrays |= {
            "signal": moving.signal[microphones],
            "positions": moving.positions[microphones],
            "excitation": moving.excitation,
            "rir_length": moving.rir_length,
            "valid": None if moving.valid is None else moving.valid[microphones],
        }
        if (known := moving.provenance) != Provenance():
            flags = [name in known.unsettled for name in SYNC_VALUES]
            stretches = known.disturbed or None, known.excluded or None
            faults = [kind in known.path_faults for kind in PATH_FAULTS]
            rare = known.hum or None, known.gated or None, faults if any(faults) else None
            values = known.start, *stretches, flags, *rare
            arrays |= dict(zip(_PROVENANCE, values, strict=True))
    for keys, part in ((_STATIONARY, measurement.stationary), (_REFERENCE, measurement.reference)):
        if part:
            arrays |= dict(zip(keys, (part.rirs, part.positions), strict=True))
    for key in ("region_bounds", "room_bounds"):
        if box := getattr(measurement, key):
            arrays[key] = (box.lower, box.upper)
    return {key: np.asarray(value) for key, value in arrays.items() if value is not None}


def is_measurement(variables: Mapping[str, Variable]) -> bool:
    """Return whether the arrays are meant as a measurement file, even an incomplete one."""
    own = _own_variables(variables).keys()
    return bool(own & {"format_version", "signal", "rir_positions", "reference_rirs"})


def _own_variables(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """Return the format's variables by key. They may all be fields of one MATLAB struct."""
    owners = {
        name.removesuffix(key)
        for name in variables
        for key in ("signal", "rirs")
        if name == key or name.endswith("." + key)
    }
    prefix = owners.pop() if len(owners) == 1 else ""
    found = {key: variables[prefix + key] for key in _MOST_VALUES if prefix + key in variables}
    # An empty array counts as absent, because MATLAB users leave a value out by writing [].
    unset = {*_OPTIONAL, *_PROVENANCE, *calibration_format.MOST_VALUES}
    for group in (_MOVING, _STATIONARY, _REFERENCE):
        if all(key in found and found[key].size == 0 for key in group):
            unset.update(group)
    return {key: item for key, item in found.items() if item.size or key not in unset}


def from_variables(variables: Mapping[str, Variable]) -> Measurement:
    """Build a measurement from a file's arrays, checking keys and sizes before reading values.

    Parameters
    ----------
    variables : mapping of str to Variable
        The file's arrays, from `list_variables`. Those that are not in the format are ignored.

    Returns
    -------
    Measurement

    Raises
    ------
    InputError
        If a key is missing, or an array is too large or invalid.

    Examples
    --------
    >>> from sfviewer.core.io.containers import list_variables
    >>> np.savez("room.npz", fs=8000, rirs=np.ones((64, 3)), rir_positions=np.eye(3))
    >>> from_variables(list_variables("room.npz")).stationary.rirs.shape  # time was first
    (3, 64)
    """
    own, version = _own_variables(variables), 1
    if "format_version" in own:
        version = checked_integer("format_version", own["format_version"].read(1), 1, 1 << 53)
        check_format_version(version, FORMAT_VERSION)
    stacked = [key for key in _PER_LOUDSPEAKER if key in own] if version > 1 else []
    count = _count_loudspeakers({key: own[key] for key in stacked})
    of_one = own | {key: replace(own[key], shape=own[key].shape[1:]) for key in stacked}
    for key, variable in of_one.items():
        variable.check(_MOST_VALUES[key])
    _check_keys(own, list(variables))
    values = sum(variable.size for variable in own.values())
    if 8 * values > limits.MAX_FILE_BYTES:
        raise InputError(
            f"Its arrays are too large: the limit is {limits.MAX_FILE_BYTES >> 30} GiB, unpacked. "
            "Lower the sample rate or keep fewer RIRs."
        )
    _check_rir_shapes(of_one)
    # Each loudspeaker keeps its own copy of the arrays that the file stores once.
    require_reading_memory(count * sum(variable.size for variable in of_one.values()))
    arrays = {key: variable.read(variable.size) for key, variable in own.items()}
    each = []
    for index in range(count):
        with naming_loudspeaker(index, count):
            each.append(_one_loudspeaker(arrays | {key: arrays[key][index] for key in stacked}))
    return Measurement.of_loudspeakers(each)


def _count_loudspeakers(stacked: Mapping[str, Variable]) -> int:
    """Return the length of the leading axis that the arrays of a version 2 file share."""
    for variable in stacked.values():
        variable.check(limits.MAX_FILE_BYTES // 8)
    counts = {one.shape[0] if len(one.shape) > 1 else 0 for one in stacked.values()} or {1}
    if len(counts) > 1 or not 1 <= max(counts) <= limits.MAX_LOUDSPEAKERS:
        shapes = ", ".join(f"'{key}' {one.shape}" for key, one in stacked.items())
        raise InputError(
            f"Its 'format_version' is 2, but its arrays do not start with one axis of 1 to "
            f"{limits.MAX_LOUDSPEAKERS} loudspeakers ({shapes}). Put the loudspeakers first, or "
            "save a single loudspeaker as version 1."
        )
    return counts.pop()


def _one_loudspeaker(arrays: Mapping[str, Real]) -> Measurement:
    source = None
    if "source_position" in arrays:
        source = as_vector(point_rows("source_position", arrays["source_position"])[0])
    return Measurement(
        fs=arrays["fs"].item(),
        moving=_recording(arrays) if "signal" in arrays else None,
        stationary=_rir_set(arrays, *_STATIONARY),
        reference=_rir_set(arrays, *_REFERENCE),
        c=arrays["c"].item() if "c" in arrays else SPEED_OF_SOUND,
        source_position=source,
        region_bounds=_box(arrays, "region_bounds"),
        room_bounds=_box(arrays, "room_bounds"),
        min_frequency=arrays["min_frequency"].item() if "min_frequency" in arrays else 0.0,
        calibration=calibration_format.calibration_from(arrays),
    )


def _check_keys(own: Mapping[str, Variable], names: list[str]) -> None:
    holds = f"It holds {listed(names) or 'no arrays'}."
    for group in (_STATIONARY, _MOVING, _REFERENCE):
        missing = [key for key in group if key not in own]
        # Stationary RIRs are often saved with the signal that measured them.
        unused = group is _MOVING and "rirs" in own and missing == ["signal", "positions"]
        if 0 < len(missing) < len(group) and not unused:
            raise InputError(
                f"It lacks {listed(missing)}. {holds} Save {listed(list(group))} together."
            )
    if "signal" not in own and "rirs" not in own:
        raise InputError(
            Message(
                f"It lacks {listed(list(_MOVING))} (moving microphones) or "
                f"{listed(list(_STATIONARY))} (stationary ones). {holds} Rename the arrays, or "
                "choose among them with ",
                FieldName("import"),
                ".",
            )
        )
    if "fs" not in own:
        raise InputError(f"It lacks 'fs'. {holds} Add the sample rate in hertz as 'fs'.")


def _check_rir_shapes(own: Mapping[str, Variable]) -> None:
    """Check the shapes of large RIR arrays before reading them, since they can take gigabytes."""
    for rirs_key, positions_key in (_STATIONARY, _REFERENCE):
        if rirs_key not in own or own[rirs_key].size <= limits.MAX_SAMPLES:
            continue
        rirs, count = own[rirs_key], own[positions_key].size // 3
        one_for_each_point = len(rirs.shape) == 2 and count in rirs.shape
        if not one_for_each_point or rirs.size > count * limits.MAX_RIR_LENGTH:
            raise InputError(
                f"'{rirs_key}' has shape {rirs.shape}, and '{positions_key}' holds {count} points. "
                f"Give one row for each point, within the limit of {limits.MAX_RIR_LENGTH} samples."
            )


def _recording(arrays: Mapping[str, Real]) -> Recording:
    signal, positions, valid = arrays["signal"], arrays["positions"], arrays.get("valid")
    if positions.ndim == 2 and positions.shape[0] == 3 != positions.shape[1]:
        positions = positions.T
    if signal.ndim == 2 and signal.shape[1] == 1:
        signal = signal.T
    if valid is not None and valid.ndim == 2 and valid.shape[1] == 1:
        valid = valid.T
    length = arrays["rir_length"].item() if "rir_length" in arrays else None
    if positions.ndim == 3 and positions.shape[1] < positions.shape[0] > 64:
        raise InputError(
            f"'positions' has shape {positions.shape}, with more microphones than samples. Put "
            "microphones first: 'signal' (M, N) and 'positions' (M, N, 3)."
        )
    return Recording(
        signal, positions, arrays["excitation"], length, valid, provenance=_provenance(arrays)
    )


def _provenance(arrays: Mapping[str, Real]) -> Provenance:
    def rows(key: str, width: int, meaning: str) -> list[list[float]]:
        values = checked_array(key, arrays[key]) if key in arrays else np.zeros((0, width))
        if values.ndim > 2 or values.shape[-1:] != (width,):
            raise InputError(f"'{key}' has shape {values.shape}. Give rows of {meaning}.")
        return values.reshape(-1, width).tolist()

    def stretches(key: str) -> tuple[tuple[float, float], ...]:
        return tuple((start, stop) for start, stop in rows(key, 2, "a start and a stop"))

    def flagged(key: str, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(compress(names, np.ravel(arrays.get(key, ()))))

    start = checked_number(
        "recording_start", np.ravel(arrays.get("recording_start", 0))[0], -1e6, 1e6, " s"
    )
    lines = rows("recording_hum", 3, "the mains' frequency, the line's, and its level")
    hum = tuple(Hum(round(mains), round(frequency), level) for mains, frequency, level in lines)
    disturbed, excluded = stretches("recording_disturbed"), stretches("recording_excluded")
    gated = bool(np.any(arrays.get("recording_gated", False)))
    unsettled = flagged("recording_unsettled", SYNC_VALUES)
    faults = flagged("recording_path_faults", PATH_FAULTS)
    return Provenance(start, disturbed, excluded, unsettled, hum, gated, faults)


def _rir_set(arrays: Mapping[str, Real], rirs_key: str, positions_key: str) -> RirSet | None:
    if rirs_key not in arrays:
        return None
    rirs, positions = arrays[rirs_key], point_rows(positions_key, arrays[positions_key])
    if rirs.ndim == 2 and rirs.shape[1] == len(positions) != rirs.shape[0]:
        rirs = rirs.T  # time first, as is usual in MATLAB
    return named_rir_set(rirs, positions, rirs_key, positions_key)


def _box(arrays: Mapping[str, Real], key: str) -> Box | None:
    if key not in arrays:
        return None
    corners = point_rows(key, arrays[key])
    if len(corners) != 2 or (corners[0] > corners[1]).any():
        raise InputError(f"'{key}' is not a box. Give the lower corner, then the upper one.")
    return Box(as_vector(corners[0]), as_vector(corners[1]))
