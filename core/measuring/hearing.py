"""Whether the microphone hears a loudspeaker, in a brief test or in a whole take."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.progress import Progress, silent
from ..importing.take import Take
from ..io.excitation import Excitation
from .folder import TakeFolder

_TINY = 1e-30
_SWEEP_HEARD, _SWEEP_CLEAR = 3.0, 20.0  # dB
# Noise alone gives a `pilot_db` of about 11. A clear pilot needs far more, because tracking
# correlates only 10 ms of a cycle at a time, which lowers the peak by 17 dB.
_PILOT_HEARD, _PILOT_CLEAR = 16.0, 32.0


@dataclass(frozen=True)
class Hearing:
    """How well one loudspeaker was heard.

    Parameters
    ----------
    sweep_db : float
        The sweep's signal-to-noise ratio, as the median over its band.
    pilot_db : float or None
        How far the pilot's strongest arrival stands above the median. None if none was played.

    Examples
    --------
    >>> Hearing(sweep_db=35, pilot_db=11).problem
    'Only its bass was heard. Is the tweeter covered, or facing away?'
    """

    sweep_db: float
    pilot_db: float | None

    @property
    def problem(self) -> str:
        """What is wrong and what to do about it, or "" if it was heard clearly."""
        pilot = _PILOT_CLEAR if self.pilot_db is None else self.pilot_db
        if self.sweep_db < _SWEEP_HEARD:
            if self.pilot_db is not None and pilot >= _PILOT_HEARD:
                return "Only its treble was heard. Raise the level, and switch off any low-cut."
            return "It was not heard. Check its cable and channel, or raise the level."
        if pilot < _PILOT_HEARD and self.sweep_db >= _SWEEP_CLEAR:
            return "Only its bass was heard. Is the tweeter covered, or facing away?"
        if self.sweep_db < _SWEEP_CLEAR or pilot < _PILOT_CLEAR:
            return "It was heard, but faintly. Raise the level."
        return ""


def hearing(recorded: Real, excitation: Excitation) -> Hearing:
    """Judge the last two cycles that a still microphone recorded while one loudspeaker played.

    Parameters
    ----------
    recorded : ndarray, shape (N,)
        At least two cycles, at the excitation's rate.
    excitation : Excitation
        What was played. Its first channel is the one that is listened for.

    Examples
    --------
    >>> played = Excitation(max_frequency=300, pilot=True)
    >>> noise = 1e-4 * np.random.default_rng(0).normal(size=48000)
    >>> hearing(np.tile(played.cycle()[:, 0], 2) + noise, played).problem
    ''
    >>> hearing(noise, played).problem
    'It was not heard. Check its cable and channel, or raise the level.'
    """
    pilot = np.fft.rfft(excitation.pilots()[:, 0])
    frames = round(excitation.cycle_seconds * excitation.rate)
    cycles = recorded[-2 * frames :].reshape(2, frames)
    # The sweep repeats and noise does not. Hum repeats too, but the window keeps it to a few bins.
    first, second = np.fft.rfft(cycles * np.hanning(frames))
    frequencies = np.fft.rfftfreq(frames, 1 / excitation.rate)
    band = (frequencies >= excitation.min_frequency) & (frequencies <= excitation.max_frequency)
    ratio = np.median((abs(first + second) ** 2 / (abs(first - second) ** 2 + _TINY))[band])
    sweep_db = float(10 * np.log10(max((ratio - 1) / 2, 0.01)))
    if not pilot.any():
        return Hearing(sweep_db, None)
    arrivals = abs(np.fft.ifft(np.fft.rfft(cycles[1]) * pilot.conj(), frames)) ** 2 + _TINY
    return Hearing(sweep_db, float(10 * np.log10(arrivals.max() / np.median(arrivals))))


def require_heard(folder: TakeFolder, progress: Progress = silent) -> None:
    """Raise `InputError` unless the sweep is heard in a take, which needs no track for that.

    Parameters
    ----------
    folder : TakeFolder
        A take that has been recorded.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Examples
    --------
    >>> from sfviewer.core.measuring.setup import Setup
    >>> folder = TakeFolder.create("heard", Setup(Excitation(100, 0.2, 2)))
    >>> folder.setup.excitation.write(folder.recording)
    >>> require_heard(folder)
    """
    if not Take(folder.recording, folder.excitation).is_heard(folder.choices(), progress):
        raise InputError(
            "The sweep cannot be heard in the recording. Check the amplifier, the output and the "
            "microphone, and measure again."
        )
