"""The health check of a room's decay."""

import numpy as np

from ...base.arrays import Real
from .findings import Finding

_DECAY_STEPS = 16


def reverberation(energy: Real | None, fs: float, periodic: bool) -> Finding:
    """Check that RT60 is within the period, or within the length of stationary RIRs.

    RT60 comes from the slope of the RIRs' mean `energy` (L,) between the first sound and the noise.
    """
    if energy is None or len(energy) < 4 * _DECAY_STEPS:
        message = "It takes a periodic excitation and four unbroken periods of 64 samples or more."
        return Finding("reverberation", "unchecked", message)
    seconds, size = len(energy) / fs, len(energy) // _DECAY_STEPS
    aligned = np.roll(energy, -int(np.argmax(energy)))[: size * _DECAY_STEPS]
    # The first step holds the direct sound, and the last two hold its pre-ringing.
    steps = aligned.reshape(_DECAY_STEPS, size).sum(axis=1)[1:-2]
    levels = 10 * np.log10(steps / steps.max() + 1e-30) if steps.any() else np.zeros(1)
    if steps.max() < 1e-3 * aligned[:size].sum():
        return Finding("reverberation", "good", f"The sound dies away well within {seconds:.3g} s.")
    count = max(int(np.argmax(levels <= max(levels.min() + 3, -25))) + 1, 3)
    if np.ptp(levels) < 6 and steps.sum() < aligned[:size].sum():
        return Finding("reverberation", "unchecked", "Noise hides the decay.")
    fall = -np.polyfit(np.arange(count) * size / fs, levels[:count], 1)[0]
    rt60 = 60 / max(fall, 6 / seconds)
    name = "period" if periodic else "RIRs' length"
    if rt60 <= 1.2 * seconds:
        message = f"RT60 is about {rt60:.1g} s; the {name} is {seconds:.3g} s."
        return Finding("reverberation", "good", message)
    return Finding(
        "reverberation",
        "warning",
        f"RT60 is about {rt60:.2g} s, longer than the {name} of {seconds:.3g} s, so the tail "
        f"{'wraps round to the start' if periodic else 'is cut off'}.",
        "Use a longer period, and move more slowly." if periodic else "Keep longer RIRs.",
    )
