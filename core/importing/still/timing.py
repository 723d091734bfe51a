"""When a response begins: the peak of a loopback, or the first clear peak of a room."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Real
from ...dsp.peaks import local_minima, vertex

_OVERSAMPLING = 8  # samples per cycle of the band's highest frequency
_LONGEST_LEAD = 0.06  # seconds by which the direct sound may precede the loudest reflection
_FAINTEST = 0.02  # the direct sound's height, relative to the loudest reflection's
_RINGING = 0.5  # at n / width seconds from a peak, its side lobes are below this over n²
_ABOVE_NOISE = 5.0  # a peak's height, relative to the median; noise reaches 4 once in 65 000
_COPY = 0.97  # the least likeness of a loopback to a pure delay


@dataclass(frozen=True)
class Arrival:
    """The `time` in seconds of a response's first peak, and its `height` relative to the loudest.

    `likeness` is 1 if the response is a pure delay, and less for any room.
    """

    time: float
    height: float
    likeness: float

    @property
    def is_copy(self) -> bool:
        """Whether the response is that of a wire."""
        return self.likeness > _COPY


def first_arrival(
    spectrum: Real, period: float, band: tuple[float, float], reach: float
) -> Arrival | None:
    """Return the first clear peak of a periodic response, or None if there is only noise.

    `spectrum` is its transfer function, of which `band` is used, in hertz. The loudest peak is
    looked for within `reach` seconds of time 0.
    """
    low, high = band
    shares = (np.arange(len(spectrum)) / period - low) / (high - low)
    taper = np.sin(np.pi * np.clip(shares, 0, 1)) ** 2
    size = 1 << int(np.ceil(np.log2(_OVERSAMPLING * high * period)))
    envelope, rate = np.abs(np.fft.ifft(spectrum * taper, size)) * size, size / period
    lags = np.arange(-int(reach * rate), int(reach * rate))
    loudest = int(lags[np.argmax(envelope[lags])])
    noise = _ABOVE_NOISE * np.median(envelope)
    if not envelope[loudest] > noise:
        return None
    likeness = envelope[loudest] / np.sqrt(taper.sum() * (taper @ np.abs(spectrum) ** 2))
    first = loudest - int(min(_LONGEST_LEAD, reach / 2) * rate)
    before = envelope.take(np.arange(first, loudest + 2), mode="wrap")
    peaks = local_minima(-before)
    heights, apart = before[peaks], np.abs(peaks[:, None] - peaks) / rate * (high - low)
    ringing = np.max(heights * _RINGING / np.maximum(apart, 1) ** 2, axis=1)
    peak = peaks[
        np.argmax(heights >= np.maximum(ringing, max(_FAINTEST * envelope[loudest], noise)))
    ]
    time = (first + vertex(before, peak)) / rate
    return Arrival(time, float(before[peak] / envelope[loudest]), float(likeness))
