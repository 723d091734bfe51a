"""The health checks that need no fit.

Each check returns a `Finding`. Where it takes `seconds`, that is the length of the take.
"""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Real
from ...data.measurement import Measurement, Recording
from ...dsp.stretches import Stretch, cut, describe, merged, runs, stretches_of, total
from ...io.tracks.placing import PLAUSIBLE_EXTENT, extent
from .findings import Finding, Status

_MUCH = 0.3  # losing more than this fraction of the take is bad
UNEXCITED_DB = 30.0
_FASTEST = 5.0  # metres per second


def _lost(
    check: str, stretches: Sequence[Stretch], seconds: float, fault: str, remedy: str, good: str
) -> Finding:
    if not stretches:
        return Finding(check, "good", good)
    status: Status = "bad" if total(stretches) > _MUCH * seconds else "warning"
    return Finding(check, status, f"{fault} {describe(stretches)}.", remedy, merged(stretches))


def clipping(stretches: Sequence[Stretch], seconds: float) -> Finding:
    """Report the stretches in which the recording clips."""
    fault, remedy = "The recording clips at", "Lower the gain or the playback level by 6 dB."
    joined = cut(merged(stretches, 0.01), 0, seconds)
    return _lost("clipping", joined, seconds, fault, remedy, "Nothing clips.")


def dropouts(stretches: Sequence[Stretch], seconds: float) -> Finding:
    """Report the stretches in which the sound drops out."""
    remedy = "Raise the recorder's buffer size, and check the cable or the radio link."
    return _lost(
        "dropouts", stretches, seconds, "The sound drops out at", remedy, "There are none."
    )


def lost_samples(stray: float) -> Finding:
    """Report that the loopback's delay is off its line for the fraction `stray` of the take."""
    return Finding(
        "drift",
        "bad",
        f"The loopback's delay is off its steady course for {stray:.0%} of the take: the player "
        "or the recorder lost samples, or changed its rate.",
        "Raise the buffer size and record again, or cut the take with the time range.",
    )


def gaps(long: Sequence[Stretch], bridged: Sequence[Stretch], seconds: float) -> Finding:
    """Report the tracker's `long` gaps. Those that were `bridged` are no fault."""
    good = f"Only short ones ({len(bridged)}), which are bridged." if bridged else "There are none."
    remedy = "Keep the markers in view of the cameras."
    return _lost("gaps", long, seconds, "The position is not known at", remedy, good)


def jumps(stretches: Sequence[Stretch], seconds: float) -> Finding:
    """Report the stretches in which the tracked position jumps."""
    remedy = "Cover shiny surfaces, and check the marker labels in the tracker's program."
    return _lost("jumps", stretches, seconds, "The position jumps at", remedy, "There are none.")


def unit(positions: Real, typical_speed: float | None = None) -> Finding:
    """Check that the positions' extent and speed are plausible in metres.

    `typical_speed` is None for stationary microphones, which may stand close together.
    """
    size, (smallest, largest) = extent(positions), PLAUSIBLE_EXTENT
    message = f"The positions span {size:.3g} m"
    if typical_speed is None:
        plausible = size <= 3 * largest and not 0 < size < smallest / 10
    else:
        plausible = smallest <= size <= largest and typical_speed <= _FASTEST
        message += f", at about {typical_speed:.2g} m/s"
    if plausible:
        return Finding("unit", "good", message + ".")
    remedy = "Check the unit (m, cm or mm), and that the right object was tracked."
    return Finding("unit", "bad", message + ", which is implausible.", remedy)


