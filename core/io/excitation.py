"""The periodic sweep that is played during a measurement, and its WAV file.

The sweep is synthesised in the frequency domain: its magnitude is prescribed, and its group delay
grows with the cumulative power [1].

References
----------
[1] Müller and Massarani, "Transfer-function measurement with sweeps".
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.progress import Progress, silent
from ..base.validation import checked_number
from .atomic import replacing
from .audio import writing_wav
from .reading import FilePath

RATES = (44100, 48000)
PEAK = 0.5
"""The peak as a fraction of full scale. It leaves headroom for a player that resamples."""
FORMAT_VERSION = 1
_LOWEST = 20.0  # hertz
_HEADROOM = 1.1  # the band ends at this multiple of the top frequency, past the import's low-pass
_FADE = 0.02  # seconds


@dataclass(frozen=True)
class Excitation:
    """A repeated sweep with a flat spectrum from 20 Hz to a top frequency.

    Parameters
    ----------
    max_frequency : float, optional
        The top frequency in hertz.
    period : float, optional
        The duration of one sweep in seconds. It is rounded to a whole number of samples.
    seconds : float, optional
        The duration of the measurement. One more period is played, to let the room reach its
        steady state.
    rate : {44100, 48000}, optional
        The sample rate in hertz.

    Examples
    --------
    >>> excitation = Excitation(max_frequency=500, period=0.5, seconds=10)
    >>> excitation.periods, excitation.one_period().shape, excitation.speed_limit(343)
    (21, (24000,), 0.686)
    """

    max_frequency: float = 500.0
    period: float = 0.5
    seconds: float = 60.0
    rate: int = 48000

    def __post_init__(self) -> None:
        if self.rate not in RATES:
            raise InputError(f"'rate' is {self.rate}. Give {RATES[0]} or {RATES[1]}.")
        checked_number("max_frequency", self.max_frequency, 50, 20_000, " Hz")
        checked_number("period", self.period, 0.05, 10, " s")
        checked_number("seconds", self.seconds, 2 * self.period, 3600, " s")
        object.__setattr__(self, "period", round(self.period * self.rate) / self.rate)

    @property
    def periods(self) -> int:
        """The number of periods to play, including the one in which the room settles."""
        return ceil(self.seconds / self.period - 1e-9) + 1

    def speed_limit(self, c: float) -> float:
        """Return the microphone's highest allowed speed, given the speed of sound, both in m/s.

        At this speed it moves half of the shortest wavelength in each period.
        """
        return c / (2 * self.max_frequency * self.period)

    def one_period(self) -> Real:
        """Return the samples of one sweep, scaled to a peak of `PEAK`."""
        length = round(self.period * self.rate)
        frequencies, top = np.fft.rfftfreq(length, 1 / self.rate), self.max_frequency
        ramp = np.interp(frequencies, [_LOWEST / 2, _LOWEST, top, _HEADROOM * top], [0, 1, 1, 0])
        magnitudes = np.sin(np.pi / 2 * ramp) ** 2
        # Each frequency gets time in proportion to its power, which keeps the envelope level.
        turns = np.cumsum(np.cumsum(magnitudes**2) / np.sum(magnitudes**2))
        period = np.fft.irfft(magnitudes * np.exp(-2j * np.pi * turns), length)
        return PEAK * period / np.abs(period).max()

    def write(self, path: FilePath, progress: Progress = silent) -> None:
        """Write all periods as a mono 24-bit WAV, with short fades at both ends to avoid clicks."""
        period = self.one_period()
        fade = np.sin(np.pi / 2 * np.minimum(np.arange(len(period)) / (_FADE * self.rate), 1)) ** 2
        ends = {0: period * fade, self.periods - 1: period * fade[::-1]}
        with replacing(path) as draft, writing_wav(draft, self.rate, 1, "PCM_24") as sound:
            sound.comment = f"sfviewer excitation, format version {FORMAT_VERSION}"
            for index in range(self.periods):
                progress(index / self.periods, "Writing the excitation")
                sound.write(ends.get(index, period))
