"""Finding disturbances in the fit's residual: the frames that the other frames do not predict.

A disturbed frame also spoils the prediction of its neighbours, in the periods before and after. So
the worst frame is taken out, the others are predicted again, and so on until none stands out.
"""

import numpy as np

from ...base.arrays import Complex, Mask, Real
from ...dsp.stretches import merged_in_order
from ..sync.stft_likelihood import StftSeries
from .findings import Residual

_STANDS_OUT = 6.0  # 8 dB above the usual error
_FEWEST_MOVING = 3
_HARMLESS = 0.01  # of the sound's power: leaving out so weak a disturbance would cost more


def frame_errors(
    stft: StftSeries, covariances: Complex, power: float, moving: Mask | bool = True
) -> tuple[Real, Real]:
    """Return the level in dB and the harm of each frame's error, both (R, M).

    The level is relative to the usual error, and NaN for unusable frames. The harm is the error's
    power over the sound's `power`. It is zero unless the frame is disturbed.

    The usual error is that of the frames in which the microphone is `moving`, (R, M). At rest it is
    predicted so much better that all other frames would stand out.
    """
    rows, frames = stft.usable.shape
    precisions = np.linalg.inv(covariances).reshape(rows, -1, frames, frames)
    values = (stft.values * stft.usable[stft.rows]).reshape(rows, -1, frames)
    weighted = np.einsum("rfij,rfj->rfi", precisions, values)
    used = stft.usable.copy()
    levels, harms = np.full((rows, frames), np.nan), np.zeros((rows, frames))
    for _ in range(frames // 3 + 1):
        enough = np.sum(used & moving, axis=1, keepdims=True) >= _FEWEST_MOVING
        level, harm = _leave_one_out(precisions, weighted, used, used & (moving | ~enough))
        levels[used] = level[used]
        disturbed = used & (level > _STANDS_OUT) & (harm > _HARMLESS * power)
        if not disturbed.any():
            break
        for row in np.flatnonzero(disturbed.any(axis=1)):
            worst = np.argmax(level[row] * disturbed[row])
            used[row, worst], harms[row, worst] = False, harm[row, worst] / power
            # Taking out one frame is an update of rank one.
            column = precisions[row, :, :, worst] / precisions[row, :, worst, worst, None]
            weighted[row] -= column * weighted[row, :, worst, None]
            precisions[row] -= column[:, :, None] * precisions[row, :, None, worst]
    return 10 * np.log10(np.maximum(levels, 1e-3)), harms


def _leave_one_out(
    precisions: Complex, weighted: Complex, used: Mask, usual: Mask
) -> tuple[Real, Real]:
    """Return each frame's mean error over the usual one, and the power of its outlying errors."""
    diagonal = np.where(used[:, None], np.einsum("rfii->rfi", precisions).real, 1)
    errors = np.abs(weighted) ** 2 / diagonal
    masked = np.ma.array(errors, mask=np.broadcast_to(~usual[:, None], errors.shape))
    # ln 2 is the median of the exponential distribution that these errors follow.
    relative = errors / (np.ma.median(masked, axis=2, keepdims=True).filled(1) / np.log(2) + 1e-300)
    return relative.mean(axis=1), np.sum(errors / diagonal * (relative > _STANDS_OUT), axis=1)


def residual_of(times: Real, levels: Real, harms: Real) -> Residual:
    """Join the `levels` and `harms` (microphones, frames) of the frames at `times`."""
    reach, harm = float(np.median(np.diff(times))), harms.max(axis=0)
    worst_first = times[np.argsort(-harm)[: np.count_nonzero(harm)]]
    disturbed = merged_in_order((time - reach, time + reach) for time in worst_first)
    return Residual(times, np.fmax.reduce(levels), disturbed)