def speed(speeds: Real, step: float, top: float, period: float, c: float) -> Finding:
    """Check the speed against c / (2 f T), above which the Doppler shift mixes adjacent bins.

    `speeds` (M, T) are `step` seconds apart. f is the frequency `top`, and T is the `period`.
    """
    limit, fastest = c / (2 * top * period), speeds.max(axis=0)
    too_fast = fastest > limit
    message = f"At most {fastest.max():.2f} m/s; the limit up to {top:.0f} Hz is {limit:.2f} m/s."
    if too_fast.mean() <= 0.1:
        return Finding("speed", "good", message)
    safe = top * limit / np.percentile(fastest, 90)
    return Finding(
        "speed",
        "bad" if np.median(fastest) > 2 * limit else "warning",
        f"The microphone is too fast for {too_fast.mean():.0%} of the take. {message}",
        f"Move more slowly, use a shorter period, or trust the result only below {safe:.0f} Hz.",
        stretches_of(too_fast, step),
    )


def excitation_levels(recording: Recording, fs: float) -> tuple[Real, Real]:
    """Return band edges (B + 1,) from 20 Hz to 0.48 fs, and the excitation's level (B,) in each.

    A level is in dB relative to a typical band. It is the higher of the levels per hertz and per
    octave, so that a pink spectrum passes as a white one does.
    """
    piece = recording.excitation[: max(recording.length, 1 << 20)]
    power, frequencies = np.abs(np.fft.rfft(piece)) ** 2, np.fft.rfftfreq(len(piece), 1 / fs)
    low, high = min(20.0, 0.1 * fs), 0.48 * fs
    bands = int(np.clip((high - low) / (4 * fs / recording.length), 1, 46))
    edges = np.linspace(low, high, bands + 1)
    counts = np.maximum(np.histogram(frequencies, edges)[0], 1)
    density = np.histogram(frequencies, edges, weights=power)[0] / counts
    white, pink = density, density * edges[1:]
    floor = 1e-12 * power.max()
    level = np.maximum(*(x / max(np.percentile(x, 90), floor) for x in (white, pink)))
    return edges, 10 * np.log10(np.maximum(level, 1e-12))


def excitation(edges: Real, levels: Real) -> Finding:
    """Report the bands that the excitation leaves out, given `excitation_levels`."""
    missing = levels < -UNEXCITED_DB
    if not missing.any():
        return Finding(
            "excitation", "good", f"All of {edges[0]:.0f}–{edges[-1]:.0f} Hz is excited."
        )
    bands = ", ".join(f"{edges[a]:.0f}–{edges[b]:.0f} Hz" for a, b in runs(missing)[:4])
    remedy = "Disregard the estimate there, lower the top frequency, or play a wider band."
    return Finding("excitation", "warning", f"The excitation has no sound at {bands}.", remedy)


def moving_decay(measurement: Measurement, typical_speed: float) -> Real | None:
    """Return the mean energy (L,) of the RIRs along the path, or None if it cannot be estimated.

    Each RIR is deconvolved from four tapered periods. That keeps the Doppler shift out of the next
    bin, in the band where the speed allows it.
    """
    recording = measurement.moving
    assert recording is not None
    length, periods = recording.length, recording.samples // recording.length
    if not recording.periodic or periods < 4:
        return None
    top = min(
        measurement.c / (2 * max(typical_speed, 1e-3) * length / measurement.fs), measurement.fs / 2
    )
    spectrum = np.fft.rfft(recording.excitation)
    power = np.abs(spectrum) ** 2
    taper = np.sin(np.pi * np.minimum(measurement.frequencies / top, 1))
    inverse = taper * spectrum.conj() / (power + 1e-3 * power.max())
    window = np.sin(np.pi * (np.arange(4 * length) + 0.5) / (4 * length)) ** 2
    energy = np.zeros(length)
    for first in np.unique(np.linspace(0, periods - 4, 40).astype(int)) * length:
        part = np.s_[:, first : first + 4 * length]
        whole = recording.used[part].all(axis=1)
        folded = (recording.signal[part][whole] * window).reshape(-1, 4, length).sum(axis=1)
        energy += np.sum(np.fft.irfft(np.fft.rfft(folded) * inverse, length) ** 2, axis=0)
    return energy if energy.any() else None
