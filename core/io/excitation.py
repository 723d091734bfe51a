"""The periodic sweep that is played during a measurement, and its WAV file.

The sweep is synthesised in the frequency domain: its magnitude is prescribed, and its group delay
grows with the cumulative power [1]. Several loudspeakers play the same sweep, each one a period
later than the one before [2].

References
----------
[1] Müller and Massarani, "Transfer-function measurement with sweeps".
[2] Majdak, Balazs and Laback, "Multiple exponential sweep method for fast measurement of
    head-related transfer functions".
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ..base import limits
from ..base.arrays import Real
from ..base.errors import FieldName, InputError, Message
from ..base.progress import Progress, silent
from ..base.validation import checked_integer, checked_number
from ..dsp.pilots import PILOT_BAND, pilots
from .atomic import replacing
from .audio import writing_wav
from .reading import FilePath

RATES = (44100, 48000)
PEAK = 0.5
"""The peak as a fraction of full scale. It leaves headroom for a player that resamples."""
FORMAT_VERSION = 1
PILOT_LEVEL = -18.0
"""The pilot's power in decibels, relative to the sweep's. It keeps tweeters and ears safe."""
_HIGHEST_WITH_PILOT = PILOT_BAND[0] / 2
LONGEST_CYCLE = 20.0  # seconds
_HEADROOM = 1.1  # the band ends at this multiple of the top frequency, past the import's low-pass
_FADE = 0.02  # seconds


@dataclass(frozen=True)
class Excitation:
    """A repeated sweep with a flat spectrum between two frequencies, for each loudspeaker.

    Parameters
    ----------
    max_frequency : float, optional
        The top frequency in hertz.
    period : float, optional
        Each loudspeaker's RIR length in seconds. It is rounded to a whole number of samples. One
        sweep lasts a cycle, which is one period for each loudspeaker.
    seconds : float, optional
        The duration of the measurement. One more cycle is played, to let the room reach its
        steady state.
    rate : {44100, 48000}, optional
        The sample rate in hertz.
    min_frequency : float, optional
        The lowest frequency in hertz.
    channels : int, optional
        The number of loudspeakers.
    pilot : bool, optional
        Whether each loudspeaker also plays its pilot, by which the microphone is tracked.
    subwoofers : tuple of int, optional
        The channels that play no pilot, counted from 0.

    Examples
    --------
    >>> excitation = Excitation(max_frequency=500, period=0.5, seconds=10)
    >>> excitation.periods, excitation.cycle().shape, excitation.speed_limit(343)
    (21, (24000, 1), 0.686)
    """

    max_frequency: float = 500.0
    period: float = 0.5
    seconds: float = 60.0
    rate: int = 48000
    min_frequency: float = 20.0
    channels: int = 1
    pilot: bool = False
    subwoofers: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if self.rate not in RATES:
            raise InputError(f"'rate' is {self.rate}. Give {RATES[0]} or {RATES[1]}.")
        checked_number("max_frequency", self.max_frequency, 50, 20_000, " Hz")
        checked_number("min_frequency", self.min_frequency, 5, self.max_frequency / 2, " Hz")
        count = checked_integer("channels", self.channels, 1, limits.MAX_LOUDSPEAKERS)
        checked_number("period", self.period, 0.05, min(10, LONGEST_CYCLE / count), " s")
        checked_number("seconds", self.seconds, 2 * count * self.period, 3600, " s")
        quiet = tuple(checked_integer("subwoofer", k, 0, count - 1) for k in self.subwoofers)
        object.__setattr__(self, "subwoofers", quiet)
        object.__setattr__(self, "period", round(self.period * self.rate) / self.rate)
        if self.pilot and self.max_frequency > _HIGHEST_WITH_PILOT:
            cause = f"The pilots begin at {PILOT_BAND[0]:g} Hz, too close to the sweep. Lower "
            limit = f" to {_HIGHEST_WITH_PILOT:g} Hz or less."
            raise InputError(Message(cause, FieldName("max_frequency"), limit))

    @property
    def cycle_seconds(self) -> float:
        """The time after which every channel repeats, which is one sweep."""
        return self.channels * self.period

    @property
    def periods(self) -> int:
        """The number of cycles to play, including the one in which the room settles."""
        return ceil(self.seconds / self.cycle_seconds - 1e-9) + 1

    def speed_limit(self, c: float) -> float:
        """Return the microphone's highest allowed speed, given the speed of sound, both in m/s.

        At this speed it moves half of the shortest wavelength in each cycle.
        """
        return c / (2 * self.max_frequency * self.cycle_seconds)

    def one_period(self) -> Real:
        """Return the samples of the first loudspeaker's sweep, scaled to a peak of `PEAK`."""
        length, lowest = round(self.cycle_seconds * self.rate), self.min_frequency
        frequencies, top = np.fft.rfftfreq(length, 1 / self.rate), self.max_frequency
        ramp = np.interp(frequencies, [lowest / 2, lowest, top, _HEADROOM * top], [0, 1, 1, 0])
        magnitudes = np.sin(np.pi / 2 * ramp) ** 2
        # Each frequency gets time in proportion to its power, which keeps the envelope level.
        turns = np.cumsum(np.cumsum(magnitudes**2) / np.sum(magnitudes**2))
        period = np.fft.irfft(magnitudes * np.exp(-2j * np.pi * turns), length)
        return PEAK * period / np.abs(period).max()

    def sweeps(self) -> Real:
        """Return one cycle of each loudspeaker's sweep, (frames, channels)."""
        sweep, shift = self.one_period(), round(self.period * self.rate)
        return np.column_stack([np.roll(sweep, k * shift) for k in range(self.channels)])

    def pilots(self) -> Real:
        """Return one cycle of each loudspeaker's pilot, (frames, channels). Some may be silent."""
        sweep = self.one_period()
        played = [self.pilot and k not in self.subwoofers for k in range(self.channels)]
        level = sweep.std() * 10 ** (PILOT_LEVEL / 20)
        # Each sweep has pilots of its own, so that an import with the wrong file is refused.
        seed = [round(1000 * self.min_frequency), round(1000 * self.max_frequency)]
        return level * pilots(self.channels, len(sweep), self.rate, seed) * played

    def cycle(self) -> Real:
        """Return one cycle of all that is played, (frames, channels)."""
        return self.sweeps() + self.pilots()

    def write(self, path: FilePath, progress: Progress = silent) -> None:
        """Write all cycles as a 24-bit WAV, with short fades at both ends to avoid clicks."""
        cycle = self.cycle()
        rise = np.minimum(np.arange(len(cycle)) / (_FADE * self.rate), 1)
        fade = np.sin(np.pi / 2 * rise[:, None]) ** 2
        ends = {0: cycle * fade, self.periods - 1: cycle * fade[::-1]}
        with (
            replacing(path) as draft,
            writing_wav(draft, self.rate, self.channels, "PCM_24") as sound,
        ):
            sound.comment = f"sfviewer excitation, format version {FORMAT_VERSION}"
            for index in range(self.periods):
                progress(index / self.periods, "Writing the excitation")
                sound.write(ends.get(index, cycle))
