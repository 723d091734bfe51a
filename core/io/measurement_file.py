"""Loading a measurement from any file that holds a whole one, and saving it.

The keys of our own .npz and .mat files are in `measurement_format`.
"""

from collections.abc import Mapping
from typing import Any

from ..base.errors import FieldName, InputError, Message, naming_file
from ..data.measurement import Measurement
from . import romms
from .containers import list_variables, write_arrays
from .identify import identify
from .measurement_format import KEYS, from_variables, to_arrays
from .reading import FilePath, listed
from .rirs import read_surveyed, survey

_IMPORTER = FieldName("import")
_NOT_A_MEASUREMENT = {
    "audio": Message(
        "It is audio, not a whole measurement. Join a recording to its excitation and track with ",
        _IMPORTER,
        ", which also takes RIRs with their positions.",
    ),
    "track": Message(
        "It is a track, not a whole measurement. Join it to its recording and excitation with ",
        _IMPORTER,
        ".",
    ),
    "calibration": Message(
        "It is a frequency response, not a whole measurement. If it is a microphone's, give it as ",
        FieldName("calibration"),
        " to ",
        _IMPORTER,
        ".",
    ),
    "points": Message(
        "It is a list of points, not a whole measurement. Give it as ",
        FieldName("points"),
        ", or join it to a recording or to RIRs with ",
        _IMPORTER,
        ".",
    ),
}


def load(path: FilePath) -> Measurement:
    """Read a measurement from any file or folder that needs no further choices.

    Parameters
    ----------
    path : str or path
        A measurement file, a RoMMS take, or stationary RIRs that come with their positions and
        sample rate, such as a room's SOFA file.

    Returns
    -------
    Measurement

    Raises
    ------
    InputError
        If the file is damaged, or holds only a part of a measurement, such as a track.

    Examples
    --------
    >>> np.savez("room.npz", fs=8000, rirs=np.ones((3, 64)), rir_positions=np.eye(3))
    >>> measurement = load("room.npz")
    >>> measurement.fs, measurement.stationary.rirs.shape
    (8000.0, (3, 64))
    """
    return load_with_warnings(path)[0]


def load_with_warnings(path: FilePath) -> tuple[Measurement, tuple[str, ...]]:
    """Return the result of `load`, and what its reader assumed or left out.

    Parameters
    ----------
    path : str or path
        A file or folder, as for `load`.

    Examples
    --------
    >>> save("take.npz", example_measurement)
    >>> load_with_warnings("take.npz")[1]
    ()
    """
    kind = identify(path)
    with naming_file(path):
        if kind in _NOT_A_MEASUREMENT:
            raise InputError(_NOT_A_MEASUREMENT[kind])
        if kind == "rirs":
            found = survey(path)
            return read_surveyed(found), found.warnings
        if kind == "romms":
            return romms.load_take(_only_take(path)), ()
        return from_variables(list_variables(path)), ()


def save(path: FilePath, measurement: Measurement, extra: Mapping[str, Any] | None = None) -> None:
    """Write a measurement file. A failure leaves any existing file as it was.

    Parameters
    ----------
    path : str or path
        The file to write. Its suffix, .npz or .mat, chooses the format.
    measurement : Measurement
        The measurement to store.
    extra : mapping of str to array_like, optional
        Further arrays, which `load` ignores. Their names must not be keys of the format.

    Examples
    --------
    >>> save("take.mat", example_measurement, {"temperature": 21.5})
    >>> np.array_equal(load("take.mat").moving.signal, example_measurement.moving.signal)
    True
    """
    taken = sorted(set(extra or ()) & set(KEYS))
    if taken:
        raise InputError(f"{listed(taken)} belongs to the measurement. Use another name.", path)
    write_arrays(path, {**to_arrays(measurement), **(extra or {})})


def _only_take(path: FilePath) -> romms.RommsTake:
    """Return the one RoMMS take that `path` belongs to, preferring the array's usual position."""
    takes = romms.list_takes(path)
    usual = [take for take in takes if not take.alternative] or takes
    if len(usual) > 1:
        raise InputError(
            f"It belongs to {len(usual)} takes of the RoMMS data set. Open one of them, such as "
            f"{usual[0].signals_file}."
        )
    return usual[0]
