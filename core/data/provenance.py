"""What an import knew about a recording that its samples no longer show."""

from dataclasses import dataclass

SYNC_VALUES = ("latency", "drift_ppm", "track_offset")
"""The values that synchronise a take, by their names among the import's choices."""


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

    Examples
    --------
    >>> example_measurement.moving.provenance == Provenance()
    True
    """

    start: float = 0.0
    disturbed: tuple[tuple[float, float], ...] = ()
    excluded: tuple[tuple[float, float], ...] = ()
    unsettled: tuple[str, ...] = ()
