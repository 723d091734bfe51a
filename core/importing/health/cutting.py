"""The checks of what precedes the sound in a set of RIRs, and of what a cut takes away."""

import numpy as np

from ...base.arrays import Real
from ...base.errors import FieldName, Message
from ...dsp.decay import fit_decay
from ...dsp.onsets import onset
from ...dsp.responses import without_wrapped_ringing
from .findings import Finding

_LONGEST_FLIGHT = 0.05  # seconds; a longer silence is taken for a lead-in
_MARGIN = 0.01  # the seconds before the onset that are kept, for the flank of the first peak
_NOTABLE, _RUINOUS = 1e-3, 0.5  # shares of the energy
_WRAPPED = 0.2  # the least share of the energy at the end; mere pre-ringing wraps less
_LOUD_START = 0.02  # the least share of the energy in the first sixteenth of a wrapped RIR


def lead_in_seconds(energy: Real, fs: float) -> float:
    """Return the seconds that can be removed from the start of RIRs without touching their sound.

    Parameters
    ----------
    energy : ndarray, shape (L,)
        The mean of the squared RIRs.
    fs : float
        The sample rate in hertz.

    Examples
    --------
    >>> lead_in_seconds(np.eye(1, 2000, 1000)[0], 1000)
    0.99
    """
    return max(onset(energy) - max(round(_MARGIN * fs), 8), 0) / fs


def lead_in(energy: Real, fs: float, delay: float = 0.0, flight: float = 0.0) -> Finding:
    """Check that the sound starts soon after the `delay` that is removed and its `flight` (s)."""
    start = onset(energy) / fs
    if start - max(delay, 0) - flight <= _LONGEST_FLIGHT:
        return Finding("lead_in", "good", "There is none.")
    message = f"The sound starts only at {start:.3f} s, after a lead-in of silence or noise."
    remedy = Message("To remove it, import the RIRs with ", FieldName("latency", "auto"), ".")
    return Finding("lead_in", "warning", message, remedy)


def wrapped_samples(energy: Real) -> int:
    """Return how many samples at the end of RIRs belong before their start, or else 0.

    A deconvolution is circular, so sound from before its time zero comes out at the end. That
    spoils only a decay, so it is let pass in a free field.
    """
    kept = len(without_wrapped_ringing(np.sqrt(energy)))
    share, early = energy / (energy.sum() or 1), len(energy) // 16
    decays = share[:early].sum() > _LOUD_START and share[early:kept].sum() > _NOTABLE
    if not decays or share[kept:].sum() < _WRAPPED:
        return 0
    return len(energy) - kept - onset(energy[kept:])


def wrapping(energy: Real, fs: float) -> Finding:
    """Check that the sound does not begin at the end of the RIRs."""
    if not (count := wrapped_samples(energy)):
        return Finding("wrapping", "good", "The RIRs' start has not wrapped round to their end.")
    share = energy[-count:].sum() / energy.sum()
    return Finding(
        "wrapping",
        "warning",
        f"The last {1e3 * count / fs:.0f} ms hold {share:.0%} of the energy. The RIRs' start seems "
        "to have wrapped round to their end.",
        "Export them again with less latency removed, or rotate that part back to their start.",
    )


def cut(energies: Real, fs: float, delay: float, seconds: float) -> Finding:
    """Report the share of the sound that lies outside the `seconds` from `delay` on.

    `energies` (B, L) are the RIRs' mean energy in some bands. The band that loses most counts.
    """
    first, stop = max(int(delay * fs), 0), max(round((delay + seconds) * fs), 0)
    shares = [_share_of_sound(energy, fs) for energy in energies]
    worst = min(shares, key=lambda share: share[first:stop].sum())
    before, after = worst[:first].sum(), worst[stop:].sum()
    if before + after < _NOTABLE:
        return Finding("cut", "good", f"Less than {_NOTABLE:.1%} of the sound's energy is cut off.")
    if before > after:
        where = f"before {delay:.4g} s"
        remedy = Message(
            "Remove less with ", FieldName("latency"), ", or check the source's position."
        )
    else:
        where = f"after {delay + seconds:.4g} s"
        enough = np.searchsorted(np.cumsum(worst), 1 - _NOTABLE / 2) / fs - delay
        longer = FieldName("rir_seconds", f"{np.ceil(enough * 100 + 0.01) / 100:g}")
        remedy = Message("To keep it, give ", longer, ".")
    lost = f"{before + after:.2%}"
    message = f"The cut drops {lost} of the sound's energy, which comes {where}."
    return Finding("cut", "bad" if before + after > _RUINOUS else "warning", message, remedy)


def _share_of_sound(energy: Real, fs: float) -> Real:
    """Return each sample's share of the energy that stands above the noise."""
    from scipy.ndimage import uniform_filter1d

    decay, start = fit_decay(energy, fs), onset(energy)
    window = max(round(0.02 * fs), 32)
    noise, stop = np.zeros(len(energy)), len(energy)
    if decay and decay.crossing * fs - start < 0.9 * (len(energy) - start):
        noise[:], stop = decay.noise, int(decay.crossing * fs)
    smooth = uniform_filter1d(energy, window, mode="constant")
    if start > 2 * window:
        noise[:start] = np.median(smooth[:start])
    # Outside the decay, only what stands far above the noise is sound, such as a late echo.
    heard = smooth > 10 * noise
    heard[start:stop] = True
    sound = (energy - noise) * heard
    return sound / sound.sum() if sound.sum() > 0 else energy / (energy.sum() or 1)
