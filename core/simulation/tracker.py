"""The error in the positions that a simulated tracker reports."""

import numpy as np

from ..base.arrays import Real
from ..base.chunks import chunks
from ..base.progress import Progress, silent

BAND = (0.1, 1.0)
"""The frequencies in hertz between which the error of a moving microphone wanders."""
_SINES = 8  # along each axis


def wandering_error(
    rms: float, times: Real, random: np.random.Generator, progress: Progress = silent
) -> Real:
    """Return a smooth error (T, 3) at `times` in seconds, whose length has an RMS of `rms`."""
    shares = (np.arange(_SINES) + random.random((3, _SINES))) / _SINES
    frequencies = BAND[0] * (BAND[1] / BAND[0]) ** shares
    phases = random.random((3, _SINES))
    errors = np.empty((len(times), 3))
    for part in chunks(len(times), phases.size, 100_000, progress, "Tracking"):
        turns = times[part, None, None] * frequencies + phases
        errors[part] = np.sin(2 * np.pi * turns).sum(axis=2)
    return _scaled(errors, rms)


def fixed_errors(rms: float, count: int, random: np.random.Generator) -> Real:
    """Return independent errors (count, 3), whose lengths have an RMS of `rms`."""
    return _scaled(random.standard_normal((count, 3)), rms)


def _scaled(errors: Real, rms: float) -> Real:
    return errors * (rms * np.sqrt(len(errors)) / np.linalg.norm(errors))
