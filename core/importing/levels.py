"""The levels in raw audio files that tie a measurement to sound pressure."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.progress import Progress, silent
from ..dsp.calibrating import band_powers
from ..dsp.stretches import Stretch, within
from ..io.audio import AudioFile, open_audio
from ..io.reading import FilePath

_STEP = "Measuring the level"
_BLOCK = 2.0  # seconds of a spectrum, which must tell rumble from bass
_FRAME = 0.05  # seconds in which the excitation either sounds or is silent
_TONE_FRAME = 0.25  # seconds
_TONE_BAND = (100, 2000)  # hertz: calibrators play 250 Hz or 1 kHz
_LONGEST_TONE = 120.0  # seconds that are searched for the tone
_FEWEST_TONE_FRAMES = 4


def played_power(audio: AudioFile, channels: Sequence[int]) -> float:
    """Return the mean square of an excitation's `channels` while they sound."""
    size = max(round(_FRAME * audio.fs), 1)
    frames = np.array([(np.sum(b**2), b.size) for b in audio.blocks(channels, size=size)])
    powers = frames[:, 0] / frames[:, 1]
    energy, count = frames[powers > 0.01 * powers.max()].sum(axis=0)
    return float(energy / count)


def heard_powers(
    audio: AudioFile,
    channels: Sequence[int],
    span: Stretch,
    left_out: Sequence[Stretch],
    lowest: float,
    progress: Progress = silent,
) -> Real:
    """Return the `band_powers` of a recording's `span`, without knocks and rumble.

    A meter would not have heard those: they come from handling the microphone.
    """
    from scipy.signal import butter, sosfilt, sosfilt_zi

    first, stop = (max(round(time * audio.fs), 0) for time in span)
    size, used = round(_BLOCK * audio.fs), []

    # Rumble would leak into the bass at the ends of each block, unless it is filtered out first.
    high_pass = butter(4, max(0.6 * lowest, 1), "highpass", fs=audio.fs, output="sos")

    def blocks() -> Iterator[Real]:
        for index, block in enumerate(audio.blocks(channels, first, stop, size, progress, _STEP)):
            kept = ~within(left_out, (first + index * size + np.arange(len(block))) / audio.fs)
            used.append((kept.sum(), len(kept)))
            if index == 0:
                state = sosfilt_zi(high_pass)[:, :, None] * block.mean(axis=0)
            filtered, state = sosfilt(high_pass, block, axis=0, zi=state)
            yield filtered.T * kept

    powers = band_powers(blocks(), audio.fs, lowest)
    kept, total = np.reshape(used, (-1, 2)).sum(axis=0)
    return powers * total / max(kept, 1)


def read_tone(path: FilePath, progress: Progress = silent) -> tuple[float, float]:
    """Return the level in dBFS and the frequency of a calibrator's tone in a recording.

    The tone may be in any channel, and have silence and the noise of handling around it.

    Parameters
    ----------
    path : str or path
        The audio file.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Raises
    ------
    InputError
        If it has no steady tone of a second, or the tone clips.

    Examples
    --------
    >>> import soundfile
    >>> soundfile.write("tone.wav", 0.1 * np.sin(np.arange(16000) * np.pi / 4), 8000, "FLOAT")
    >>> np.round(read_tone("tone.wav"), 2).tolist()
    [-20.0, 1000.0]
    """
    audio = open_audio(path)
    size, stop = max(round(_TONE_FRAME * audio.fs), 2), round(_LONGEST_TONE * audio.fs)
    frequencies, window = np.fft.rfftfreq(size, 1 / audio.fs), np.hanning(size + 2)[1:-1]
    usual = (frequencies >= _TONE_BAND[0]) & (frequencies <= _TONE_BAND[1])
    frames = []
    for block in audio.blocks(None, 0, stop, size, progress, _STEP):
        if len(block) < size:
            break
        powers = np.abs(np.fft.rfft(block.T * window)) ** 2 * (frequencies >= _TONE_BAND[0] / 2)
        channel, peak = np.unravel_index(np.argmax(powers * usual), powers.shape)
        tone = powers[channel, max(peak - 3, 0) : peak + 4].sum()
        if usual[peak] and tone > 0.8 * powers[channel].sum():
            dbfs = 10 * np.log10(4 * tone / (size * window @ window))
            frames.append((dbfs, frequencies[peak], np.abs(block[:, channel]).max()))
    found = np.reshape(frames, (-1, 3))
    # The tone is fainter while the calibrator is being put on, so its loudest plateau counts.
    for level, frequency, _ in found[np.argsort(-found[:, 0])]:
        alike = (np.abs(found[:, 0] - level) < 0.2) & (np.abs(found[:, 1] / frequency - 1) < 0.02)
        if alike.sum() >= _FEWEST_TONE_FRAMES:
            dbfs, hertz, highest = np.median(found[alike], axis=0).tolist()
            if highest >= 0.999 * audio.clip_level:
                raise InputError(
                    "The tone clips. Use the calibrator's lower level, or else lower the gain, and "
                    "record both the tone and the room again.",
                    path,
                )
            return dbfs, hertz
    raise InputError(
        "It holds no steady tone of a second or more. Record the calibrator on the microphone for "
        "a few seconds, with the gain that the measurement had.",
        path,
    )
