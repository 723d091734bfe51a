"""Choosing the gains, delays and polarities that make the bass alike at every seat.

An equaliser can flatten the mean response, but it changes every seat alike. So the search lowers
the spread between the seats, and only keeps the mean from getting quieter or more ragged. It
minimises

    spread / (spread with equal feeds) + 0.02 (level lost) + 0.1 (raggedness gained),

with all three in dB. It improves one loudspeaker at a time, in whole steps, from several starts.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.progress import Progress, portion, portions, silent
from ..data.metrics import Band
from ..dsp.responses import power_db
from .bands import band_weights
from .field import AnalysedField
from .response import squared
from .summation import DELAY_STEP_MS, GAIN_STEP_DB, Feed

BASS = 20.0, 120.0
"""The band in hertz that is evened out by default. It is that of a film's subwoofer channel."""
MOST_CUT_DB, MOST_DELAY_MS, MOST_LOSS_DB = 12.0, 20.0, 3.0
"""The search's limits: of any loudspeaker's gain and delay, and of the mean level that is lost."""
_LOSS_COST, _RAGGEDNESS_COST = 0.02, 0.1
_LOSS_MARGIN_DB = 0.3  # the search sees only some points and bins, so it keeps clear of the limit
_SEARCH_POINTS, _SEARCH_BINS = 48, 96
_DRAWS, _STARTS, _MOST_ROUNDS, _LEAST_PROGRESS = 8, 12, 10, 2e-3
# A candidate is an integer array (3, S): each loudspeaker's steps of cut, of delay, and polarity.
_COUNTS = np.array([round(MOST_CUT_DB / GAIN_STEP_DB), round(MOST_DELAY_MS / DELAY_STEP_MS), 1]) + 1
_NUDGES = np.array(list(product((-4, -1, 0, 1, 4), (-10, -1, 0, 1, 10), (0,))))
_JUMPS = np.array(list(product(range(0, _COUNTS[1], 25), (0, 1))))


class Evenness(NamedTuple):
    """How even a sound is over some points. Each figure is taken over a band, without smoothing.

    Parameters
    ----------
    spread_db : float
        The standard deviation of the points' levels, as a mean over frequency.
    level_db : float
        The mean over frequency of the mean response.
    raggedness_db : float
        The standard deviation over frequency of the mean response.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> evenness(field, np.zeros((1, 3)), (50, 100)).spread_db
    0.0
    """

    spread_db: float
    level_db: float
    raggedness_db: float


def bass_band(sounding: Band) -> Band:
    """Return the part of a band that lies in `BASS`, widened to an octave if the band allows.

    Parameters
    ----------
    sounding : (float, float)
        The band that holds sound, in hertz.

    Examples
    --------
    >>> bass_band((6, 480)), bass_band((30, 90)), bass_band((100, 480))
    ((20.0, 120.0), (30, 90), (100, 200))
    """
    low, high = sounding
    return max(low, min(BASS[0], high / 2)), min(high, max(BASS[1], 2 * low))


def evenness(field: AnalysedField, points: Real, band: Band) -> Evenness:
    """Return how even a field is.

    Parameters
    ----------
    field : AnalysedField
    points : ndarray, shape (E, 3)
        The seats, in metres.
    band : (float, float)
        The edges in hertz. The band must reach into what was measured.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> points = example_measurement.region.even_points()
    >>> evenness(field, points, (20, 40)).spread_db < evenness(field, points, (100, 200)).spread_db
    True
    """
    bins, weights = _weighted_bins(field, band)
    return Evenness(*_figures(field.spectra(points).T[bins, :, None], weights)[:, 0].tolist())


def even_feeds(
    parts: Sequence[AnalysedField],
    feeds: Sequence[Feed],
    points: Real,
    band: Band,
    progress: Progress = silent,
) -> tuple[Feed, ...]:
    """Return feeds that give a smaller spread than `feeds`, or else `feeds` themselves.

    The loudest loudspeaker gets 0 dB and the earliest 0 ms, and at most half are inverted. Those
    that are off stay as they are. The same arguments always give the same answer.

    Parameters
    ----------
    parts, feeds : see `SummedField`
    points, band : see `evenness`
        The search looks at the first 48 points, so those should cover the area, as those of
        `Box.even_points` do. Its answer is checked at all of them.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Examples
    --------
    >>> part = AnalysedField(example_estimate, example_measurement)
    >>> even_feeds([part], [Feed(-3)], example_measurement.region.even_points(), (20, 120))
    (Feed(gain_db=-3.0, delay_ms=0.0, inverted=False, on=True),)
    """
    playing = [index for index, feed in enumerate(feeds) if feed.on]
    if len(playing) < 2 or not np.ptp(points, axis=0).any():
        return tuple(feeds)
    bins, weights = _weighted_bins(parts[0], band)
    each = portions(portion(progress, 0, 0.2), playing)
    spectra = np.stack([parts[s].spectra(points, None, report).T[bins] for s, report in each], -1)
    frequencies = parts[0].frequencies[bins]
    few, shares = _sampled(weights)
    quick = _Sums(spectra[few, :_SEARCH_POINTS], frequencies[few], shares)
    whole = _Sums(spectra, frequencies, weights)

    present = np.array([_steps(feeds[index]) for index in playing]).T
    spread, cost = whole.figures(present[None])[0, 0], whole.costs(present[None])[0]
    best = list(feeds)
    searching = portion(progress, 0.2, 1, "Evening out the bass")
    for start, report in portions(searching, _starts(quick, present)):
        found = _descended(quick, start, report)[None]
        new_spread, level, _ = whole.figures(found)[:, 0]
        allowed = new_spread < spread and level >= whole.equal.level_db - MOST_LOSS_DB
        if allowed and (new_cost := whole.costs(found)[0]) < cost - _LEAST_PROGRESS:
            cost = new_cost
            for index, feed in zip(playing, _feeds(found[0]), strict=True):
                best[index] = feed
    return tuple(best)


