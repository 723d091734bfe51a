"""Finding loud knocks by their level alone, before a take is synchronised.

They would spoil the synchronisation. Softer ones are found afterwards, in the fit's residual.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Real
from ...dsp.peaks import frame_levels
from ...dsp.resample import LowBand
from ...dsp.stretches import Stretch, runs, stretches_of, within
from .excitation import FRAME

_RUMBLE = 20.0  # hertz: the filter takes off 4 dB here, and 24 dB at half of it
_LOUDER = 2.5  # a knock's amplitude, relative to the usual peak of a period
_NEIGHBOURS = 9  # periods that set that usual peak
_FADED = 0.1  # a knock has died away at this share of the usual peak
_LONGEST_TAIL = 0.25  # seconds
_ABOVE_SILENCE = 5.0  # a knock's amplitude, relative to the quieter frames of a silence


def without_rumble(band: LowBand) -> LowBand:
    """Return a channel without the infrasound that would swamp its level.

    The filter is gentle, so that it does not make a knock ring.
    """
    from scipy.ndimage import gaussian_filter1d

    width, coefficients = band.rate / (np.pi * min(_RUMBLE, band.top / 4)), band.coefficients
    for _ in range(3):
        coefficients = coefficients - gaussian_filter1d(coefficients, width)
    return replace(band, coefficients=coefficients)


def loud_knocks(band: LowBand, steady: Stretch, period: float) -> list[tuple[float, Stretch]]:
    """Return each stretch within `steady` that is far louder than the periods around it.

    Each comes with its excess: its energy, as the seconds of the usual peak level that equal it.
    """
    from scipy.ndimage import median_filter

    start, frames = steady[0], max(round(period / FRAME), 1)
    levels, step = _levels(without_rumble(band), steady)
    if len(levels) < 3 * frames:
        return []
    peaks = np.maximum.reduceat(levels, np.arange(0, len(levels) - frames + 1, frames))
    usual = median_filter(peaks, min(_NEIGHBOURS, len(peaks)), mode="mirror")
    usual = np.maximum(usual, np.median(peaks))[
        np.minimum(np.arange(len(levels)) // frames, len(peaks) - 1)
    ]
    ratios = levels / np.maximum(usual, 1e-300)
    knocks = []
    for a, b in runs(ratios > 1).tolist():
        if ratios[a:b].max() > _LOUDER:
            stretch = start + (a - 1) * step, start + b * step + _tail(ratios[a:b], step)
            knocks.append((float(np.sum(ratios[a:b] ** 2) * step), stretch))
    return knocks


def quiet_parts(
    band: LowBand, silences: Sequence[Stretch], excluded: Sequence[Stretch]
) -> list[Stretch]:
    """Return the parts of some stretches of silence that hold no knock, and are not `excluded`."""
    clear = without_rumble(band)
    parts: list[Stretch] = []
    for start, stop in silences:
        levels, step = _levels(clear, (start, stop))
        if len(levels):
            times = start + (np.arange(len(levels)) + 0.5) * step
            loud = stretches_of(levels > _ABOVE_SILENCE * np.percentile(levels, 25), step, start)
            spoilt = [*((a - FRAME, b + 2 * FRAME) for a, b in loud), *excluded]
            parts += stretches_of(~within(spoilt, times), step, start)
    return parts


def _levels(band: LowBand, stretch: Stretch) -> tuple[Real, float]:
    """Return the level of each whole frame in a stretch, and the seconds that a frame lasts."""
    rate = 2 * band.top
    size, times = max(round(FRAME * rate), 4), np.arange(*stretch, 1 / rate)
    return frame_levels(band.at(times), size) if len(times) >= size else np.empty(0), size / rate


def _tail(ratios: Real, step: float) -> float:
    """Return for how many seconds a knock rings on under the sound, if it keeps its rate of decay.

    The residual cannot show this, since it has no frames right beside a stretch that is left out.
    """
    fall = (len(ratios) - np.argmax(ratios)) * step
    return float(np.clip(fall * np.log(1 / _FADED) / np.log(ratios.max()), step, _LONGEST_TAIL))
