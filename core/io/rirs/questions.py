"""What a file of stationary RIRs holds and leaves open, and the user's answers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base import limits
from ...base.arrays import Real, Vector
from ...data.calibration import Calibration
from ...data.geometry import Box
from ...data.loudspeakers import loudspeaker_label
from ...data.measurement import SPEED_OF_SOUND
from ..containers import Variable
from ..reading import FilePath

SHORTEST_RIR = 16
"""The fewest samples of an array that is guessed to be RIRs. The user may choose a shorter one."""
LOWEST_RATE = 200
"""A lower sample rate is asked for again, since it is more likely in kilohertz than in hertz."""


@dataclass(frozen=True, eq=False)
class RirChoices:
    """Answers to a survey's questions. Each overrides the file; None leaves it to the file.

    Parameters
    ----------
    variable : str, optional
        The array that holds the RIRs, in a .mat, .npz or .npy file.
    time_axis, microphone_axis : int, optional
        The axes of that array, counted from 0.
    source : int, optional
        The only loudspeaker to read, as an index into `Survey.sources`. By default all are read,
        if they can make one measurement.
    fs : float, optional
        The sample rate in hertz.
    positions : ndarray, shape (S, 3), optional
        The microphones' positions in metres. They take precedence over the next two.
    positions_file : str or path, optional
        A file of positions, as for `load_points`.
    positions_variable : str, optional
        An array of positions in the same file as the RIRs.
    unit : {"m", "cm", "mm"}, optional
        The unit of those two, if the file states none.
    source_position : tuple of 3 floats, optional
        The loudspeaker's position in metres.
    c : float, optional
        The speed of sound in metres per second.
    receiver : int, optional
        The only receiver of a SOFA file to use at each listener position, counted from 0.

    Examples
    --------
    >>> RirChoices(fs=48000, positions_file="seats.csv", unit="cm").gives_positions
    True
    """

    variable: str | None = None
    time_axis: int | None = None
    microphone_axis: int | None = None
    source: int | None = None
    fs: float | None = None
    positions: Real | None = None
    positions_file: FilePath | None = None
    positions_variable: str | None = None
    unit: str = "m"
    source_position: Vector | None = None
    c: float | None = None
    receiver: int | None = None

    @property
    def gives_positions(self) -> bool:
        """Whether the microphones' positions are given, in any of the three ways."""
        given = (self.positions, self.positions_file, self.positions_variable)
        return any(choice is not None for choice in given)

    def sources_to_read(self, count: int) -> list[int]:
        """Return the indices to read of `count` sources: the chosen one, or else all.

        It is only the first while one must still be chosen, as when there are too many.
        """
        if (
            self.source is None
            and self.source_position is None
            and count <= limits.MAX_LOUDSPEAKERS
        ):
            return list(range(count))
        return [min(max(self.source or 0, 0), count - 1)]


@dataclass(frozen=True, eq=False)
class Survey:
    """What a file's headers and the choices so far say about its RIRs.

    None means that a value is not known yet. While a question is open, the fields hold its most
    likely answer.

    Parameters
    ----------
    format : str
        The format's name, for display.
    count, length : int, optional
        The number of RIRs, S, and the number of samples in each.
    fs : float, optional
        The sample rate in hertz.
    positions : ndarray, shape (S, 3), optional
        The microphones' positions in metres.
    source_positions : tuple of (x, y, z), optional
        The position in metres of each loudspeaker that is read, if they are known.
    c : float, optional
        The speed of sound in metres per second.
    room_bounds : Box, optional
        The room's walls.
    min_frequency : float, optional
        The lowest frequency that was measured, in hertz.
    sources : tuple of str, optional
        A label for each loudspeaker, if there are several.
    loudspeakers : int, optional
        How many of them are read. `count` is the number of RIRs of each.
    receivers : int, optional
        The number of receivers to choose from, if a SOFA file has several at one point.
    variables : mapping of str to Variable, optional
        The arrays to choose from, in a .mat, .npz or .npy file.
    variable : str, optional
        The array that is taken as the RIRs.
    time_axis : int, optional
        The axis of that array that is taken as time.
    questions : mapping of str to str, optional
        A question for each field of `RirChoices` that must still be set. The RIRs can be read
        once there are none.
    warnings : tuple of str, optional
        What the user should know about the file.
    blocks : callable, optional
        Yields the RIRs a few at a time as arrays (loudspeakers, rows, length). A format that holds
        only one loudspeaker may leave the first axis out.
    streamed : bool, optional
        Whether `blocks` holds only a few rows in memory, so that the loudspeakers need not all fit.
    calibration : Calibration, optional
        What has been applied to the RIRs already, if sfviewer wrote them.

    Examples
    --------
    >>> from sfviewer.core.io.rirs import survey
    >>> np.savez("room.npz", h=np.ones((4, 64)), fs=8000)
    >>> found = survey("room.npz", RirChoices(time_axis=1))
    >>> found.count, found.length, found.fs, found.questions
    (4, 64, 8000.0, {'positions': 'Where are the 4 microphones?'})
    """

    format: str
    count: int | None = None
    length: int | None = None
    fs: float | None = None
    positions: Real | None = None
    source_positions: tuple[Vector, ...] = ()
    c: float = SPEED_OF_SOUND
    room_bounds: Box | None = None
    min_frequency: float = 0.0
    sources: tuple[str, ...] = ()
    loudspeakers: int = 1
    receivers: int = 0
    variables: Mapping[str, Variable] = field(default_factory=dict)
    variable: str | None = None
    time_axis: int | None = None
    questions: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    blocks: Callable[[], Iterator[Real]] = lambda: iter(())
    streamed: bool = False
    calibration: Calibration = field(default_factory=Calibration)

    @property
    def source_position(self) -> Vector | None:
        """The position of the first loudspeaker that is read, if it is known."""
        return self.source_positions[0] if self.source_positions else None


def line_positions(count: int, start: Vector, step: Vector) -> Real:
    """Return evenly spaced positions, for a linear array whose file holds none.

    Parameters
    ----------
    count : int
        The number of microphones.
    start, step : tuple of 3 floats
        The first position, and the offset from each microphone to the next, in metres.

    Returns
    -------
    ndarray, shape (count, 3)

    Examples
    --------
    >>> line_positions(2, (1, 2, 1.5), (0.25, 0, 0)).tolist()
    [[1.0, 2.0, 1.5], [1.25, 2.0, 1.5]]
    """
    return np.asarray(start, float) + np.arange(count)[:, None] * np.asarray(step, float)


def source_labels(positions: Real | Sequence[Vector | None]) -> tuple[str, ...]:
    """Return a label for each loudspeaker, from its position or None, if there are several."""
    labels = tuple(loudspeaker_label(index, place) for index, place in enumerate(positions))
    return labels if len(labels) > 1 else ()


def time_zero_warnings(seconds: float, fs: float) -> list[str]:
    """Say so if a file's time zero lies `seconds` after its first sample, rather than on it."""
    if abs(seconds) * fs < 0.01:
        return []
    return [
        f"Its time zero lies at sample {seconds * fs:.6g}, which a latency of "
        f"{np.format_float_positional(seconds, 7, trim='-')} s would make the RIRs' first."
    ]
