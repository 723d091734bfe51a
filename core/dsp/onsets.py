"""When the sound arrives in an RIR."""

import numpy as np

from ..base.arrays import Real


def onset(energy: Real) -> int:
    """Return the first sample that is within 20 dB of the loudest, and is well above the noise.

    Parameters
    ----------
    energy : ndarray, shape (L,)
        A squared RIR, or the mean of several.

    Returns
    -------
    int

    Examples
    --------
    >>> onset(np.array([1e-4, 1e-4, 1e-4, 1e-4, 0.1, 1, 0.5, 1e-4]))
    4
    """
    loudest = int(np.argmax(energy))
    # The noise shows before the sound or after it, whichever is quieter.
    noise = min(np.median(energy[: loudest // 2 + 1]), np.median(energy[-len(energy) // 8 :]))
    threshold = np.clip(50 * noise, energy[loudest] / 100, energy[loudest] / 4)
    return int(np.argmax(energy >= threshold))


def first_peak(rir: Real) -> int:
    """Return the sample of the first peak that reaches half the height of the highest.

    Parameters
    ----------
    rir : ndarray, shape (L,)
        One impulse response.

    Returns
    -------
    int

    Examples
    --------
    >>> first_peak(np.array([0, 0.6, -0.8, 0.1, 1]))
    2
    """
    heights = np.abs(rir)
    flank = int(np.argmax(heights >= 0.5 * heights.max()))
    return flank + int(np.argmax(np.diff(heights[flank:], append=0) <= 0))
