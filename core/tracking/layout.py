"""Where the loudspeakers stand, and where the microphone rests at the start."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import dist, sqrt

import numpy as np

from ..base import limits
from ..base.arrays import Real, Vector
from ..base.errors import FieldName, InputError, Message, naming_file
from ..base.validation import checked_number, checked_vector
from ..data.measurement import SOUND_SPEED_RANGE, SPEED_OF_SOUND
from ..io.points import read_points
from ..io.reading import FilePath
from ..io.tables.coordinates import NO_Z

_NEAREST, _FARTHEST = 0.05, 50.0  # metres


@dataclass(frozen=True)
class Layout:
    """The places that tracking by sound must be told, in metres with z up.

    Parameters
    ----------
    loudspeakers : tuple of (x, y, z)
        One for each channel of the excitation.
    start : (x, y, z)
        Where the microphone rests for the first seconds.
    ceiling : float, optional
        The ceiling's z. Its echo gives the microphone's height.
    c : float, optional
        The speed of sound in m/s.

    Examples
    --------
    >>> Layout.from_distances(between=3, left=2.5, right=2.5, height=1).start
    (0.0, -2.0, 1.0)
    """

    loudspeakers: tuple[Vector, ...]
    start: Vector
    ceiling: float | None = None
    c: float = SPEED_OF_SOUND

    def __post_init__(self) -> None:
        places = tuple(checked_vector("loudspeakers", one) for one in self.loudspeakers)
        object.__setattr__(self, "loudspeakers", places)
        object.__setattr__(self, "start", checked_vector("start", self.start))
        object.__setattr__(self, "c", checked_number("c", self.c, *SOUND_SPEED_RANGE))
        if self.ceiling is not None:
            ceiling = checked_number("ceiling", self.ceiling, -1000, 1000, " m")
            object.__setattr__(self, "ceiling", ceiling)

    def check(self, channels: Sequence[int]) -> None:
        """Refuse places with which the pilots of these `channels` could not be tracked."""
        places = [self.loudspeakers[channel] for channel in channels]
        if len(places) < 2:
            raise InputError(
                "Tracking by sound needs two loudspeakers that are not subwoofers. Add one, or use "
                "a tracker or a still microphone."
            )
        if max(dist(places[0], one) for one in places) < _NEAREST:
            raise InputError("The loudspeakers are all at one place. Check their positions.")
        for distance in (dist(self.start, one) for one in places):
            if not _NEAREST <= distance <= _FARTHEST:
                raise InputError(
                    f"The start is {distance:.2f} m from a loudspeaker, but must be {_NEAREST:g} "
                    f"to {_FARTHEST:g} m from each. Check the places, and that they are in metres."
                )
        highest = max(z for _, _, z in (*places, self.start))
        if self.ceiling is not None and not 0 < self.ceiling - highest <= _FARTHEST:
            where = "not" if self.ceiling <= highest else f"over {_FARTHEST:g} m"
            cause = (
                f" is {self.ceiling:g} m, which is {where} above the loudspeakers and the start."
            )
            remedy = " Give its z in metres, in their axes."
            raise InputError(Message(FieldName("ceiling"), cause, remedy))

    @classmethod
    def from_distances(
        cls,
        between: float,
        left: float,
        right: float,
        height: float = 1.0,
        ceiling: float | None = None,
        c: float = SPEED_OF_SOUND,
    ) -> "Layout":
        """Return a stereo pair's layout from three distances, taken with a tape measure.

        They are `between` the loudspeakers, and from the start to the `left` and the `right` one.
        All three places are at `height`. The origin is on the floor midway between the
        loudspeakers; for a listener who faces them, x points to the right and y forwards.
        """
        x = (left**2 - right**2) / (2 * between)
        squared = left**2 - (x + between / 2) ** 2
        if squared <= 0:
            raise InputError(
                f"No triangle has the sides {between:g}, {left:g} and {right:g} m. Measure them "
                "again."
            )
        pair = (-between / 2, 0.0, height), (between / 2, 0.0, height)
        return cls(pair, (x, -sqrt(squared), height), ceiling, c)


def read_loudspeakers(
    path: FilePath, channels: int | None = None, warnings: list[str] | None = None
) -> Real:
    """Read the loudspeakers' places from a table of x, y and z, with a row for each channel.

    Parameters
    ----------
    path : str or path
        The table. It is in metres, unless it states another unit. One without z is refused.
    channels : int, optional
        The excitation's number of channels. Another number of rows is refused.
    warnings : list of str, optional
        It receives what was assumed to read the table, to be shown to the user.

    Returns
    -------
    ndarray, shape (S, 3)
        The places in metres, in the order of the rows.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("pair.csv").write_text("x,y,z\\n-1,0,1.2\\n1,0,1.2\\n")
    >>> read_loudspeakers("pair.csv").tolist()
    [[-1.0, 0.0, 1.2], [1.0, 0.0, 1.2]]
    """
    points, assumed = read_points(path)
    if len(points) > limits.MAX_LOUDSPEAKERS:
        raise InputError(
            f"It holds {len(points)} places. Give one for each loudspeaker, and at most "
            f"{limits.MAX_LOUDSPEAKERS}.",
            path,
        )
    if any(one.endswith(NO_Z) for one in assumed):
        raise InputError(
            "It gives only x and y. Add a column z with each tweeter's height, in the same axes as "
            "the microphone's.",
            path,
        )
    if (size := float(np.ptp(points, axis=0).max())) > _FARTHEST:
        raise InputError(
            f"Its loudspeakers are {size:g} m apart. Give their places in metres, or name the "
            "unit in the header, as in x (cm),y (cm),z (cm).",
            path,
        )
    if channels is not None:
        with naming_file(path):
            check_count(len(points), channels)
    if warnings is not None:
        warnings += assumed
    return points


def check_count(places: int, channels: int) -> None:
    """Refuse a number of loudspeakers' places that is not the excitation's number of channels."""
    if places != channels:
        raise InputError(
            f"There are places for {places} loudspeaker(s), but the excitation has {channels} "
            "channel(s). Give one row of x, y, z for each channel, a subwoofer's too."
        )
