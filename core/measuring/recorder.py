"""Playing a periodic signal safely, and recording to disk meanwhile."""

import threading
from collections import deque
from contextlib import ExitStack
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.validation import checked_number
from ..devices.duplex import Duplex
from ..devices.sound_card import AHEAD
from ..io.audio import writing_wav
from ..io.reading import FilePath
from .input_watch import InputWatch, at_times
from .setup import GAIN_RANGE, QUIET_DB

SILENCE = 1.0
"""The seconds that are recorded before the sound. The import reads hum and noise from them."""
FADE = 0.25
"""The seconds that the sound takes to begin and to end."""
TAIL = AHEAD + 0.2
"""The seconds that are recorded after the sound has been sent, while it is on its way."""
_RAMP = 0.1  # seconds for a change of gain
_TICK = 0.05  # seconds between two writes to the file
_TICKS_TO_SYNC = 40
_TICKS_TO_VANISH = 60  # counted, not timed, so that a pause of this whole process is not blamed
_UNREAD_BLOCKS = 4096


class Recorder:
    """Plays a cycle over and over, and records the microphone. Each recorder runs once.

    It stops by itself when the time is up, or when a fault leaves nothing to record. Any thread
    may use it.

    Parameters
    ----------
    duplex : Duplex
        The sound card or the practice room.
    cycle : ndarray, shape (frames, S)
        One cycle for each loudspeaker. Its first frame is sent `SILENCE` seconds after the start.
    rate : int
        The sample rate in hertz.
    gain_db : float, optional
        The gain in decibels. It is kept within `GAIN_RANGE`.
    seconds : float, optional
        How long the sound lasts, with its fades. By default it lasts until `stop`.
    path : str or path, optional
        A new WAV file, to which the samples go as they arrive. It can be read after a crash.

    Examples
    --------
    >>> from sfviewer.core.devices.sound_card import SoundCard, Wiring
    >>> recorder = Recorder(SoundCard(Wiring()), np.zeros((480, 2)), 48000, seconds=5)
    >>> recorder.running, recorder.remaining, recorder.faults
    (False, 6.0, ())
    """

    def __init__(
        self,
        duplex: Duplex,
        cycle: Real,
        rate: int,
        gain_db: float = QUIET_DB,
        seconds: float | None = None,
        path: FilePath | None = None,
    ) -> None:
        self._duplex, self._cycle, self._rate = duplex, np.asarray(cycle, float), rate
        self._path = None if path is None else Path(path)
        self._sound = inf if seconds is None else checked_number("seconds", seconds, 0, 7200, " s")
        self._last = inf if seconds is None else round((SILENCE + seconds + TAIL) * rate)
        self.set_gain(gain_db)
        self._gain, self._count = self._wanted_gain, 0
        # A level meter may run for hours, and never read its samples.
        is_meter = seconds is None and path is None
        self._unread: deque[Real] = deque(maxlen=_UNREAD_BLOCKS if is_meter else None)
        self._unwritten: deque[Real] = deque()
        self._watch = InputWatch(rate, sound_from=SILENCE + TAIL)
        self._failures: list[str] = []
        self._stopping, self._silencing = threading.Event(), threading.Lock()
        self._thread = threading.Thread(name="recorder")

    def start(self) -> None:
        """Begin with silence, then fade in. Raises `InputError` if the file or a device fails."""
        if self._thread.ident is not None:
            raise RuntimeError("A recorder runs only once.")
        with ExitStack() as undo:
            files = ExitStack()
            sound = self._path and self._create(self._path, files, undo)
            self._duplex.start(self._rate, self._cycle.shape[1], self._exchange)
            undo.pop_all()
        self._thread = threading.Thread(
            target=self._supervise, args=(sound, files), name="recorder", daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        """Silence the sound at once, and return when the file is complete."""
        self._stopping.set()
        if self._thread.is_alive():
            self._silence()
            self._thread.join()

    def set_gain(self, gain_db: float) -> None:
        """Glide to another gain in decibels. A take that is to be imported must keep one gain."""
        self._wanted_gain = 10 ** (float(np.clip(gain_db, *GAIN_RANGE)) / 20)

    def read(self) -> Real:
        """Return the samples that have been recorded since the last call."""
        return _drain(self._unread)

    @property
    def running(self) -> bool:
        """Whether it is recording. Once this is False again, the file is complete."""
        return self._thread.is_alive()

    @property
    def seconds(self) -> float:
        """The length of the recording so far, with the silence at its start."""
        return self._count / self._rate

    @property
    def remaining(self) -> float:
        """The seconds until all of the sound has been sent. It is infinite if there is no end."""
        return max(SILENCE + self._sound - self.seconds, 0.0)

    @property
    def level_db(self) -> float:
        """The RMS of the last 0.3 s, in decibels relative to full scale."""
        return self._watch.level_db

    @property
    def peak_db(self) -> float:
        """The peak of the last 0.3 s, in decibels relative to full scale."""
        return self._watch.peak_db

    @property
    def faults(self) -> tuple[str, ...]:
        """A few sentences for each kind of fault so far, with its times and its remedy."""
        faults = [*self._failures, *self._watch.faults]
        # Only a sound card has gaps; the practice room loses no samples.
        gaps = list(getattr(self._duplex, "gaps", ())) if self._count else []
        # The sound's own beginning and end look like jumps, and the import uses neither.
        steady = SILENCE + TAIL + FADE, SILENCE + self._sound
        if lost := [gap.time for gap in gaps if gap.lost and steady[0] < gap.time < steady[1]]:
            faults.append(
                f"Samples were lost {at_times(lost)}. Close other programs, connect the audio "
                "device without a USB hub, and measure again."
            )
        if paused := [gap.time for gap in gaps if not gap.lost and gap.time > SILENCE + AHEAD]:
            faults.append(
                f"The sound paused {at_times(paused)}, because the computer was too busy. Close "
                "other programs, and measure again."
            )
        return tuple(faults)

    def _create(self, path: Path, files: ExitStack, undo: ExitStack) -> Any:
        try:
            path.touch(exist_ok=False)
            undo.callback(path.unlink)
            undo.push(files)
            return files.enter_context(writing_wav(path, self._rate, 1, "FLOAT"))
        except FileExistsError:
            raise InputError("It holds an earlier recording. Choose another name.", path) from None
        except OSError as error:
            cause = f"It could not be written ({error.strerror or error})."
            raise InputError(f"{cause} Choose another folder.", path) from error

    def _exchange(self, heard: Real) -> Real:
        """Keep what was heard, and return what to play. It must not wait for the disk."""
        first, size = self._count, len(heard)
        kept = np.array(heard[: int(min(size, self._last - first))], float)
        if len(kept):
            self._unread.append(kept)
            self._unwritten.append(kept)
            self._count += len(kept)

        steps = np.arange(size)
        frames = steps + (first - round(SILENCE * self._rate))
        from_an_end = np.minimum(frames, self._sound * self._rate - frames)
        fade = np.sin(np.pi / 2 * np.clip(from_an_end / (FADE * self._rate), 0, 1)) ** 2
        wanted = self._wanted_gain
        gains = wanted + (self._gain - wanted) * np.exp((steps + 1) / (-_RAMP * self._rate / 3))
        self._gain = gains[-1] if size else self._gain
        return self._cycle[frames % len(self._cycle)] * (fade * gains)[:, None]

    def _silence(self) -> None:
        """Stop the duplex. `stop` does so itself, since the other thread may wait for the disk."""
        with self._silencing:
            self._duplex.stop()

    def _supervise(self, sound: Any, files: ExitStack) -> None:
        """Write the samples as they arrive, until the take is over."""
        try:
            with files:
                try:
                    self._follow(sound)
                finally:
                    self._silence()
                self._store(sound)
        except OSError as error:
            self._failures.append(
                f"The recording could not be written after {self.seconds:.1f} s ({error}), so it "
                "was stopped. Free some space on the disk. What came before is kept."
            )

    def _follow(self, sound: Any) -> None:
        ticks = idle = 0
        while not self._stopping.wait(_TICK):
            ticks += 1
            idle = 0 if self._store(sound) else idle + 1
            if sound and ticks % _TICKS_TO_SYNC == 0:
                sound.flush()  # against a power cut; a crash of this program needs no flush
            vanished = idle >= _TICKS_TO_VANISH or not self._duplex.active
            if self._count >= self._last or self._stopping.is_set() or (sound and self._watch.dead):
                return
            if vanished:
                kept = " What came before is kept." if sound and self._count else ""
                self._failures.append(
                    f"The audio device vanished or stopped answering at {self.seconds:.1f} s. "
                    f"Check its cable, and start again.{kept}"
                )
                return

    def _store(self, sound: Any) -> int:
        samples = _drain(self._unwritten)
        if len(samples):
            if sound:
                sound.write(samples)
            self._watch.push(samples)
        return len(samples)


def _drain(blocks: deque[Real]) -> Real:
    return np.concatenate([np.empty(0), *(blocks.popleft() for _ in range(len(blocks)))])
