"""What the levels of a measurement mean."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Calibration:
    """What is known of the microphone that made a measurement.

    Parameters
    ----------
    spl_db : float, optional
        The decibels to add to a response's level to get the sound pressure level. Without it,
        levels are relative.

    Examples
    --------
    >>> Calibration().unit, Calibration(spl_db=100).unit, Calibration(spl_db=100).gain
    ('dB', 'dB SPL', 100000.0)
    """

    spl_db: float | None = None

    @property
    def gain(self) -> float:
        """The factor that puts an RIR on the scale of `unit`."""
        return 10 ** ((self.spl_db or 0) / 20)

    @property
    def unit(self) -> str:
        """The unit of levels."""
        return "dB" if self.spl_db is None else "dB SPL"

    @property
    def level_name(self) -> str:
        """What to call a level on an axis, so that the reader knows whether it is absolute."""
        return "Relative level" if self.spl_db is None else "Level"

    @property
    def summary(self) -> str:
        """Whether the microphone's response was removed, and whether levels are absolute."""
        levels = "relative" if self.spl_db is None else "absolute, in dB SPL"
        return f"The microphone's own response was not removed. Levels are {levels}."
