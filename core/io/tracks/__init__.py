"""Reading the exports of motion trackers.

To add a text format, write a module with a `read` function and enter it in `TEXT_FORMATS`.
"""

from collections.abc import Callable

from ...base.errors import InputError, naming_file
from ..reading import FilePath, first_bytes
from ..signatures import signature
from ..tables.coordinates import read_coordinates
from ..tables.sheet import Sheet, read_sheet
from . import c3d_file, motive, plain, qualisys, tum, vicon
from .track import TrackFile

TEXT_FORMATS: tuple[Callable[[Sheet], TrackFile | None], ...] = (
    # Each reader returns None if the sheet is not in its format.
    motive.read,
    vicon.read,
    qualisys.read,
    tum.read,
)


def read_tracks(path: FilePath) -> TrackFile:
    r"""Read every object in a tracker's export.

    Parameters
    ----------
    path : str or path
        A Motive, Vicon, Qualisys, TUM or C3D file, or a plain table of x, y, z. The content
        decides the format, not the suffix.

    Returns
    -------
    TrackFile

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("take.csv").write_text("time,mic_x_mm,mic_y_mm,mic_z_mm\n0,1,2,3\n0.1,1,2,4\n")
    >>> file = read_tracks("take.csv")
    >>> file.names, file.rate, file.unit
    (['mic'], 10.0, 'mm')
    """
    with naming_file(path):
        if signature(first_bytes(path)) == "c3d":
            return c3d_file.read(path)
        sheet = read_sheet(path)
        for read in TEXT_FORMATS:
            if file := read(sheet):
                return file
        return plain.read(sheet)


def is_meant_as_track(path: FilePath) -> bool:
    r"""Return whether a file is C3D, or a table with a column of times or frames.

    If `read_tracks` refuses such a file, it must not pass for a list of points.

    Parameters
    ----------
    path : str or path
        The file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("stuck.csv").write_text("time,x,y,z\n0,1,2,3\n0,1,2,4\n")
    >>> is_meant_as_track("stuck.csv")
    True
    """
    try:
        return signature(first_bytes(path)) == "c3d" or read_coordinates(read_sheet(path)).timed
    except InputError:
        return False
