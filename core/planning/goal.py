"""The goal of a recording: where the field is wanted, and up to which frequency."""

from dataclasses import dataclass

import numpy as np

from ..base import limits
from ..base.arrays import as_vector
from ..base.errors import InputError
from ..base.validation import checked_number, checked_points
from ..data.geometry import Box
from ..data.loudspeakers import cycle_seconds
from ..data.measurement import SOUND_SPEED_RANGE, SPEED_OF_SOUND, Measurement
from ..data.metrics import Band, default_band

_SIDES = (0.01, 100.0)
_BEST_SNR_DB = 60.0
"""A higher SNR counts as this one, which keeps the variances clear of rounding error."""


@dataclass(frozen=True)
class Goal:
    """The field that a recording should capture, and the conditions of that recording.

    Parameters
    ----------
    region : Box
        Where the field is wanted. A side may be zero.
    max_frequency : float
        The highest frequency in hertz.
    period : float, optional
        The period of the loudspeaker's signal in seconds, which is also the RIRs' length.
    snr_db : float, optional
        The signal-to-noise ratio in dB.
    c : float, optional
        The speed of sound in m/s.

    Raises
    ------
    InputError
        If a value is out of range.

    Examples
    --------
    >>> goal = Goal(Box.centred((0, 0, 0), (1, 1, 0.25)), max_frequency=500)
    >>> goal.band, goal.half_wavelength
    ((20.0, 480.0), 0.343)
    """

    region: Box
    max_frequency: float
    period: float = 0.5
    snr_db: float = 30.0
    c: float = SPEED_OF_SOUND

    def __post_init__(self) -> None:
        lower, upper = checked_points("region", [self.region.lower, self.region.upper])
        size = upper - lower
        if size.min() < 0 or not _SIDES[0] <= size.max() <= _SIDES[1]:
            raise InputError(
                f"The region is {' × '.join(f'{side:g}' for side in size)} m. Give no negative "
                f"side, and a longest one from {_SIDES[0]:g} to {_SIDES[1]:g} m."
            )
        checked = {
            "region": Box(as_vector(lower), as_vector(upper)),
            "max_frequency": checked_number(
                "max_frequency", self.max_frequency, 0.5, limits.MAX_RATE / 2, " Hz"
            ),
            "period": checked_number("period", self.period, 1e-3, 100, " s"),
            "snr_db": checked_number("snr_db", self.snr_db, -40, 200, " dB"),
            "c": checked_number("c", self.c, *SOUND_SPEED_RANGE),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(cls, measurement: Measurement, snr_db: float = 30.0) -> "Goal":
        """Return the goal with a measurement's region, top frequency and period."""
        period = cycle_seconds(measurement)
        return cls(measurement.region, measurement.fs / 2, period, snr_db, measurement.c)

    @property
    def band(self) -> Band:
        """The band of the expected NMSE: that of an estimate sampled at twice the top frequency."""
        return default_band(2 * self.max_frequency)

    @property
    def noise(self) -> float:
        """The noise's variance in one period, relative to the field's."""
        return 10 ** (-min(self.snr_db, _BEST_SNR_DB) / 10)

    @property
    def half_wavelength(self) -> float:
        """Half the wavelength at the top frequency, in metres."""
        return self.c / (2 * self.max_frequency)

    def wavenumber(self, frequency: float) -> float:
        """Return the wavenumber in rad/m of `frequency` in hertz."""
        return 2 * np.pi * frequency / self.c
