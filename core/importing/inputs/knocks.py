"""Finding loud knocks by their level alone, before a take is synchronised.

They would spoil the synchronisation. Softer ones are found afterwards, in the fit's residual.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Real
from ...dsp.peaks import frame_levels
from ...dsp.resample import LowBand
from ...dsp.stretches import Stretch, merged, runs, stretches_of, within
from .excitation import FRAME

_RUMBLE = 20.0  # hertz: the filter takes off 4 dB here, and 24 dB at half of it
_LOUDER = 2.5  # a knock's amplitude, relative to the usual peak of a period
_NEIGHBOURS = 9  # periods that set that usual peak
_FADED = 0.1  # the amplitude, likewise, at which a knock has died away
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

    rate, (start, stop) = 2 * band.top, steady
    size, frames = max(round(FRAME * rate), 4), max(round(period / FRAME), 1)
    levels = frame_levels(without_rumble(band).at(np.arange(start, stop, 1 / rate)), size)
    if len(levels) < 3 * frames:
        return []
    peaks = np.maximum.reduceat(levels, np.arange(0, len(levels) - frames + 1, frames))
    usual = median_filter(peaks, min(_NEIGHBOURS, len(peaks)), mode="mirror")
    usual = np.maximum(usual, np.median(peaks))[
        np.minimum(np.arange(len(levels)) // frames, len(peaks) - 1)
    ]
    ratios, step = levels / np.maximum(usual, 1e-300), size / rate
    knocks = []
    for a, b in runs(ratios > 1).tolist():
        if ratios[a:b].max() > _LOUDER:
            stretch = start + (a - 1) * step, start + b * step + _tail(ratios[a:b], step)
            knocks.append((float(np.sum(ratios[a:b] ** 2) * step), stretch))
    return knocks


def quiet_parts(band: LowBand, silence: Stretch, excluded: Sequence[Stretch]) -> list[Stretch]:
    """Return the parts of a stretch of silence that hold no knock, and are not `excluded`."""
    rate, start = 2 * band.top, silence[0]
    size = max(round(FRAME * rate), 4)
    if (silence[1] - start) * rate < size:
        return []
    levels = frame_levels(without_rumble(band).at(np.arange(*silence, 1 / rate)), size)
    times = start + (np.arange(len(levels)) + 0.5) * size / rate
    loud = stretches_of(levels > _ABOVE_SILENCE * np.percentile(levels, 25), size / rate, start)
    spoilt = [*((a - FRAME, b + 2 * FRAME) for a, b in loud), *excluded]
    return list(stretches_of(~within(merged(spoilt), times), size / rate, start))


def _tail(ratios: Real, step: float) -> float:
    """Return for how many seconds a knock rings on under the sound, if it keeps its rate of decay.

    The residual cannot show this, since it has no frames right beside a stretch that is left out.
    """
    fall = (len(ratios) - np.argmax(ratios)) * step
    return float(np.clip(fall * np.log(1 / _FADED) / np.log(ratios.max()), step, _LONGEST_TAIL))