def _weighted_bins(field: AnalysedField, band: Band) -> tuple[Indices, Real]:
    weights = band_weights(field.measured_frequencies, band)
    used = np.flatnonzero(weights)
    return used + field.bins.start, weights[used]


def _sampled(weights: Real) -> tuple[Indices, Real]:
    """Return the indices and the weights of at most `_SEARCH_BINS` bins that stand for all."""
    if len(weights) <= _SEARCH_BINS:
        return np.arange(len(weights)), weights
    evenly = (np.arange(_SEARCH_BINS) + 0.5) / _SEARCH_BINS
    indices, counts = np.unique(np.searchsorted(np.cumsum(weights), evenly), return_counts=True)
    return indices, counts / _SEARCH_BINS


def _figures(spectra: Complex, weights: Real) -> Real:
    """Return the figures of `Evenness` (3, N) for N sounds with the `spectra` (bins, E, N)."""
    powers = squared(spectra) + 1e-30  # a floor that single precision can hold
    mean = power_db(powers.mean(axis=1))
    level = weights @ mean
    spread = weights @ power_db(powers).std(axis=1)
    return np.array([spread, level, np.sqrt(weights @ (mean - level) ** 2)])


class _Sums:
    """Judges many candidates (N, 3, S) at once, from the loudspeakers' spectra (bins, E, S)."""

    def __init__(self, spectra: Complex, frequencies: Real, weights: Real) -> None:
        # Single precision halves the time, and scaling keeps the powers within its range.
        self._spectra = (spectra / (np.abs(spectra).max() or 1)).astype(np.complex64)
        self._turns = (-2e-3 * np.pi * DELAY_STEP_MS * frequencies).astype(np.float32)
        self._weights = weights
        self.equal = Evenness(*self.figures(np.zeros((1, 3, spectra.shape[2])))[:, 0])

    def figures(self, candidates: Real) -> Real:
        cuts, delays, inverted = candidates.transpose(1, 2, 0).astype(np.float32)
        amplitudes = (1 - 2 * inverted) * 10 ** ((cuts.min(axis=0) - cuts) * GAIN_STEP_DB / 20)
        phases = self._turns[:, None, None] * delays
        factors = amplitudes * (np.cos(phases) + 1j * np.sin(phases))
        return _figures(self._spectra @ factors, self._weights)

    def costs(self, candidates: Real) -> Real:
        spread, level, raggedness = self.figures(candidates)
        loss = np.maximum(self.equal.level_db - level, 0)
        return (
            spread / max(self.equal.spread_db, 0.01)
            + _LOSS_COST * loss
            + _RAGGEDNESS_COST * np.maximum(raggedness - self.equal.raggedness_db, 0)
            + np.maximum(loss - MOST_LOSS_DB + _LOSS_MARGIN_DB, 0)
        )


def _starts(sums: _Sums, present: Real) -> list[Indices]:
    """Return equal feeds, the present ones, and the best of some that are drawn at random."""
    count, random = present.shape[1], np.random.default_rng(0)
    drawn = random.integers(_COUNTS[:, None], size=(_DRAWS, 50, 3, count))
    drawn[:, :, :2] = drawn[:, :, :2] * random.random((_DRAWS, 50, 2, 1))  # many are mild
    costs = np.concatenate([sums.costs(some) for some in drawn])
    # Each start takes longer with more loudspeakers, so there are fewer.
    best = np.argsort(costs, kind="stable")[: _STARTS * 8 // max(count, 8)]
    near = present - present.min(axis=1, keepdims=True)
    near = near.round().astype(int).clip(0, _COUNTS[:, None] - 1)
    return [np.zeros_like(near), near, *drawn.reshape(-1, 3, count)[best]]


def _descended(sums: _Sums, best: Indices, progress: Progress) -> Indices:
    """Give each loudspeaker in turn its best move, until a whole round gains next to nothing."""
    cost = sums.costs(best[None])[0]
    for _, report in portions(progress, range(_MOST_ROUNDS)):
        before = cost
        for index in range(best.shape[1]):
            report(index / best.shape[1], "")
            jumps = np.insert(_JUMPS, 0, best[0, index], axis=1)
            moves = np.vstack([best[:, index] + _NUDGES, jumps])
            candidates = np.repeat(best[None], len(moves), axis=0)
            candidates[:, :, index] = moves
            # Only differences count, so a move past zero shifts all the other loudspeakers.
            candidates[:, :2] -= candidates[:, :2].min(axis=2, keepdims=True)
            candidates = np.minimum(candidates, _COUNTS[:, None] - 1)
            costs = sums.costs(candidates)
            if costs.min() < cost:
                best, cost = candidates[costs.argmin()], costs.min()
        if cost > before - _LEAST_PROGRESS:
            break
    return best


def _steps(feed: Feed) -> tuple[float, float, float]:
    return -feed.gain_db / GAIN_STEP_DB, feed.delay_ms / DELAY_STEP_MS, feed.inverted


def _feeds(candidate: Indices) -> list[Feed]:
    cuts, delays, inverted = candidate
    if 2 * inverted.sum() + inverted[0] > len(inverted):  # inverting them all changes no level
        inverted = 1 - inverted
    gains, delays = (cuts.min() - cuts) * GAIN_STEP_DB, (delays - delays.min()) * DELAY_STEP_MS
    return list(map(Feed, gains.tolist(), delays.round(6).tolist(), (inverted > 0).tolist()))
