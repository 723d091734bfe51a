"""What an import knew about a recording that its samples no longer show."""

from dataclasses import dataclass
from typing import NamedTuple

SYNC_VALUES = ("latency", "drift_ppm", "track_offset")
"""The values that synchronise a take, by their names among the import's choices."""
PATH_FAULTS = ("swapped", "rest", "start", "drift", "height")
"""The kinds of fault in tracking by sound that put the whole path in doubt."""


class Hum(NamedTuple):
    """One line of hum from the mains.

    Parameters
    ----------
    mains, frequency : int
        The frequency of the mains, and that of this harmonic, in hertz.
    level_db : float
        Its level, relative to the sound in a frequency bin.

    Examples
    --------
    >>> Hum(50, 150, -12.0).frequency
    150
    """

    mains: int
    frequency: int
    level_db: float


@dataclass(frozen=True)
class Provenance:
    """Where a recording's samples came from, and what was wrong with them.

    Parameters
    ----------
    start : float
        The time of the first sample in the audio file, in seconds. Every time that the user sees is
        on that file's clock.
    disturbed : tuple of (start, stop)
        The knocks and other disturbances that were found and left out, in seconds, the worst first.
    excluded : tuple of (start, stop)
        The stretches that the user left out, in seconds.
    unsettled : tuple of str
        Those of `SYNC_VALUES` that the data could not settle.
    hum : tuple of Hum
        The lines of hum, the strongest first. They show best in the silence that was cut off.
    gated : bool
        Whether other loudspeakers were gated out. That takes most of the noise with it, but none
        of the noise that harms an estimate.
    path_faults : tuple of str
        Those of `PATH_FAULTS` that tracking by sound found.

    Examples
    --------
    >>> example_measurement.moving.provenance == Provenance()
    True
    """

    start: float = 0.0
    disturbed: tuple[tuple[float, float], ...] = ()
    excluded: tuple[tuple[float, float], ...] = ()
    unsettled: tuple[str, ...] = ()
    hum: tuple[Hum, ...] = ()
    gated: bool = False
    path_faults: tuple[str, ...] = ()
