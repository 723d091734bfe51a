"""What a tracker's export holds, in the file's own clock, unit and axes."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Mask, Real
from ...base.errors import FieldName, InputError, Message
from ..reading import folded, listed, quoted


@dataclass(frozen=True, eq=False)
class Track:
    """The path of one tracked object, in the file's own clock, unit and axes.

    Parameters
    ----------
    name : str
        The object's name.
    times : ndarray, shape (T,), or None
        Strictly rising times in seconds. None if the file gives neither times nor a frame rate.
    positions : ndarray, shape (T, 3)
        The positions, with rows of NaN where the tracker lost the object.
    orientations : ndarray, shape (T, 4), optional
        Unit quaternions x, y, z, w that rotate the body's axes into the file's.
    frames : ndarray, shape (T,), optional
        The frame numbers, if the file has these and no column of times.

    Examples
    --------
    >>> track = Track("mic", None, np.eye(3), frames=np.array([10, 11, 13]))
    >>> track.times_at(100).tolist()
    [0.0, 0.01, 0.03]
    """

    name: str
    times: Real | None
    positions: Real
    orientations: Real | None = None
    frames: Real | None = None

    @property
    def missing(self) -> Mask:
        """A mask (T,) of the frames in which the tracker lost the object."""
        return np.isnan(self.positions[:, 0])

    def times_at(self, rate: float) -> Real:
        """Return seconds from 0 at `rate` frames a second, keeping gaps in the frame numbers."""
        frames = np.arange(len(self.positions)) if self.frames is None else self.frames
        return (frames - frames[0]) / rate


@dataclass(frozen=True, eq=False)
class TrackFile:
    """All the objects in a tracker's export. None stands for what the file does not state.

    Parameters
    ----------
    tracks : tuple of Track
        The objects, with rigid bodies before markers.
    rate : float, optional
        The frame rate in hertz.
    unit : {"m", "cm", "mm"}, optional
        The unit of the positions.
    up : {"y", "z"}, optional
        The axis that points up by default in the program that wrote the file.
    warnings : tuple of str, optional
        What the reader guessed, repaired or left out.
    format : str, optional
        The format's name, for display.
    orientation_note : str, optional
        An assumption of the reader that matters only if the orientations are used.
    time_unit : str, optional
        What the file's times were read as: a symbol such as "ns", "s + ns", or "frames".

    Examples
    --------
    >>> tip, base = (Track(name, None, np.eye(3)) for name in ("Wand:Tip", "Wand:Base"))
    >>> TrackFile((tip, base)).track("tip").name
    'Wand:Tip'
    """

    tracks: tuple[Track, ...]
    rate: float | None = None
    unit: str | None = None
    up: str | None = None
    warnings: tuple[str, ...] = ()
    format: str = "table"
    orientation_note: str | None = None
    time_unit: str | None = None

    @property
    def names(self) -> list[str]:
        """The objects' names, in the order of `tracks`."""
        return [track.name for track in self.tracks]

    def track(self, name: str | None = None) -> Track:
        """Return the object with this name or, without a name, the only candidate.

        A name may differ in case, and may leave out a prefix that ends in a colon. Without a name,
        a rigid body is preferred to markers, and objects that were never seen do not count.
        Raises `InputError` unless exactly one object matches.
        """
        if name is None:
            seen = [track for track in self.tracks if not track.missing.all()]
            found = [track for track in seen if track.orientations is not None] or seen
        else:
            wanted = folded(name)
            found = [track for track in self.tracks if track.name == name] or [
                track
                for track in self.tracks
                if wanted in (folded(track.name), folded(track.name).rpartition(":")[2])
            ]
        if len(found) == 1:
            return found[0]
        cause = "several objects" if name is None else f"no single object named {quoted(name)}"
        remedy = Message("Choose one with ", FieldName("objects"), f": {listed(self.names)}.")
        raise InputError(Message(f"It has {cause}. ", remedy))
