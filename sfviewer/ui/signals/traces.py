"""A stretch of a take's two signals, as few enough points to draw."""

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.measurement import Recording

MOST_POINTS = 6000
_FINER = 6
"""The points drawn for each sample of a short stretch. Joined samples alone hide high tones."""
_REACH = 24
"""The samples on each side of a point from which it is interpolated."""

Trace = tuple[Real, Real]
"""The places of some points, counted in samples, and their values."""


def traces(take: Recording, microphone: int, first: int, stop: int) -> tuple[Trace, Trace]:
    """Return what was played and what was recorded from sample `first` up to `stop`.

    Samples that are left out of the take are NaN.
    """
    first, stop = max(first - _REACH, 0), min(stop + _REACH, take.samples)
    if take.periodic:
        played = np.resize(np.roll(take.excitation, -first), stop - first)
    else:
        played = take.excitation[take.length - 1 :][first:stop]
    recorded = take.signal[microphone, first:stop]
    if take.valid is not None:
        recorded = np.where(take.valid[microphone, first:stop], recorded, np.nan)
    (places, played), (_, recorded) = _drawable(played), _drawable(recorded)
    return (first + places, played), (first + places, recorded)


def _drawable(signal: Real) -> Trace:
    if len(signal) > MOST_POINTS:  # the lowest and highest of each column, so that no peak is lost
        starts = np.linspace(0, len(signal), MOST_POINTS // 2, endpoint=False).astype(int)
        extremes = np.fmin.reduceat(signal, starts), np.fmax.reduceat(signal, starts)
        return np.repeat(starts, 2).astype(float), np.column_stack(extremes).ravel()
    if len(signal) * _FINER > MOST_POINTS:
        return np.arange(len(signal), dtype=float), signal
    offsets = np.arange(-_REACH * _FINER, _REACH * _FINER + 1) / _FINER
    spread = np.zeros((len(signal) - 1) * _FINER + 1)
    spread[::_FINER] = np.nan_to_num(signal)
    finer = np.convolve(spread, np.sinc(offsets) * np.hanning(len(offsets)))
    finer = finer[_REACH * _FINER :][: len(spread)]
    finer[np.isnan(signal).repeat(_FINER)[: len(spread)]] = np.nan
    return np.arange(len(spread)) / _FINER, finer
