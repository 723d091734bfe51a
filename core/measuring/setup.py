"""What is decided before a take."""

from dataclasses import dataclass
from math import dist

from ..base.errors import FieldName, InputError, Message
from ..base.validation import checked_number
from ..io.excitation import Excitation
from ..tracking.layout import Layout

QUIET_DB = -20.0
"""The gain to begin with. It puts the sweep's peak 26 dB below full scale."""
GAIN_RANGE = (-80.0, 0.0)
_NEAREST, _FARTHEST = 0.05, 50.0  # metres


@dataclass(frozen=True)
class Setup:
    """The signal, the places and the level of a take.

    Parameters
    ----------
    excitation : Excitation
        What the loudspeakers play.
    layout : Layout, optional
        The places for tracking by sound. It is None if the path will come from a tracker.
    gain_db : float, optional
        The gain in decibels with which the excitation is played, from −80 to 0.

    Examples
    --------
    >>> layout = Layout.from_distances(between=3, left=2.5, right=2.5)
    >>> Setup(Excitation(300, channels=2, pilot=True), layout).gain_db
    -20.0
    """

    excitation: Excitation
    layout: Layout | None = None
    gain_db: float = QUIET_DB

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "gain_db", checked_number("level", self.gain_db, *GAIN_RANGE, " dB")
        )
        if self.layout:
            _check_layout(self.layout, self.excitation)


def _check_layout(layout: Layout, signal: Excitation) -> None:
    """Refuse places with which no take could be tracked, before any sound is made."""
    if len(layout.loudspeakers) != signal.channels:
        raise InputError(
            f"The excitation has {signal.channels} channels, but the number of loudspeakers is "
            f"{len(layout.loudspeakers)}. Give one place for each channel."
        )
    places = [one for k, one in enumerate(layout.loudspeakers) if k not in signal.subwoofers]
    if len(places) < 2:
        raise InputError(
            "Tracking by sound needs two loudspeakers that are not subwoofers. Add one, or use a "
            "tracker or a still microphone."
        )
    if max(dist(places[0], one) for one in places) < _NEAREST:
        raise InputError("The loudspeakers are all at one place. Check their positions.")
    for distance in (dist(layout.start, one) for one in places):
        if not _NEAREST <= distance <= _FARTHEST:
            raise InputError(
                f"The start is {distance:.2f} m from a loudspeaker, but must be {_NEAREST:g} to "
                f"{_FARTHEST:g} m from each. Check the places, and that they are in metres."
            )
    highest = max(z for _, _, z in (*places, layout.start))
    if layout.ceiling is not None and layout.ceiling <= highest:
        cause = f" is {layout.ceiling:g} m, which is not above the loudspeakers and the start. "
        raise InputError(Message(FieldName("ceiling"), cause, "Give its z, in their axes."))
