"""The health checks of stationary RIRs."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Real, Vector
from ...base.progress import Progress, portion, silent
from ...data.measurement import Measurement, RirSet
from ...dsp.decay import SHORTEST_DECAY, fit_decay
from ..sync.stft_likelihood import spread_out
from . import checks
from .arrivals import arrivals, levels
from .cutting import cut, lead_in, wrapped_samples, wrapping
from .findings import BandSnr, Finding, Health
from .neighbours import neighbours
from .reverberation import reverberation
from .signal_kind import signal_kind
from .snr import judged_band, rir_snrs, rirs_finding

_SAMPLED = 32  # the RIRs from which the decay is judged


@dataclass(frozen=True)
class Kept:
    """The part of the RIRs that an import keeps.

    Parameters
    ----------
    delay, seconds : float
        Its start and its length, in seconds.
    low, top : float
        Its band, in hertz.

    Examples
    --------
    >>> Kept(delay=1.0, seconds=0.5, low=0, top=500).seconds
    0.5
    """

    delay: float
    seconds: float
    low: float
    top: float

    @classmethod
    def of(cls, measurement: Measurement, delay: float = 0.0) -> "Kept":
        """Return the length and the band of a measurement, from `delay` seconds on."""
        fs = measurement.fs
        return cls(delay, measurement.length / fs, measurement.min_frequency, fs / 2)


def check_stationary(
    measurement: Measurement, progress: Progress = silent, kept: Kept | None = None
) -> Health:
    """Check the sound of a measurement's stationary RIRs, and their positions against it.

    Parameters
    ----------
    measurement : Measurement
        It must have stationary RIRs.
    progress : callable, optional
        Receives the fraction done and the step's name.
    kept : Kept, optional
        What an import will keep of them. By default, that is all.

    Examples
    --------
    >>> check_stationary(example_measurement).suspect_microphones
    []
    """
    progress(0, "Checking the RIRs")
    given, measurement = measurement.stationary, without_offset(measurement)
    rirs, fs, source = measurement.stationary, measurement.fs, measurement.source_position
    assert given is not None
    assert rirs is not None
    some = rirs.rirs[spread_out(len(rirs.rirs), _SAMPLED)]
    flight = shortest_flight(rirs.positions, source, measurement.c)
    kept = kept or Kept.of(measurement)
    sound = check_sound(some, fs, kept, flight)
    bands: tuple[BandSnr, ...] = ()
    findings = [*sound, checks.unit(rirs.positions)]
    if not sound[0].tripped:
        if count := wrapped_samples(np.mean(some**2, axis=0)):
            some, rotated = (np.roll(each, count, axis=1) for each in (some, rirs.rirs))
            measurement = replace(measurement, stationary=RirSet(rotated, rirs.positions))
        decay = fit_decay(np.mean(some**2, axis=0), fs)
        bands = kept_snrs(some, fs, kept, sound)
        findings += [
            rirs_finding(bands),
            arrivals(measurement, _bandwidth(some, fs), portion(progress, 0.1, 0.3)),
            levels(given.rirs),
            neighbours(measurement, decay, portion(progress, 0.3, 1)),
        ]
    return Health(tuple(findings), bands)


def check_sound(rirs: Real, fs: float, kept: Kept, flight: float = 0.0) -> list[Finding]:
    """Run the checks that need no positions. The first says whether these are RIRs at all.

    Parameters
    ----------
    rirs : ndarray, shape (S, L)
        A few of the RIRs.
    fs : float
        Their sample rate in hertz.
    kept : Kept
        What an import will keep of them.
    flight : float, optional
        The seconds that the sound needs to the nearest microphone.

    Examples
    --------
    >>> late = np.eye(1, 2000, 1000)
    >>> [one.check for one in check_sound(late, 1000, Kept(0, 1, 0, 500)) if one.tripped]
    ['lead_in', 'cut']
    """
    rirs = rirs - _offsets(rirs)
    kind = signal_kind(rirs, fs)
    if kind.tripped:
        return [kind]
    energies = np.array([np.mean(x**2, axis=0) for x in (rirs, _in_band(rirs, fs, kept))])
    wrapped = wrapping(energies[0], fs)
    if wrapped.tripped:  # it would mislead the other checks of the sound
        return [kind, wrapped]
    start = lead_in(energies[0], fs, kept.delay, flight)
    lost = cut(energies, fs, kept.delay, kept.seconds)
    if start.tripped and lost.tripped:
        lost = replace(lost, remedy="Remove the lead-in, which takes the sound's place.")
    decay = reverberation(energies[1, max(int(kept.delay * fs), 0) :], fs, False, kept.seconds)
    return [kind, start, wrapped, lost, decay]


def kept_snrs(rirs: Real, fs: float, kept: Kept, sound: list[Finding]) -> tuple[BandSnr, ...]:
    """Return the SNR in each octave of the part of some RIRs that is kept.

    Parameters
    ----------
    rirs : ndarray, shape (S, L)
        A few of the RIRs.
    fs : float
        Their sample rate in hertz.
    kept : Kept
        What an import will keep of them.
    sound : list of Finding
        What `check_sound` found. No SNR is given if the part that is kept misses the sound.

    Examples
    --------
    >>> noisy = np.eye(1, 1000) + np.random.default_rng(0).normal(0, 0.001, (32, 1000))
    >>> [round(band.snr_db) for band in kept_snrs(noisy, 1000, Kept(0, 1, 180, 500), [])]
    [30, 30]
    """
    if any(one.grave for one in sound if one.check != "wrapping"):
        return ()
    start = max(int(kept.delay * fs), 0)
    part = slice(start, start + round(kept.seconds * fs))
    bands = rir_snrs(rirs - _offsets(rirs), fs, part, judged_band(kept.low, min(kept.top, fs / 2)))
    if any(one.check == "reverberation" and one.tripped for one in sound):
        return tuple(replace(band, at_least=True) for band in bands)  # it would pass for noise
    return bands


def shortest_flight(positions: Real | None, source: Vector | None, c: float) -> float:
    """Return the seconds that the sound needs to the nearest microphone, or 0 if that is unknown.

    Parameters
    ----------
    positions : ndarray, shape (S, 3), or None
        The microphones' positions in metres.
    source : (x, y, z) or None
        The loudspeaker's position in metres.
    c : float
        The speed of sound in metres per second.

    Examples
    --------
    >>> shortest_flight(np.array([[3.4, 0, 0], [5, 0, 0]]), (0, 0, 0), 340)
    0.01
    """
    if positions is None or source is None:
        return 0.0
    return float(np.linalg.norm(positions - source, axis=1).min() / c)


def without_offset(measurement: Measurement) -> Measurement:
    """Remove a converter's DC offset from the stationary RIRs, or else return `measurement`."""
    rirs = measurement.stationary
    if rirs is None or not (offsets := _offsets(rirs.rirs)).any():
        return measurement
    return replace(measurement, stationary=RirSet(rirs.rirs - offsets, rirs.positions))


