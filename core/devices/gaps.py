"""Finding where a stream lost samples.

A driver's flags, and a stream that falls behind the computer's clock, only raise the suspicion:
both occur without a loss. It is confirmed by a jump in the recording at that place, which linear
prediction from the samples before it fails to follow.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Real

_WINDOW = 16  # blocks, among which at least one arrives on time
_AROUND = 2  # blocks on either side of a suspected place that are searched for the jump
_STEP = 0.004  # seconds
_ORDER = 24
_JUMP = 10.0  # times the median error of the prediction; noise reaches about 6


@dataclass(frozen=True)
class Gap:
    """A fault at `time` in the recording: lost samples, or else a pause in what was played."""

    time: float
    lost: bool


class GapFinder:
    """Follows a stream block by block, and lists its `gaps` about a third of a second later."""

    def __init__(self, rate: float) -> None:
        self.gaps: list[Gap] = []
        self._rate, self._count = rate, 0
        self._blocks: deque[Real] = deque(maxlen=_AROUND + _WINDOW)
        self._delays: deque[float] = deque(maxlen=_WINDOW + 1)
        self._flags: deque[bool] = deque(maxlen=_WINDOW)

    def push(self, block: Real, clock: float, flagged: bool, starved: bool) -> None:
        """Take a block, with the time at which it came, and whether the driver flagged it.

        `starved` says that there was nothing to play during it.
        """
        seconds = len(block) / self._rate
        if starved:
            self.gaps.append(Gap(self._count * seconds, lost=False))
        self._count += 1
        self._blocks.append(block)
        self._delays.append(clock - self._count * seconds)
        self._flags.append(flagged)
        if len(self._blocks) < _AROUND + _WINDOW:
            return
        # A late block is followed by early ones, unless the stream has fallen behind for good.
        before, *after = self._delays
        if self._flags[0] or min(after) - before > _STEP:
            jump = _find_jump(np.concatenate(list(self._blocks)[: 2 * _AROUND]))
            if jump is not None:
                first = self._count - len(self._blocks)
                self.gaps.append(Gap(first * seconds + jump / self._rate, lost=True))


def _find_jump(samples: Real) -> int | None:
    """Return the index of a sample that does not continue those before it, if there is one."""
    rows = sliding_window_view(samples, _ORDER + 1)
    past, present = rows[:, :-1], rows[:, -1]
    # The predictor is fitted to the start alone, or it would adapt to the jump.
    known = len(rows) // 4
    weights = np.linalg.lstsq(past[:known], present[:known], rcond=1e-6)[0]
    errors = np.abs(present - past @ weights)
    return int(errors.argmax()) + _ORDER if errors.max() > _JUMP * np.median(errors) else None
