"""Reading a list of points from any file, which may be a file of RIRs."""

from ...base.errors import InputError, naming_file
from ...base.validation import checked_points
from ..points import PointList, read_points
from ..reading import FilePath, first_bytes
from ..signatures import signature
from . import sofa, wav
from .questions import RirChoices


def load_points(path: FilePath, unit: str = "m", by_channel: bool = False) -> PointList:
    r"""Read a list of points from any file that holds one.

    Parameters
    ----------
    path : str or path
        A table of x, y, z, a file of arrays, a SOFA file, or audio with its table of positions.
        A measurement file gives its reference positions if it has any, then those of its
        stationary microphones, and otherwise the moving microphones' path.
    unit : {"m", "cm", "mm"}, optional
        The unit to assume if the file states none.
    by_channel : bool, optional
        Whether to put the points in the order of their channels, if the file gives any.

    Returns
    -------
    PointList
        The points (E, 3) in metres, and the warnings to show with them.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("seats.csv").write_text("x (cm),y (cm),z (cm)\n150,200,125\n")
    >>> load_points("seats.csv").points.tolist()
    [[1.5, 2.0, 1.25]]
    """
    with naming_file(path):
        found = signature(first_bytes(path))
        if found == "audio" or (found == "hdf5" and sofa.is_sofa(path)):
            positions = (wav if found == "audio" else sofa).survey(path, RirChoices()).positions
            if positions is None:
                raise InputError("It is audio without positions. Choose a table of x, y, z.")
            return PointList(checked_points("points", positions))
        return read_points(path, unit, by_channel)
