"""What the loudspeakers played: the measured band, and the widest band by which to time it."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ...base.arrays import Real
from ...base.errors import FieldName, InputError, Message
from ...base.progress import Progress, silent
from ...dsp.pilots import PILOT_BAND
from ...dsp.resample import LowBand
from ...io.audio import AudioFile
from ..inputs.choices import ImportChoices
from ..inputs.excitation import ExcitationSignal, read_excitation
from ..inputs.loudspeakers import read_loudspeaker_signals
from ..inputs.played_band import highest_played, lowest_played

HEADROOM = 1.1
"""The band is read up to this multiple of the top frequency, so that it can end smoothly."""
_FAINTEST = 1e-3  # a played band's power per octave, relative to the strongest band's
NARROWEST = 2000.0
"""In hertz. In a narrower band, the floor's reflection merges with the direct sound."""
_STEP = 50.0  # hertz: the resolution of a timing band's edges
_LONGEST = 100.0  # seconds of a sweep


class ChannelsDiffer(InputError):
    """An excitation's channels are neither copies nor one sweep in turns."""


@dataclass(frozen=True, eq=False)
class TimingBand:
    """The part of a loudspeaker's signal, from `low` to `high` hertz, that times its sound."""

    played: ExcitationSignal
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Sweeps:
    """The `channels` of an excitation that were played, each by a loudspeaker of its own.

    `played` has each one's measured band, which begins at `lowest` hertz. `wide` has each one's
    pilot, or the whole of a sweep that reaches the treble, or else None.
    """

    channels: tuple[int, ...]
    played: tuple[ExcitationSignal, ...]
    wide: tuple[TimingBand | None, ...]
    lowest: float

    @property
    def has_pilots(self) -> bool:
        """Whether a signal of its own tells any of the loudspeakers from the others."""
        return any(band and band.low > band.high / 4 for band in self.wide)


def read_sweeps(audio: AudioFile, choices: ImportChoices, progress: Progress = silent) -> Sweeps:
    """Read an excitation for the band and the channel in `choices`.

    Parameters
    ----------
    audio : AudioFile
        A periodic signal, one period of it, or a single sweep.
    choices : ImportChoices
        Only the band and `excitation_channel` apply.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Examples
    --------
    >>> from sfviewer.core.io.audio import open_audio
    >>> from sfviewer.core.io.excitation import Excitation
    >>> Excitation(period=0.2, seconds=1, channels=2, pilot=True).write("sweep.wav")
    >>> sweeps = read_sweeps(open_audio("sweep.wav"), ImportChoices())
    >>> sweeps.channels, sweeps.has_pilots
    ((0, 1), True)
    """
    if choices.max_frequency > 1.1 * (highest := highest_played(audio)):
        lower = FieldName("max_frequency", f"{highest:g}")
        raise InputError(Message(f"It ends at {highest:g} Hz. Give ", lower, "."), audio.path)
    top = min(HEADROOM * choices.max_frequency, audio.fs / 2)
    channels, played = _played(audio, choices.excitation_channel, top, progress)
    if (played[0].period or played[0].duration) > _LONGEST:
        cause = f"It lasts over {_LONGEST:g} s and does not repeat."
        raise InputError(f"{cause} Give the sweep alone.", audio.path)
    wide = tuple(_wide_band(audio, *each) for each in zip(channels, played, strict=True))
    lowest = lowest_played(played[0]) if choices.min_frequency is None else choices.min_frequency
    return Sweeps(channels, played, wide, lowest)


def _played(
    audio: AudioFile, channel: int | None, top: float, progress: Progress
) -> tuple[tuple[int, ...], tuple[ExcitationSignal, ...]]:
    if channel is not None or audio.channels == 1:
        return (channel or 0,), (read_excitation(audio, channel or 0, top, progress),)
    # The channels can be compared only as loops. Whether one alone was looped is heard later.
    found = read_loudspeaker_signals(audio, top, inf, progress)
    if len(found.channels) == 1:
        (one,) = found.played
        return found.channels, (replace(one, period=None) if one.period == one.duration else one,)
    if not found.turns:
        cause = "Its channels differ, and are not one sweep in turns. Which one was played? Give "
        raise ChannelsDiffer(Message(cause, FieldName("excitation_channel"), "."), audio.path)
    return found.channels, found.played


def _wide_band(audio: AudioFile, channel: int, played: ExcitationSignal) -> TimingBand | None:
    """Return the highest band that a channel plays, if it is wide enough to time the sound."""
    if played.repeats > 1:  # what lies above has another period, and would be averaged away
        return None
    seconds, first = played.period or played.duration, round(played.origin * audio.fs)
    samples = audio.read(channel, first, first + round(seconds * audio.fs))
    low, high = _highest_band(samples, audio.fs)
    if high - low < NARROWEST:
        return None
    band = LowBand.of_blocks([samples], len(samples) / seconds, high)
    last = np.flatnonzero(np.abs(samples) > 0.1 * np.abs(samples).max())[-1] / audio.fs
    return TimingBand(replace(played, band=band, last_sound=played.origin + last), low, high)


def _highest_band(samples: Real, fs: float) -> tuple[float, float]:
    """Return the edges in hertz of the highest unbroken band of a signal, up to the pilots' top."""
    frequencies = np.fft.rfftfreq(len(samples), 1 / fs)
    per_octave = np.abs(np.fft.rfft(samples)) ** 2 * frequencies
    levels = np.bincount((frequencies / _STEP).astype(int), per_octave)
    played = (levels > _FAINTEST * levels.max())[: int(min(PILOT_BAND[1], fs / 2) / _STEP)]
    stop = len(played) - int(np.argmax(played[::-1]))
    start = np.flatnonzero(~played[:stop]).max(initial=-1) + 1
    return float(start * _STEP), stop * _STEP
