"""Finding out what kind of data a file or folder holds, from its content."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

from ..base.errors import InputError, naming_file
from . import romms
from .calibration_file import is_calibration
from .containers import LISTERS, list_variables
from .measurement_format import is_measurement
from .points import read_points
from .reading import FilePath, first_bytes, first_text
from .rirs import folders, long_text, meshrir, rew, sofa
from .signatures import DESCRIPTIONS, signature
from .tables.sheet import is_xml
from .tracks import is_meant_as_track, read_tracks

Kind = Literal["measurement", "rirs", "arrays", "romms", "audio", "track", "points", "calibration"]
_ARRAY_SUFFIXES = (".npz", ".npy", ".mat", ".sofa")
_ONE_NUMBER = re.compile(r"\s*-?\d+([.,]\d+)?([eE][-+]?\d+)?\s*")


def identify(path: FilePath) -> Kind:
    r"""Return the kind of data in a file or folder, which determines the function that reads it.

    Parameters
    ----------
    path : str or path
        The file or folder.

    Returns
    -------
    str
        - "measurement": a measurement file, for `measurement_file.load`.
        - "rirs": SOFA, MeshRIR, REW's text, a long table as text, a folder of audio files, or
          audio with a table of positions, for `rirs.survey`.
        - "arrays": any other .mat, .npz or .npy file, for `rirs.survey` or `rirs.load_points`.
        - "romms": a part of the RoMMS data set, for `romms.list_takes`.
        - "audio": a recording, an excitation or RIRs, for `audio.open_audio`.
        - "track": a tracker's export, for `tracks.read_tracks`.
        - "points": x, y, z without times, or XML, for `rirs.load_points`. This may also be a track
          whose frame rate is not stated.
        - "calibration": a frequency response, for `calibration_file.read_calibration`.

    Raises
    ------
    InputError
        If it is none of these.

    Examples
    --------
    >>> _ = Path("take.dat").write_text("time,x,y,z\n0,1,2,3\n0.1,1,2,4\n")
    >>> identify("take.dat")
    'track'
    """
    with naming_file(path):
        is_folder = os.path.isdir(path)  # noqa: PTH112 (unlike Path's, it never raises)
        if not is_folder:
            first_bytes(path)
        with suppress(OSError):  # we may lack permission to read the folders around it
            if romms.list_takes(path):
                return "romms"
            if meshrir.find_folder(path):
                return "rirs"
        if is_folder:
            folders.rir_files(path)  # refuses a folder without any
        return "rirs" if is_folder else _file_kind(path)


def _file_kind(path: FilePath) -> Kind:
    found, suffix = signature(first_bytes(path)), Path(path).suffix.lower()
    if found == "hdf5" and sofa.is_sofa(path):
        return "rirs"
    if found in LISTERS:
        return "measurement" if is_measurement(list_variables(path)) else "arrays"
    if suffix in _ARRAY_SUFFIXES:
        raise InputError(
            f"It is named {suffix} but holds {DESCRIPTIONS[found]}. Correct its name, or save it "
            "again: with numpy.savez, or with save -v7 in MATLAB or Octave."
        )
    if found == "audio":
        return "rirs" if folders.positions_table(path).is_file() else "audio"
    if found == "c3d":
        return "track"
    if found == "text":
        return _text_kind(path)
    raise InputError(
        f"It holds {DESCRIPTIONS[found]}. Choose a measurement (.npz, .mat), SOFA, audio or a "
        "tracker's export."
    )


def _text_kind(path: FilePath) -> Kind:
    if is_xml(path):
        return "points"
    if rew.is_export(path) or long_text.holds_rirs(path):
        return "rirs"
    if is_calibration(path):
        return "calibration"
    lines = [line for line in first_text(path).splitlines()[:-1] if line.strip()]
    if len(lines) > 16 and all(map(_ONE_NUMBER.fullmatch, lines)):
        raise InputError(
            "It holds one column of numbers, with no sample rate. If it is an impulse response, "
            "export it as WAV, or from REW as text with its headers."
        )
    return _table_kind(path)


def _table_kind(path: FilePath) -> Kind:
    try:
        tracks = read_tracks(path).tracks
    except InputError as refusal:
        if is_meant_as_track(path):
            raise
        try:
            read_points(path)  # a lone 0, 0, 0 is a valid point, but a dropout in a track
        except InputError:
            raise refusal from None
        return "points"
    first = tracks[0]
    plain = first.times is None and first.frames is None and first.orientations is None
    return "points" if plain and len(tracks) == 1 else "track"
