"""The health checks that need no fit.

Each check returns a `Finding`. Where it takes `seconds`, that is the length of the take.
"""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Real
from ...data.measurement import Measurement, Recording
from ...data.provenance import Hum, Provenance
from ...dsp.stretches import (
    Stretch,
    cut,
    describe,
    merged,
    merged_in_order,
    runs,
    stretches_of,
    total,
)
from ...io.tracks.placing import PLAUSIBLE_EXTENT, extent
from .findings import TITLES, Finding, Status

MOST_LOST = 0.3
"""Losing more than this fraction of a take is bad."""
_HARMLESS_HUM_DB = -20.0
TOO_SHORT = "The take has too few unbroken periods to tell."
UNEXCITED_DB = 30.0
_FASTEST = 5.0  # metres per second


def _lost(
    check: str, stretches: Sequence[Stretch], seconds: float, fault: str, remedy: str, good: str
) -> Finding:
    if not stretches:
        return Finding(check, "good", good)
    status: Status = "bad" if total(stretches) > MOST_LOST * seconds else "warning"
    return Finding(check, status, f"{fault} {describe(stretches)}.", remedy, merged(stretches))


def clipping(stretches: Sequence[Stretch], seconds: float, start: float = 0.0) -> Finding:
    """Report the stretches in which the recording clips."""
    fault, remedy = "The recording clips at", "Lower the gain or the playback level by 6 dB."
    joined = cut(merged(stretches, 0.01), start, start + seconds)
    return _lost("clipping", joined, seconds, fault, remedy, "Nothing clips.")


def dropouts(stretches: Sequence[Stretch], seconds: float) -> Finding:
    """Report the stretches in which the sound drops out."""
    remedy = "Raise the recorder's buffer size, and check the cable or the radio link."
    return _lost(
        "dropouts", stretches, seconds, "The sound drops out at", remedy, "There are none."
    )


def disturbances(known: Provenance, remaining: Sequence[Stretch] | None, seconds: float) -> Finding:
    """Report the disturbances that were left out, and those that a fit shows to be `remaining`.

    `remaining` is None if no fit was possible.
    """
    sentences, remedy = [], "Listen where it is disturbed for a knock, a voice or a rubbing cable."
    if known.disturbed:
        listed = describe(known.disturbed, 8)
        end = ", the worst first. Those are" if len(known.disturbed) > 1 else ". That is"
        sentences.append(f"The sound is disturbed at {listed}{end} left out.")
    if remaining:
        sentences.append(f"The recording departs from the fit at {describe(remaining, 8)}.")
        remedy += " Import the take with that left out, or record again."
    stretches = merged_in_order([*known.disturbed, *(remaining or ())])
    if not stretches:
        sentences.append(TOO_SHORT if remaining is None else "No moment stands out from the fit.")
    if known.excluded:
        sentences.append(f"Left out as chosen: {describe(known.excluded, 8)}.")
    message = " ".join(sentences)
    if not stretches:
        return Finding("disturbances", "unchecked" if remaining is None else "good", message)
    if total(stretches) > MOST_LOST * seconds:
        return Finding(
            "disturbances", "bad", message, "Record again, in a quieter room.", stretches
        )
    return Finding("disturbances", "warning", message, remedy, stretches)


def hum(lines: Sequence[Hum]) -> Finding:
    """Report mains hum, as a fault if it is strong enough to show in an estimate."""
    if not lines:
        return Finding("hum", "good", "None stands out.")
    listed = ", ".join(f"{one.frequency} Hz ({round(one.level_db):+d} dB)" for one in lines[:4])
    message = (
        f"There is {lines[0].mains} Hz mains hum, at these levels relative to the sound: {listed}."
    )
    if lines[0].level_db < _HARMLESS_HUM_DB:
        return Finding("hum", "good", f"{message} That is too weak to matter.")
    remedy = (
        "It may show as a false resonance there. Run the recorder on its battery, or plug all "
        "devices into one socket."
    )
    return Finding("hum", "warning", message, remedy)


def unsettled(name: str, doubt: str | None) -> Finding:
    """Report one of `SYNC_VALUES` that is not settled, with the import's `doubt` if it is known."""
    # A wrong latency only delays all RIRs, but a wrong offset puts every sample in a wrong place.
    status: Status = "bad" if name == "track_offset" else "warning"
    if doubt:
        return Finding(name, status, doubt)
    value = TITLES[name].removeprefix("Unsettled ")
    message = f"The import could not settle the {value}."
    if name == "latency":
        message += " That shifts all RIRs alike, and leaves levels, modes and decay as they are."
    return Finding(name, status, message, "Import the take again, and set it by hand.")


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


def unused(stretches: Sequence[Stretch], seconds: float) -> Finding:
    """Report the stretches that a measurement file leaves out without saying why."""
    remedy = "The position was lost there, or the sound was damaged. The import says which."
    return _lost("gaps", stretches, seconds, "Samples are left out at", remedy, "There are none.")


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
    if typical_speed is not None and size < smallest:
        return Finding("unit", "bad", message + ": it stands still, or the unit is wrong.", remedy)
    return Finding("unit", "bad", message + ", which is implausible.", remedy)


def speed(speeds: Real, step: float, start: float, top: float, period: float, c: float) -> Finding:
    """Check the speed against c / (2 f T), above which the Doppler shift mixes adjacent bins.

    `speeds` (M, T) are `step` seconds apart, from `start` on. f is the frequency `top`, and T is
    the `period`.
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
        stretches_of(too_fast, step, start),
    )


def excitation_levels(recording: Recording, fs: float, lowest: float) -> tuple[Real, Real]:
    """Return band edges (B + 1,) within the default band, and the excitation's level (B,) in each.

    A level is in dB relative to a typical band. It is the higher of the levels per hertz and per
    octave, so that a pink spectrum passes as a white one does.
    """
    piece = recording.excitation[: max(recording.length, 1 << 20)]
    power, frequencies = np.abs(np.fft.rfft(piece)) ** 2, np.fft.rfftfreq(len(piece), 1 / fs)
    low, high = max(min(20.0, 0.1 * fs), lowest), 0.48 * fs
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
