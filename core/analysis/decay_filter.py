"""What is done to RIRs before their decay is read: the band filter, and the move to time zero.

An RIR is treated as one period of a periodic signal, so ringing before time zero is at its end.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Complex, Real
from ..data.metrics import Band
from ..dsp.decay import fade_start
from .field import AnalysedField

REGION_POINTS = 64
"""So many points stand for the region where one decay serves them all."""
_ORDER = 3  # the lowest that IEC 61260 allows in class 1; a steeper filter would ring longer
_FADE = 0.2  # of the frequency at which the spectrum ends
_SHORTEST_LEAD = 0.01  # seconds
_LOWEST_HEARD = 20  # hertz; an edge below this has too little sound to ring with
_ONSET_HEIGHT = 0.3  # of the peak; a band-limited pulse rings at 0.22 before it arrives
_NOISE_CREST = 6  # noise all but never reaches this many times its mean height


def edge_fade(field: AnalysedField, widest: float) -> Real:
    """Return gains that fade the spectrum out at its ends, over at most `widest` hertz.

    The spectrum ends abruptly at its lowest and highest frequency. Such a step would ring for
    longer than the room does.
    """
    frequencies, lowest = field.frequencies, field.measurement.min_frequency
    inside = (field.fs / 2 - frequencies) / min(widest, _FADE * field.fs / 2)
    if lowest > 0:
        inside = np.minimum(inside, (frequencies - lowest) / min(widest, 2 * _FADE * lowest))
    return np.sin(np.pi / 2 * np.clip(inside, 0, 1)) ** 2


class BandFilter:
    """A Butterworth band-pass filter without phase, so that it delays nothing.

    Attributes
    ----------
    gains : ndarray, shape (L // 2 + 1,)
        The factor for each bin, with the `edge_fade`.
    width : float
        The width in hertz of the ideal band that passes as much noise.
    lead : int
        The samples by which the filter's ringing precedes a sound.
    """

    def __init__(self, field: AnalysedField, band: Band) -> None:
        (low, high), frequencies = band, np.maximum(field.frequencies, 1e-9)
        detuning = (frequencies - low * high / frequencies) / (high - low)
        self.gains = edge_fade(field, (high - low) / 2) / np.sqrt(1 + detuning ** (2 * _ORDER))
        self.width = float(np.sum(self.gains**2) * field.fs / field.length)
        seconds = max(2 / min(high - low, 2 * max(low, _LOWEST_HEARD)), _SHORTEST_LEAD)
        self.lead = min(round(seconds * field.fs), field.length // 4)
        self._length = field.length

    def energies(self, spectra: Complex, starts: Real) -> Real:
        """Return the filtered and squared RIRs (E, L), each from its sample in `starts`."""
        return from_starts(rirs_of(spectra, self.gains, self._length) ** 2, starts)


def rirs_of(spectra: Complex, gains: Real, length: int) -> Real:
    """Return filtered RIRs in single precision, which is twice as fast and holds 130 dB."""
    return np.fft.irfft(np.multiply(spectra, gains, dtype=np.complex64), length)


def onsets(field: AnalysedField, spectra: Complex) -> Real:
    """Return the sample, with its fraction, at which each RIR first comes within 10 dB of its peak.

    It is negative if the sound arrives just before time zero, as it does near the loudspeaker when
    the latency was taken from a place further away.
    """
    early, rows = field.length // 8, np.arange(len(spectra))
    heights = np.roll(np.abs(rirs_of(spectra, edge_fade(field, np.inf), field.length)), early, 1)
    peak = heights.max(axis=1)
    noise = np.min(
        [part.mean(axis=1) for part in np.array_split(heights, min(field.length, 8), axis=1)],
        axis=0,
    )
    threshold = np.clip(_NOISE_CREST * noise, _ONSET_HEIGHT * peak, 0.7 * peak)
    first = np.argmax(heights >= threshold[:, None], axis=1)
    below, above = heights[rows, first - 1], heights[rows, first]
    step = np.where(below < threshold, above - below, np.inf)
    return first - (above - threshold) / step - early


def from_starts(signals: Real, starts: Real) -> Real:
    """Return each of the signals (E, L) turned round to begin at its start, rounded down."""
    length = signals.shape[1]
    turns = sliding_window_view(np.hstack([signals, signals]), length, axis=1)
    return turns[np.arange(len(signals)), np.floor(starts).astype(int) % length]


def recorded_samples(field: AnalysedField, starts: Real, lead: int) -> int:
    """Return how many samples of the room's sound follow a time `lead` samples before the onsets.

    The response to a periodic signal runs on into its own start. Any other has been cut off. Either
    may have been faded out or padded by another program, which would pass for a decay.
    """
    moving = field.measurement.moving
    cut = 0 if moving and moving.periodic else max(int(starts.max()) - lead, 0)
    whole = field.remembered("unfaded", lambda: np.array(_unfaded_samples(field)))
    return min(field.length - cut, int(whole) + lead)


def _unfaded_samples(field: AnalysedField) -> int:
    """Return the samples from the onset to any fade-out or padding, judged over the region."""
    spectra = field.spectra(field.measurement.region.even_points(REGION_POINTS))
    rirs = rirs_of(spectra, edge_fade(field, np.inf), field.length)
    energy = np.mean(from_starts(rirs**2, onsets(field, spectra)), axis=0, dtype=float)
    return fade_start(energy) or field.length
