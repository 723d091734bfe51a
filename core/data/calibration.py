"""What the levels of a measurement mean. docs/calibration.md gives the definitions."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.validation import checked_array, checked_number

INSTRUMENTS = {
    "calibrator": "a calibrator",
    "z": "a meter with Z weighting",
    "c": "a meter with C weighting",
}
"""What a level can be read from, and its name in a sentence."""
SPL_RANGE = (20, 160, " dB SPL")
TONE_RANGE = (-120, 0, " dBFS")
HEARD_FREQUENCIES = 10 ** (np.arange(10, 44) / 10)
"""The centres of the third octaves from 10 Hz to 20 kHz, which a sound level meter hears."""
MOST_ROWS = 20_000
_LARGEST_DB = 60
_LARGEST_MEDIAN_DB = 20


@dataclass(frozen=True)
class MicrophoneResponse:
    """A microphone's own frequency response, as its calibration file gives it.

    Parameters
    ----------
    frequencies : tuple of float
        In hertz, above 0 and rising.
    level_db : tuple of float
        How much too loud the microphone hears each.
    phase_degrees : tuple of float, optional
        Its phase at each. Without them, it is taken to have minimum phase.
    name : str, optional
        The name of its file.

    Examples
    --------
    >>> MicrophoneResponse((10, 1000), (-12, 0)).level_at(np.array([5, 100, 2000]))
    array([-12.,  -6.,   0.])
    """

    frequencies: tuple[float, ...]
    level_db: tuple[float, ...]
    phase_degrees: tuple[float, ...] = ()
    name: str = ""

    def __post_init__(self) -> None:
        columns = self.frequencies, self.level_db, *filter(None, [self.phase_degrees])
        hertz, levels, *_ = checked_array("calibration_response", columns)
        if len(hertz) < 2 or hertz[0] < 1e-3 or hertz[-1] > 1e7 or (np.diff(hertz) <= 0).any():
            raise InputError(
                "A microphone's response needs at least two frequencies, which rise and lie "
                "between 0.001 Hz and 10 MHz. Give them in hertz."
            )
        if abs(median := np.median(levels)) > _LARGEST_MEDIAN_DB:
            raise InputError(
                f"Its levels lie around {median:.3g} dB, and a microphone's calibration stays near "
                "0 dB. It may be a measured response: choose the file from the microphone's maker."
            )
        if abs(levels[worst := np.argmax(np.abs(levels))]) > _LARGEST_DB:
            raise InputError(
                f"It gives {levels[worst]:g} dB at {hertz[worst]:g} Hz, and no microphone is off "
                f"by more than {_LARGEST_DB} dB. Correct or remove that row."
            )

    def level_at(self, frequencies: Real | float) -> Real:
        """Return the level in dB, interpolated over log frequency and held beyond the ends.

        Parameters
        ----------
        frequencies : ndarray or float
            In hertz.
        """
        logs = np.log(np.maximum(frequencies, self.frequencies[0]))
        return np.interp(logs, np.log(self.frequencies), self.level_db)


@dataclass(frozen=True)
class SplReading:
    """A known sound pressure level, which makes a measurement's levels absolute.

    Parameters
    ----------
    instrument : {"calibrator", "z", "c"}
        A calibrator on the microphone, or the weighting of a meter that was read in the region
        while the excitation played.
    spl : float
        The calibrator's level or the meter's reading, in dB SPL.
    tone_dbfs : float, optional
        The level at which the calibrator's tone was recorded. A sine at full scale has 0 dBFS.
    tone_frequency : float, optional
        The tone's frequency in hertz.

    Examples
    --------
    >>> SplReading("calibrator", 94, tone_dbfs=-30).tone_frequency
    1000.0
    """

    instrument: str
    spl: float
    tone_dbfs: float = 0.0
    tone_frequency: float = 1000.0

    def __post_init__(self) -> None:
        checked_number(f"level from {INSTRUMENTS[self.instrument]}", self.spl, *SPL_RANGE)
        checked_number("level of the calibrator's tone", self.tone_dbfs, *TONE_RANGE)
        checked_number("frequency of the calibrator's tone", self.tone_frequency, 1, 1e5, " Hz")


@dataclass(frozen=True)
class RawLevels:
    """How loud the raw files were over their whole band, of which a measurement keeps only a part.

    Parameters
    ----------
    played : float
        The mean square of one channel of the excitation while it sounds. Full scale is 1.
    heard : tuple of float
        The mean square of the recording meanwhile, in the band of each of `HEARD_FREQUENCIES`.

    Examples
    --------
    >>> RawLevels(0.125, (1e-6,) * len(HEARD_FREQUENCIES)).played
    0.125
    """

    played: float
    heard: tuple[float, ...]


@dataclass(frozen=True)
class Calibration:
    """What is known of the microphone that made a measurement. `dsp.calibrating` changes it.

    Parameters
    ----------
    spl_db : float, optional
        The decibels to add to a response's level to get the sound pressure level of a tone that is
        played as loud as the excitation was. Without it, levels are relative.
    microphone : MicrophoneResponse, optional
        The response that has been removed from the samples.
    reading : SplReading, optional
        What `spl_db` was found from.
    raw_levels : RawLevels, optional
        What the import noted, so that a reading can be given later.
    own_reference : bool, optional
        Whether the reference RIRs are held out from this microphone's, and so corrected with them.

    Examples
    --------
    >>> Calibration().unit, Calibration(spl_db=100).unit, Calibration(spl_db=100).gain
    ('dB', 'dB SPL', 100000.0)
    >>> print(Calibration(100, reading=SplReading("c", 75)).summary)
    The microphone's own response was not removed. Levels are absolute (dB SPL), from a meter ...
    """

    spl_db: float | None = None
    microphone: MicrophoneResponse | None = None
    reading: SplReading | None = None
    raw_levels: RawLevels | None = None
    own_reference: bool = False

    @property
    def applied(self) -> bool:
        """Whether a microphone's response was removed, or the levels are absolute."""
        return self.microphone is not None or self.spl_db is not None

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
        removed = "was not removed"
        if self.microphone:
            removed = f"was removed with {self.microphone.name or 'its calibration file'}"
        levels = "relative" if self.spl_db is None else "absolute (dB SPL)"
        if reading := self.reading:
            levels += f", from {INSTRUMENTS[reading.instrument]} at {reading.spl:g} dB"
        return f"The microphone's own response {removed}. Levels are {levels}."
