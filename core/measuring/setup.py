"""What is decided before a take."""

from dataclasses import dataclass

from ..base.errors import InputError
from ..base.validation import checked_number
from ..io.excitation import Excitation
from ..tracking.layout import Layout

QUIET_DB = -20.0
"""The gain to begin with. It puts the sweep's peak 26 dB below full scale."""
GAIN_RANGE = (-80.0, 0.0)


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
    layout.check([k for k in range(signal.channels) if k not in signal.subwoofers])
