"""The level of a recording as it arrives, and the faults that its samples show."""

from collections import deque
from collections.abc import Iterable
from math import log10

import numpy as np

from ..base.arrays import Real

FLOOR_DB = -120.0
_METER_SECONDS = 0.3
_FULL_SCALE = 0.999
_DEAD_SECONDS = 1.0


class InputWatch:
    """Follows a recording. Zeros before `sound_from`, in seconds, are not held against it."""

    def __init__(self, rate: int, sound_from: float) -> None:
        self.level_db = self.peak_db = FLOOR_DB
        self._rate, self._sound_from = rate, sound_from
        self._recent: deque[Real] = deque()
        self._count = self._zeros_from = 0
        self._clipped: list[float] = []
        self._dead_from: float | None = None

    def push(self, samples: Real) -> None:
        """Take the next samples. There must be at least one."""
        self._recent.append(samples)
        kept = round(_METER_SECONDS * self._rate)
        while sum(map(len, self._recent)) - len(self._recent[0]) >= kept:
            self._recent.popleft()
        recent = np.concatenate(self._recent)
        self.level_db = _decibels(np.sqrt(np.mean(recent**2)))
        self.peak_db = _decibels(np.abs(recent).max())

        clipped = self._count + np.flatnonzero(np.abs(samples) >= _FULL_SCALE)
        self._clipped += np.unique((clipped / self._rate).round(1)).tolist()
        if len(alive := np.flatnonzero(samples)):
            self._zeros_from = self._count + int(alive[-1]) + 1
        self._count += len(samples)
        if self.dead:
            self._dead_from = self._zeros_from / self._rate
        elif self._dead_from == 0:  # the user has given permission, or a noise gate has opened
            self._dead_from = None

    @property
    def dead(self) -> bool:
        """Whether the input has lately given nothing but exact zeros, as no microphone does."""
        since = max(self._zeros_from / self._rate, self._sound_from)
        return self._count / self._rate - since >= _DEAD_SECONDS

    @property
    def faults(self) -> list[str]:
        """A few sentences for each fault, with its time and its remedy."""
        faults = []
        if self._clipped:
            faults.append(
                f"The input clipped {at_times(self._clipped)}. Lower the microphone's gain or the "
                "level of the sound."
            )
        if self._dead_from == 0:
            faults.append(
                "The input is all zeros. Check that the microphone is connected and not muted, "
                "and that this program may use it. On macOS, allow that under System Settings > "
                "Privacy & Security > Microphone."
            )
        elif self._dead_from:
            faults.append(
                f"The input was all zeros from {self._dead_from:.1f} s on: the microphone was "
                "disconnected or muted. Check its cable, and turn off any noise suppression."
            )
        return faults


def at_times(times: Iterable[float]) -> str:
    """Word a few times in seconds. Those that follow within a second join into a stretch.

    >>> at_times([1.0, 4.0, 4.5, 5.2])
    'at 1.0 s, 4.0–5.2 s'
    """
    stretches: list[list[float]] = []
    for time in sorted(round(time, 1) for time in times):
        if not stretches or time - stretches[-1][1] > 1:
            stretches.append([time, time])
        stretches[-1][1] = time
    words = [f"{a:.1f} s" if a == b else f"{a:.1f}–{b:.1f} s" for a, b in stretches]
    return "at " + ", ".join(words[:4]) + (" and later" if len(words) > 4 else "")


def _decibels(amplitude: float) -> float:
    return max(20 * log10(amplitude), FLOOR_DB) if amplitude > 0 else FLOOR_DB
