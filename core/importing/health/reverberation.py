"""The health check of a room's decay."""

import numpy as np

from ...base.arrays import Real
from ...dsp.decay import SHORTEST_DECAY, fit_decay
from ...dsp.onsets import onset
from .findings import Finding

_LEAST_FALL_DB = 6.0
_SHORTEST_RT60 = 0.05  # a quicker decay is that of a filter, not of a room


def reverberation(
    energy: Real | None, fs: float, periodic: bool, seconds: float | None = None
) -> Finding:
    """Check that RT60 is within the period, or within the length of stationary RIRs.

    RT60 is fitted to the RIRs' mean `energy` (L,), with allowance for the noise floor. `seconds`
    is how much of it is kept, by default all.
    """
    if energy is None or len(energy) < SHORTEST_DECAY:
        why = "It takes a periodic excitation and four unbroken periods of 64 samples or more."
        if not periodic:
            why = "It takes RIRs of 64 samples or more."
        return Finding("reverberation", "unchecked", why)
    seconds = seconds or len(energy) / fs
    if periodic:  # the last eighth holds the direct sound's pre-ringing
        kept = max(len(energy) * 7 // 8, SHORTEST_DECAY)
        energy = np.roll(energy, -int(np.argmax(energy)))[:kept]
    decay = fit_decay(energy, fs)
    direct, later = np.split(energy[onset(energy) :], [max(len(energy) // 16, 16)])
    measurable = decay is not None and decay.rt60 > _SHORTEST_RT60 and decay.fall_db > 20
    if not measurable and later.sum() < 1e-3 * direct.sum():
        return Finding("reverberation", "good", f"The sound dies away well within {seconds:.3g} s.")
    if decay is None:
        return Finding("reverberation", "unchecked", "Too little sound follows the peak to tell.")
    hidden = decay.fall_db < _LEAST_FALL_DB
    if hidden and later.sum() < direct.sum():
        return Finding("reverberation", "unchecked", "Noise hides the decay.")
    name = "period" if periodic else "RIRs' length"
    # Longer RIRs would add nothing to a decay that has already met the noise.
    complete = not periodic and decay.crossing < 0.9 * seconds
    if not hidden and (decay.rt60 <= 1.2 * seconds or complete):
        message = f"RT60 is about {decay.rt60:.2g} s; the {name} is {seconds:.3g} s."
        return Finding("reverberation", "good", message)
    found = f"RT60 is about {decay.rt60:.2g} s, longer than"
    if hidden:
        found = "The sound hardly decays within"
    return Finding(
        "reverberation",
        "warning",
        f"{found} the {name} of {seconds:.3g} s, so the tail "
        f"{'wraps round to the start' if periodic else 'is cut off'}.",
        "Use a longer period, and move more slowly." if periodic else "Keep longer RIRs.",
    )
