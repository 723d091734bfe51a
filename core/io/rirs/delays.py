"""Delaying RIRs by the times that their files state."""

import numpy as np

from ...base.arrays import Real
from ...base.validation import checked_array


def delayed(rirs: Real, delays: Real, length: int) -> Real:
    """Delay each RIR by a possibly fractional number of samples, and extend it to `length`."""
    if not delays.any():
        return (
            np.pad(rirs, ((0, 0), (0, length - rirs.shape[1]))) if rirs.shape[1] < length else rirs
        )
    shifts = np.exp(-2j * np.pi * delays[:, None] * np.fft.rfftfreq(length))
    return np.fft.irfft(np.fft.rfft(checked_array("RIRs", rirs), length) * shifts, length)
