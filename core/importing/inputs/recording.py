"""Reading a recording in blocks, for its low band, its envelope, its clipping and its dropouts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Mask, Real
from ...base.progress import Progress, portion, silent
from ...dsp.resample import Decimator, LowBand
from ...dsp.stretches import Stretch, runs, stretches_of
from ...io.audio import AudioFile

_BLOCK_VALUES = 1 << 19
_FRAME = 1e-3  # seconds: the resolution of clipping and dropouts
_MOST_FRAMES = 8e6
_FLAT_TOPS = 12  # separate visits to one extreme value that betray a limiter below full scale
_PILE_UP = 3  # a smooth peak stays on its top step 2.4 times as long as on the next, at most
_LIVELY_STEPS = 4  # a smaller swing is the converter's last bits, which may rest by themselves


@dataclass(frozen=True, eq=False)
class RecordedChannel:
    """One channel's low band and its damaged stretches, in seconds from the start of the file.

    `left_out` holds the disturbances, and the stretches that the user excluded.
    """

    band: LowBand
    clipped: tuple[Stretch, ...]
    dropouts: tuple[Stretch, ...]
    left_out: tuple[Stretch, ...] = ()

    @property
    def damaged(self) -> tuple[Stretch, ...]:
        """Every stretch whose samples must not be used."""
        return self.clipped + self.dropouts + self.left_out

    def cleaned(self, lowest: float, left_out: tuple[Stretch, ...]) -> "RecordedChannel":
        """Return the channel without these stretches and without its sound below `lowest` Hz."""
        # A knock is muted first, or the high-pass would make it ring.
        return replace(self, band=self.band.muted(left_out).above(lowest), left_out=left_out)


@dataclass(frozen=True, eq=False)
class Envelope:
    """The outline of a waveform, for drawing.

    Parameters
    ----------
    times : ndarray, shape (columns,)
        The middle of each column, in seconds.
    lows, highs : ndarray, shape (channels, columns)
        The lowest and the highest sample in each column.

    Examples
    --------
    >>> outline = Envelope(np.array([0.5, 1.5]), np.array([[-1, -0.1]]), np.array([[1, 0.1]]))
    >>> outline.highs - outline.lows
    array([[2. , 0.2]])
    """

    times: Real
    lows: Real
    highs: Real


def _extremes(
    audio: AudioFile,
    frame: int,
    progress: Progress,
    channels: Sequence[int] | None = None,
    span: tuple[int, int | None] = (0, None),
    decimator: Decimator | None = None,
) -> tuple[Real, Real]:
    """Return the lowest and the highest of every `frame` samples, each (channels, frames).

    `span` counts samples. A `decimator` is fed on the way, so that the file is read only once.
    """
    size = max(_BLOCK_VALUES // audio.channels // frame, 1) * frame
    lows, highs = [], []
    for block in audio.blocks(channels, *span, size, progress, "Reading the recording"):
        if decimator is not None:
            decimator.push(block)
        starts, rows = np.arange(0, len(block), frame), np.ascontiguousarray(block.T)
        lows.append(np.minimum.reduceat(rows, starts, axis=1))
        highs.append(np.maximum.reduceat(rows, starts, axis=1))
    return np.concatenate(lows, axis=1), np.concatenate(highs, axis=1)


def envelope(audio: AudioFile, columns: int = 2000, progress: Progress = silent) -> Envelope:
    """Read the `Envelope` of every channel of an audio file.

    Parameters
    ----------
    audio : AudioFile
        The open file.
    columns : int
        The number of columns to aim for. A very long file gets more.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Examples
    --------
    >>> import soundfile
    >>> from sfviewer.core.io.audio import open_audio
    >>> soundfile.write("steps.wav", np.repeat([0.25, 0.5], 500), 1000)
    >>> envelope(open_audio("steps.wav"), columns=2).highs
    array([[0.25, 0.5 ]])
    """
    frame = min(-(-audio.frames // columns), _BLOCK_VALUES // audio.channels)
    lows, highs = _extremes(audio, frame, progress)
    return Envelope((np.arange(lows.shape[1]) + 0.5) * frame / audio.fs, lows, highs)


def find_damage(audio: AudioFile, progress: Progress) -> tuple[list[Stretch], list[Stretch]]:
    """Return the stretches in which any channel clips, and those in which any drops out."""
    step = max(_FRAME, audio.seconds * audio.channels / _MOST_FRAMES)
    frame = max(round(step * audio.fs), 4)
    clips: list[Stretch] = []
    drops: list[Stretch] = []
    for lows, highs in zip(*_extremes(audio, frame, progress), strict=True):
        clips += stretches_of(clipped(lows, highs, audio.clip_level), frame / audio.fs)
        drops += stretches_of(dropped(lows, highs), frame / audio.fs)
    return clips, drops


def read_channels(
    audio: AudioFile, channels: Sequence[int], span: Stretch, top: float, progress: Progress
) -> list[RecordedChannel]:
    """Read `channels` within the time range `span`, and keep their band up to `top` hertz."""
    first, stop = (round(time * audio.fs) for time in span)
    decimator, frame = Decimator(audio.fs, top), max(round(_FRAME * audio.fs), 4)
    extremes = _extremes(
        audio, frame, portion(progress, 0, 0.8), channels, (first, stop), decimator
    )
    start, step = first / audio.fs, frame / audio.fs
    scanned: list[RecordedChannel] = []
    for samples, lows, highs in zip(decimator.finish(), *extremes, strict=True):
        progress(0.8 + 0.2 * len(scanned) / len(channels), "Filtering the recording")
        scanned.append(
            RecordedChannel(
                # A converter's DC offset is not sound, but would be taken for the room's response
                # at 0 Hz.
                LowBand.of(samples - samples.mean(), decimator.rate, top, start),
                stretches_of(clipped(lows, highs, audio.clip_level), step, start),
                stretches_of(dropped(lows, highs), step, start),
            )
        )
    return scanned


def clipped(lows: Real, highs: Real, full_scale: float | None = None) -> Mask:
    """Flag the frames that reach full scale, or a lower ceiling that the waveform keeps meeting."""
    flags = np.zeros(len(lows), bool)
    for peaks in (highs, -lows):
        ceiling = peaks.max()
        touching = peaks == ceiling
        # Floating-point samples may exceed full scale, and a normalised file reaches it once.
        at_full_scale = full_scale is not None and full_scale <= ceiling <= 1
        repeated = touching.sum() > 1 if at_full_scale else _piles_up(peaks, touching)
        if ceiling > 0 and repeated:
            flags |= touching
    return flags


def _piles_up(peaks: Real, touching: Mask) -> bool:
    """Return whether the highest peak occurs far more often than the next lower one.

    Clipping has that effect. A signal that merely repeats, or has few bits, meets both equally
    often.
    """
    lower = peaks[~touching]
    if len(runs(touching)) < _FLAT_TOPS:
        return False
    return bool(touching.sum() > _PILE_UP * np.sum(lower == lower.max()))


def dropped(lows: Real, highs: Real) -> Mask:
    """Flag the frames in which the waveform is constant, between frames in which it varies."""
    swings = highs - lows
    steps = np.diff(np.unique(highs))
    lively = max(0.02 * np.percentile(swings, 90), _LIVELY_STEPS * steps.min(initial=np.inf))
    flags = np.zeros(len(lows), bool)
    still = (swings == 0) & (highs < highs.max()) & (lows > lows.min())
    for start, stop in runs(still):
        before, after = swings[max(start - 2, 0) : start], swings[stop : stop + 2]
        if min(before.max(initial=0), after.max(initial=0)) > lively:
            flags[start - 1 : stop + 1] = True
    return flags
