"""The excitation that the loudspeaker played, from a file of one period or of the whole signal.

The period is the first deep minimum of a normalised squared difference between the signal and its
delayed copy. Pitch detectors such as YIN work in a similar way.

References
----------
A. de Cheveigné and H. Kawahara, "YIN, a fundamental frequency estimator for speech and music", J.
Acoust. Soc. Am. 111(4), 2002.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from ...base.arrays import Real
from ...base.errors import FieldName, InputError, Message
from ...base.progress import Progress, silent
from ...dsp.peaks import correlate, frame_levels, local_minima, vertex
from ...dsp.resample import LowBand
from ...io.audio import AudioFile

SHORTEST_PERIOD = 0.02
FRAME = 0.02
"""The resolution, in seconds, with which the start and the end of a sound are found."""
_EXAMINED = 1 << 21  # samples that are searched for a period
_SILENCE = 1e-3  # as a fraction of the peak


class NothingPlayed(InputError):
    """A channel of an excitation has no sound in the measured band."""


@dataclass(frozen=True, eq=False)
class ExcitationSignal:
    """The excitation below a top frequency, as a function of its file's time in seconds.

    If there is a `period`, then `band` holds the `repeats` periods that begin at `origin`, and the
    signal repeats for ever. The file itself lasts `duration`, and has sound from `first_sound` to
    `last_sound`.
    """

    band: LowBand
    duration: float
    first_sound: float
    last_sound: float
    period: float | None = None
    origin: float = 0.0
    repeats: int = 1

    def looped(self) -> "ExcitationSignal":
        """Return the signal that results from playing the whole file in a loop."""
        return replace(self, period=self.duration)

    def above(self, lowest: float) -> "ExcitationSignal":
        """Return the signal high-passed at `lowest` hertz, as `LowBand.above` does."""
        return replace(self, band=self.band.above(lowest))

    def at(self, times: Real) -> Real:
        """Return the signal's values at `times`."""
        if self.period is None:
            return self.band.at(times)
        held = self.period * self.repeats
        phases, tails = (times - self.origin) % held, ceil(-self.band.start / held)
        return np.sum([self.band.at(phases + k * held) for k in range(-tails, tails + 1)], 0)


def read_excitation(
    audio: AudioFile, channel: int, top: float, progress: Progress = silent
) -> ExcitationSignal:
    """Read one channel up to `top` hertz. It is periodic if the file holds several periods."""
    energy = 0.0

    def blocks() -> Iterator[Real]:
        nonlocal energy
        for block in audio.blocks(channel, progress=progress, step="Reading the excitation"):
            energy += block @ block
            yield block

    band = LowBand.of_blocks(blocks(), audio.fs, top)
    size = max(round(FRAME * 2 * top), 1)
    levels = frame_levels(band.at(np.arange(int(audio.seconds * 2 * top) + size) / (2 * top)), size)
    if not energy:
        remedy = "Give the signal that the loudspeaker played."
        raise NothingPlayed(f"It is silent. {remedy}", audio.path)
    if np.mean(levels**2) < 1e-5 * energy / audio.frames:
        cause = f"It holds no sound below {top:g} Hz. "
        raise NothingPlayed(Message(cause, "Raise ", FieldName("max_frequency"), "."), audio.path)
    loud = np.flatnonzero(levels > 0.1 * levels.max()) * size / (2 * top)
    played = ExcitationSignal(band, audio.seconds, loud[0], min(loud[-1] + FRAME, audio.seconds))

    middle = int((played.first_sound + played.last_sound) / 2 * audio.fs)
    first = max(min(middle - _EXAMINED // 2, audio.frames - _EXAMINED), 0)
    samples = audio.read(channel, first, first + _EXAMINED)
    progress(1.0, "Finding the period")
    frames = find_period(samples)
    if frames is None:
        return played
    period, whole = frames / audio.fs, round(frames)
    if period < SHORTEST_PERIOD:
        cause = f"It repeats every {period * 1e3:.3g} ms, like a tone. Play a broadband signal, "
        example = Message("such as the one that ", FieldName("export_excitation"), " writes.")
        raise InputError(Message(cause, example), audio.path)
    start = max(min(middle - first - whole // 2, len(samples) - whole), 0)
    one = LowBand.of_blocks([samples[start : start + whole]], whole / period, top)
    return replace(played, band=one, period=period, origin=(first + start) / audio.fs)


def find_period(samples: Real) -> float | None:
    """Find the period of a signal, which may begin and end with silence or a fade.

    Parameters
    ----------
    samples : ndarray, shape (N,)
        The signal. It must hold at least two periods.

    Returns
    -------
    float or None
        The period in samples, which need not be whole, or None if nothing repeats.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(100)
    >>> find_period(np.tile(noise, 3)), find_period(noise)
    (100.0, None)
    """
    sounding = np.flatnonzero(np.abs(samples) > _SILENCE * np.abs(samples).max())
    if len(sounding) < 4:
        return None
    signal = samples[sounding[0] : sounding[-1] + 1]
    signal = signal - signal.mean()
    energy = np.cumsum(signal**2)
    head, tail = energy[::-1], energy[-1] - energy + signal**2
    products = correlate(signal, signal)[len(signal) - 1 :]
    mismatch = 1 - 2 * products / np.maximum(head + tail, 1e-300)
    # A repeat must follow a lag at which the signal differs, and cover about half of it.
    allowed = np.maximum.accumulate(mismatch > 0.5) & (np.minimum(head, tail) > 0.4 * energy[-1])
    lags = local_minima(mismatch)
    lags = lags[allowed[lags] & (mismatch[lags] < 0.1)]
    if not len(lags):
        return None
    lag = int(lags[np.argmax(mismatch[lags] <= 2 * mismatch[lags].min() + 0.01)])
    # The period of a resampled file may not be whole. The fraction adds up over the repeats.
    repeats = max(len(signal) // 2 // lag, 1)
    near = max(repeats * lag - repeats, 0)
    far = near + int(np.argmin(mismatch[near : repeats * (lag + 1) + 1]))
    period = vertex(mismatch, far) / repeats
    return float(lag) if abs(period - lag) * repeats < 0.25 else period