def _offsets(rirs: Real) -> Real:
    """Return the constant (S, 1) at which each RIR ends, or zeros if they do not end at one."""
    size = rirs.shape[1] // 16
    if rirs.shape[1] >= SHORTEST_DECAY:
        means = rirs[:, -4 * size :].reshape(len(rirs), 4, size).mean(axis=2)
        offsets = means.mean(axis=1, keepdims=True)
        energy = np.sum(offsets**2)
        share = energy * rirs.shape[1] / (np.einsum("sn,sn", rirs, rirs) or 1)
        if energy > 25 * means.var(axis=1).sum() and 1e-6 < share < 0.999:
            return offsets
    return np.zeros((len(rirs), 1))


def _in_band(rirs: Real, fs: float, kept: Kept) -> Real:
    """Filter RIRs to the band that is kept. The filters are causal, so nothing rings early."""
    from scipy.signal import butter, sosfilt

    for edge, kind in ((kept.low, "highpass"), (kept.top, "lowpass")):
        if 0 < edge < 0.49 * fs:
            rirs = sosfilt(butter(6, edge, kind, fs=fs, output="sos"), rirs)
    return rirs


def _bandwidth(rirs: Real, fs: float) -> float:
    """Return the frequency below which 95% of the energy lies."""
    total = np.cumsum(np.sum(np.abs(np.fft.rfft(rirs)) ** 2, axis=0))
    return float(max(np.searchsorted(total, 0.95 * total[-1]), 1) * fs / rirs.shape[1])
