"""Audio files, read in blocks through libsndfile: WAV and its kin, AIFF, CAF and FLAC."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base import limits
from ...base.arrays import Real
from ...base.errors import InputError
from ...base.progress import Progress, silent
from ..reading import COPY_AGAIN, FilePath, decoding, first_bytes
from ..signatures import DESCRIPTIONS, signature
from .wave_repair import RepairedWave, WaveLayout, wave_layout

_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_BITS |= {f"ALAC_{bits}": bits for bits in (16, 20, 24, 32)}
_FLOATS = ("FLOAT", "DOUBLE")
_BLOCK_VALUES = 1 << 20
_UNREAD_ENCODING = (4, 18)  # libsndfile's error codes for a sound file that it cannot decode
Channels = int | Sequence[int] | None


@dataclass(frozen=True)
class AudioFile:
    """An audio file's header, from `open_audio`, with methods that read its samples.

    Samples are scaled so that full scale is 1. Channels and frames count from 0.

    Parameters
    ----------
    path : Path
        The file.
    fs : float
        The sample rate in hertz.
    channels, frames : int
        The number of channels, and the number of samples in each.
    clip_level : float
        The largest positive sample of an integer format. It is 1 for floating point, although
        such samples can exceed 1.
    format, subtype : str
        libsndfile's names for the container and the encoding, such as "WAV" and "PCM_24".
    warnings : tuple of str, optional
        Says if the file is cut short or unfinished, or has lossy compression.

    Examples
    --------
    >>> import soundfile
    >>> soundfile.write("take.wav", np.tile([0.5, -0.25], (100, 1)), 8000)
    >>> open_audio("take.wav").read(channels=1, stop=3).tolist()
    [-0.25, -0.25, -0.25]
    """

    path: Path
    fs: float
    channels: int
    frames: int
    clip_level: float
    format: str
    subtype: str
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        """The duration in seconds."""
        return self.frames / self.fs

    def blocks(
        self,
        channels: Channels = None,
        start: int = 0,
        stop: int | None = None,
        size: int = 65536,
        progress: Progress = silent,
        step: str = "",
    ) -> Iterator[Real]:
        """Yield the frames from `start` to `stop` as float64 blocks (`size`, channels).

        The last block may be shorter. `channels` is a sequence of channel numbers, or None for
        all of them. A single number gives blocks of shape (`size`,). `progress` is called with
        `step` before each block, and may raise `Cancelled`.
        """
        columns = self._columns(channels)
        start, stop, _ = slice(start, stop).indices(self.frames)
        with _opened(self.path) as (sound, _):
            if start:
                sound.seek(start)
            for first in range(start, stop, size):
                progress((first - start) / (stop - start), step)
                count = min(size, stop - first)
                block = sound.read(count, dtype="float64", always_2d=True)[:, columns]
                if len(block) < count:
                    raise EOFError(f"it ends after {first + len(block)} of {self.frames} frames")
                if self.subtype in _FLOATS and not (np.abs(block) < 1e100).all():
                    raise InputError(
                        f"It holds NaN or infinite samples after {first / self.fs:.1f} s. "
                        + COPY_AGAIN
                    )
                yield block

    def read(self, channels: Channels = None, start: int = 0, stop: int | None = None) -> Real:
        """Return the samples of `blocks` as one array, (frames, channels) or (frames,)."""
        width = np.arange(self.channels)[self._columns(channels)].shape
        shape = (len(range(self.frames)[start:stop]), *width)
        if np.prod(shape, dtype=float) > limits.MAX_AUDIO_VALUES:
            raise InputError(
                f"It is too long to read at once: the limit is {limits.MAX_AUDIO_VALUES} samples. "
                "Choose a shorter stretch or fewer channels.",
                self.path,
            )
        samples, filled = np.empty(shape), 0
        for block in self.blocks(channels, start, stop, max(_BLOCK_VALUES // self.channels, 1)):
            samples[filled : filled + len(block)] = block
            filled += len(block)
        return samples

    def _columns(self, channels: Channels) -> Any:
        if channels is None:
            return slice(None)
        columns = np.asarray(channels, int)
        if ((columns < 0) | (columns >= self.channels)).any():
            raise InputError(
                f"It has no such channel. Choose among its {self.channels}.", self.path
            )
        return columns


def _libsndfile_name(path: FilePath) -> str | bytes:
    """Return a path in the form that libsndfile accepts, whatever characters it has.

    A file descriptor is no alternative. libsndfile cannot use Python's descriptors on Windows, and
    it closes one after a failure, when another thread may already have been given its number.
    """
    return os.fspath(path) if os.name == "nt" else os.fsencode(path)


@contextmanager
def _opened(path: FilePath) -> Iterator[tuple[Any, WaveLayout | None]]:
    import soundfile

    with (
        decoding(path, "audio"),
        Path(path).open("rb") as file,
        open(file.fileno(), "rb", closefd=False) as nameless,
    ):
        # soundfile ignores the header of a file named .raw, so that file is passed as a stream.
        # Other files are passed by name, which is faster.
        source: Any = nameless if Path(path).suffix.lower() == ".raw" else _libsndfile_name(path)
        layout = wave_layout(nameless)
        nameless.seek(0)
        if layout and layout.needs_repair:
            source = RepairedWave(nameless, layout)
        try:
            with soundfile.SoundFile(source) as sound:
                yield sound, layout
        except soundfile.LibsndfileError as error:
            if error.code in _UNREAD_ENCODING or (layout and layout.is_compressed):
                raise InputError(
                    "Its sound has an encoding, such as AAC, that sfviewer does not read. Convert "
                    "it to a WAV with PCM samples, for example with ffmpeg or Audacity."
                ) from error
            raise ValueError(error.error_string) from error


@contextmanager
def writing_wav(draft: Path, rate: int, channels: int, subtype: str) -> Iterator[Any]:
    """Open a `soundfile.SoundFile` to write. Its failures, such as a full disk, raise `OSError`.

    Parameters
    ----------
    draft : Path
        The file. It is written in place, so use `replacing` unless it must grow as it is recorded.
    rate, channels : int
        The sample rate in hertz, and the number of channels.
    subtype : str
        The samples' format, as soundfile names it, such as "PCM_24" or "FLOAT".

    Examples
    --------
    >>> with writing_wav(Path("quiet.wav"), 8000, 1, "FLOAT") as sound:
    ...     sound.write(np.zeros(4000))
    >>> open_audio("quiet.wav").seconds
    0.5
    """
    import soundfile

    try:
        name = _libsndfile_name(draft)
        with soundfile.SoundFile(name, "w", rate, channels, subtype, format="WAV") as sound:
            yield sound
    except (soundfile.SoundFileError, AssertionError) as error:  # a full disk fails an assert
        raise OSError(getattr(error, "error_string", "the disk is full")) from error


def open_audio(path: FilePath) -> AudioFile:
    """Read an audio file's header, without its samples.

    Parameters
    ----------
    path : str or path
        The audio file.

    Returns
    -------
    AudioFile

    Raises
    ------
    InputError
        If the file is not audio, is damaged, or holds no samples.

    Examples
    --------
    >>> import soundfile
    >>> soundfile.write("take.wav", np.zeros((4000, 2)), 8000)
    >>> audio = open_audio("take.wav")
    >>> audio.channels, audio.seconds, audio.subtype
    (2, 0.5, 'PCM_16')
    """
    found = signature(first_bytes(path))
    if found not in ("audio", "unknown"):
        raise InputError(f"It holds {DESCRIPTIONS[found]}, not audio. Choose a WAV or FLAC.", path)
    with _opened(path) as (sound, layout):
        if sound.frames == 0:
            raise InputError(
                "It holds no samples. If the recorder was interrupted, repair the file in an "
                "audio editor."
            )
        if sound.frames >= 1 << 62:
            raise InputError("It does not state its length. Convert it to WAV.")
        if not 1 <= sound.samplerate <= limits.MAX_RATE:
            raise InputError(f"Its sample rate is {sound.samplerate} Hz. {COPY_AGAIN}")
        warnings = []
        if layout and layout.unfinished:
            warnings.append(
                f"{Path(path).name} was left unfinished: its header does not state the length of "
                f"its sound. All {sound.frames / sound.samplerate:.3g} s in the file are read."
            )
        if layout and layout.cut_short:
            warnings.append(
                f"{Path(path).name} is cut short: its header promises more than the "
                f"{sound.frames / sound.samplerate:.3g} s that it holds."
            )
        if sound.subtype not in (*_BITS, *_FLOATS):
            warnings.append(
                f"{Path(path).name} is stored with loss ({sound.subtype_info}), which harms the "
                "estimate. Record as WAV or FLAC."
            )
        bits = _BITS.get(sound.subtype)
        return AudioFile(
            Path(path),
            float(sound.samplerate),
            sound.channels,
            sound.frames,
            1.0 if bits is None else 1 - 2.0 ** (1 - bits),
            layout.name if layout and layout.needs_repair else sound.format,
            sound.subtype,
            tuple(warnings),
        )
