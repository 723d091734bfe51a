"""Reading paths from files, in order to forecast their error."""

from ..base.errors import FieldName, InputError, Message, naming_file
from ..data.measurement import Measurement
from ..io.containers import LISTERS
from ..io.measurement_file import load
from ..io.reading import FilePath, first_bytes
from ..io.signatures import signature
from ..io.tracks import read_tracks
from ..io.tracks.placing import z_up
from ..io.units import METRES_PER_UNIT
from .trajectory import Trajectory

_REMEDY = Message("Make a measurement of the take with ", FieldName("import"), ", and give that.")


def load_paths(file: FilePath) -> tuple[list[Trajectory], Measurement | None, tuple[str, ...]]:
    """Read the paths in a measurement file, or the one path in a table or a tracker's export.

    Parameters
    ----------
    file : str or path
        The file. A table that states no unit is in metres with z up, as a saved plan is.

    Returns
    -------
    paths : list of Trajectory
        One for each moving microphone.
    measurement : Measurement or None
        The measurement, if the file is one.
    warnings : tuple of str
        What the track's reader assumed or left out.

    Raises
    ------
    InputError
        If the file cannot be read, has no times, or tracks several objects.

    Examples
    --------
    >>> sfviewer.save("take.npz", example_measurement)
    >>> paths, measurement, _ = load_paths("take.npz")
    >>> len(paths), round(paths[0].seconds, 1)
    (1, 1.3)
    """
    with naming_file(file):
        if signature(first_bytes(file)) in LISTERS:
            measurement = load(file)
            return Trajectory.all_in(measurement), measurement, ()
        export = read_tracks(file)
        try:
            track = export.track()
        except InputError:
            raise InputError(Message("It tracks several objects. ", _REMEDY)) from None
        if track.times is None:
            cause = "It has no times. Add a column 'time' in seconds. Or: "
            raise InputError(Message(cause, _REMEDY))
        positions = track.positions * METRES_PER_UNIT[export.unit or "m"]
        return [Trajectory(track.times, z_up(positions, export.up or "z"))], None, export.warnings
