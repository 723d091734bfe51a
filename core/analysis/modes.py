"""A room's modes: the frequency, decay time, level and shape of each resonance.

A mode is a pole that the responses at all points share. Poles are fitted in narrow bands that
overlap. One counts as a mode only if it is sharp, decays, and is found alike in two of those bands.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.progress import Progress, portion, silent
from ..data.field import SLICE_TOLERANCE
from ..data.geometry import Plane
from ..data.metrics import Band
from ..data.plane_grid import PlaneGrid
from ..dsp.responses import power_db
from .field import AnalysedField
from .poles import CLOSEST_BINS, CLOSEST_WIDTHS, fit_poles
from .response import squared

HIGHEST_MODE = 500.0
"""The search ends here, in hertz. Even a small room's modes have merged below it."""
_T60_TIMES_WIDTH = float(np.log(1000) / np.pi)
_FIT_WIDTHS = 15  # a fit spans this many widths of a typical mode
_WIDEST_FIT = 60.0  # hertz; a strong direct sound makes the typical mode look wider than it is
_MOST_POLES = 16  # in so many widths; more would fit a diffuse field too
_USUAL_BINS, _FEWEST_BINS = 28, 12  # the least that a fit spans, and that one at an end does
_MOST_POINTS = 64
_LEAST_Q = 3.0  # a loudspeaker's roll-off and its crossover are less sharp
_LEAST_DECAY_DB = 15  # within the RIRs' length; hum does not decay
_LARGEST_ERROR = 0.1  # the standard error of a frequency, in hertz
_WIDTH_ERROR = 0.2  # that of a width, and so of a decay time, as a share of it
_AGREEMENT = 0.12  # the distance between two fits' poles, as a share of the width
_AGREEMENT_BINS = 0.25  # the same in bins, if that is more and the pole is loud
_LOUD_DB, _NEAR_BINS = 10, 30  # a loud pole is within this of all that are so near
_CROWDED = 1.25  # poles in each width; so many would fit a diffuse field as well
_RANGE_DB = 40  # below the strongest
_MASKING_DB, _FLANK_BINS = 8, 2
_FLANK_SHARE = 0.05  # neighbouring modes may cancel the rest of a flank's power
_SMALLEST_ROOM = 2.5  # metres, as the side of a cube


@dataclass(frozen=True)
class Mode:
    """One resonance of a room.

    Parameters
    ----------
    frequency : float
        In hertz.
    t60 : float
        The seconds in which it decays by 60 dB.
    level_db : float
        The level that it alone gives at its frequency, as a mean power over the points.
    bins, weights : ndarray, optional
        The sum of a spectrum's `bins` times `weights` is the mode's own pressure at its frequency.

    Examples
    --------
    >>> round(Mode(40.0, 1.1, -6.0).width, 1)
    2.0
    """

    frequency: float
    t60: float
    level_db: float
    bins: Indices = field(default_factory=lambda: np.zeros(0, int), compare=False, repr=False)
    weights: Complex = field(
        default_factory=lambda: np.zeros(0, complex), compare=False, repr=False
    )

    @property
    def width(self) -> float:
        """The width of its peak in hertz, 3 dB below the top."""
        return _T60_TIMES_WIDTH / self.t60


@dataclass(frozen=True)
class ModeSearch:
    """All the modes that were found, and how far up they can be told apart.

    Parameters
    ----------
    modes : tuple of Mode
        From low to high.
    highest : float
        The frequency at which the modes overlap too much, or else `HIGHEST_MODE`.

    Examples
    --------
    >>> ModeSearch((Mode(40.0, 1.1, -6.0),), 130.0).within((50, 100))
    []
    """

    modes: tuple[Mode, ...]
    highest: float

    @property
    def nbytes(self) -> int:
        """Its size in a cache."""
        return sum(mode.bins.nbytes + mode.weights.nbytes for mode in self.modes)

    def within(self, band: Band) -> list[Mode]:
        """Return the modes between two frequencies."""
        return [mode for mode in self.modes if band[0] <= mode.frequency <= band[1]]


class _Candidate(NamedTuple):
    """A pole of one fit, with the standard error of its frequency in hertz."""

    mode: Mode
    error: float


def find_modes(
    field: AnalysedField, points: Real, band: Band, progress: Progress = silent
) -> list[Mode]:
    """Return the modes that can be told apart in a band, from low to high.

    A mode's figures do not depend on the band.

    Parameters
    ----------
    field : AnalysedField
    points : ndarray, shape (E, 3)
        One position or many, in metres.
    band : (float, float)
        Where to look, in hertz.
    progress : callable, optional
        Called with the fraction done and the step's name.

    Examples
    --------
    >>> room = sfviewer.simulate("room-modes")
    >>> field = AnalysedField(sfviewer.estimate(room), room)
    >>> [round(mode.frequency) for mode in find_modes(field, room.region.even_points(), (20, 70))]
    [32, 40, 51, 64]
    """
    return search_modes(field, points, progress).within(band)


def search_modes(field: AnalysedField, points: Real, progress: Progress = silent) -> ModeSearch:
    """Search upwards for modes until they overlap. The field remembers the answer.

    Parameters
    ----------
    field, points, progress : see `find_modes`

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> search_modes(field, example_measurement.region.even_points()).modes
    ()
    """

    def search() -> ModeSearch:
        spectra = field.spectra(points, None, portion(progress, 0, 0.4))
        onset, windows = _onset_and_windows(field, spectra)
        candidates: list[_Candidate] = []
        longest = max(map(len, windows), default=0)
        modes, highest = [], HIGHEST_MODE
        for index, bins in enumerate(windows):
            progress(0.4 + 0.6 * index / len(windows), "Finding modes")
            if field.frequencies[bins[0]] > highest:
                break
            most = round(_MOST_POLES * len(bins) / longest)
            candidates += _candidates(field, spectra, bins, onset, most)
            modes = _agreed(candidates, field.frequencies[1])
            highest = _overlap_frequency(modes, field.c)
        return ModeSearch(tuple(mode for mode in modes if mode.frequency <= highest), highest)

    return field.remembered(("modes", np.asarray(points, float).tobytes()), search)


def mode_shape(field: AnalysedField, mode: Mode, plane: Plane) -> Real:
    """Return a mode's pressure on a plane, without that of its neighbours or the direct sound.

    A standing wave has one phase everywhere but for its sign. That phase is taken out, and the
    largest value is made 1. A plane that lies in a node of the mode stays near 0.

    Parameters
    ----------
    field : AnalysedField
        The field in which the mode was found.
    mode : Mode
    plane : Plane

    Returns
    -------
    ndarray, shape (rows, columns)

    Examples
    --------
    >>> room = sfviewer.simulate("room-modes")
    >>> field = AnalysedField(sfviewer.estimate(room), room)
    >>> (mode,) = find_modes(field, room.region.even_points(), (30, 35))
    >>> float(mode_shape(field, mode, Plane("xy", 0.0, room.region)).max())
    1.0
    """
    wavenumber = field.wavenumbers[mode.bins[-1]]
    grid = PlaneGrid.on(plane, wavenumber, SLICE_TOLERANCE, field.is_smooth_on(plane))
    pressure = grid.image(field.spectra(grid.points, mode.bins) @ mode.weights)
    shape = (pressure * np.exp(-0.5j * np.angle(np.sum(pressure**2)))).real
    peak = shape.flat[np.abs(shape).argmax()]
    return shape / np.copysign(max(abs(peak), 10 ** (mode.level_db / 20)), peak)


def _onset_and_windows(field: AnalysedField, spectra: Complex) -> tuple[float, list[Indices]]:
    """Return the sound's onset as a share of the RIRs' length, and the bins of each fit.

    Each bin is in four fits, and in fewer at the ends. Bins with known hum are left out.
    """
    frequencies = field.frequencies
    usable = (frequencies >= field.measured_frequencies[0]) & (frequencies <= 1.1 * HIGHEST_MODE)
    if moving := field.measurement.moving:
        for hum in moving.provenance.hum:
            usable &= np.abs(frequencies - hum.frequency) > 0.9 * frequencies[1]
    if len(bins := np.flatnonzero(usable)) < _FEWEST_BINS:
        return 0, []
    heard = _subsampled(spectra)[:, : bins[-1] + 1] * usable[: bins[-1] + 1]
    onset, t60 = _onset_and_t60(heard[:, bins[0] :])
    size = min(_FIT_WIDTHS * _T60_TIMES_WIDTH / t60, _WIDEST_FIT / frequencies[1])
    hop = min(max(round(size), _USUAL_BINS), len(bins)) // 4
    runs = [
        bins[max(start, 0) : start + 4 * hop] for start in range(-2 * hop, len(bins) - hop, hop)
    ]
    power = squared(heard).sum(axis=0)
    audible = power > power.max() * 10 ** (-_RANGE_DB / 10)
    return onset, [run for run in runs if len(run) >= _FEWEST_BINS and audible[run].any()]


def _subsampled(spectra: Complex) -> Complex:
    """Return the spectra of a few dozen of the points. More would add nothing to the poles."""
    return spectra[:: -(-len(spectra) // _MOST_POINTS)]


def _onset_and_t60(spectra: Complex) -> tuple[float, float]:
    """Return when the sound starts, and roughly its T60, as shares of the RIRs' length."""
    count = 2 * spectra.shape[1]
    energy = squared(np.fft.ifft(spectra * np.hanning(count // 2) ** 0.5, count)).sum(axis=0)
    # The running sum of the energy less its mean is lowest where the sound sets in.
    start = int(np.argmin(np.cumsum(energy - energy.mean())))
    arrived = np.cumsum(np.roll(energy, -start))
    ten_db = max(int(np.searchsorted(arrived, 0.9 * arrived[-1])), 1)
    return start / count, 6 * ten_db / count


def _candidates(
    field: AnalysedField, spectra: Complex, bins: Indices, onset: float, most: int
) -> Iterator[_Candidate]:
    """Yield the poles of one fit that could be modes."""
    frequencies, advance = field.frequencies[bins], np.exp(2j * np.pi * onset * bins)
    low, high = frequencies[[0, -1]].tolist()
    centre, half = (low + high) / 2, (high - low) / 2
    narrowest = _T60_TIMES_WIDTH * _LEAST_DECAY_DB / 60 * field.frequencies[1]
    spectra = spectra[:, bins]
    fit = fit_poles((frequencies - centre) / half, _subsampled(spectra) * advance, most)
    spans = fit.poles.imag[(np.abs(fit.poles.real) < 1) & (fit.poles.imag > 0)]
    if len(spans) and len(spans) * np.median(spans) > _CROWDED:
        return
    power = squared(spectra).mean(axis=0)
    for pole, error, weights in zip(fit.poles.tolist(), fit.errors(), fit.weights, strict=True):
        frequency, width = centre + half * pole.real, 2 * half * pole.imag
        if low < frequency < high and narrowest < width < min(frequency / _LEAST_Q, half / 1.5):
            own = weights * advance / pole.imag
            level = float(power_db(squared(spectra @ own).mean()))
            mode = Mode(frequency, _T60_TIMES_WIDTH / width, level, bins, own)
            if _has_two_flanks(mode, frequencies, power):
                yield _Candidate(mode, error * half)


def _has_two_flanks(mode: Mode, frequencies: Real, power: Real) -> bool:
    """Return whether the mode's sound is there on both sides. At a band's edge it is on one."""
    offsets = frequencies - mode.frequency
    own = 10 ** (mode.level_db / 10) / (1 + (2 * offsets / mode.width) ** 2)
    near = max(mode.width / 2, np.diff(frequencies).min())
    flanks = ((side > near) & (side < 4 * near) for side in (offsets, -offsets))
    return all(power[flank].sum() > _FLANK_SHARE * own[flank].sum() for flank in flanks)


def _agreed(candidates: list[_Candidate], spacing: float) -> list[Mode]:
    """Return the most certain candidate for each mode that two fits agree on, from low to high."""
    if not candidates:
        return []
    frequencies, widths, levels, errors = np.array(
        [(mode.frequency, mode.width, mode.level_db, error) for mode, error in candidates]
    ).T
    gaps = np.abs(frequencies[:, None] - frequencies)
    # A loud, sharp peak shows every flaw in its decay, and each fit mends those in its own way.
    loudest = np.max(np.where(gaps < _NEAR_BINS * spacing, levels, -np.inf), axis=1)
    loud = levels > loudest - _LOUD_DB
    reach = np.maximum(_AGREEMENT * widths, _AGREEMENT_BINS * spacing * loud)
    alike = np.hypot(gaps, (widths[:, None] - widths) / 2) < reach
    largest = np.minimum(_LARGEST_ERROR, _WIDTH_ERROR * widths / 2)
    good = (alike.sum(axis=0) > 1) & (errors < largest)
    good &= levels > levels.max(where=good, initial=-np.inf) - _RANGE_DB
    # A faint pole on the flank of a strong one only mends that one's imperfect decay.
    flank = gaps < np.maximum(widths, _FLANK_BINS * spacing)
    good &= ~np.any(good & flank & (levels > levels[:, None] + _MASKING_DB), axis=1)
    kept = []
    for index in np.argsort(errors):
        if good[index]:
            kept.append(candidates[index].mode)
            good &= gaps[index] > max(CLOSEST_WIDTHS * widths[index], CLOSEST_BINS * spacing)
    return sorted(kept, key=lambda mode: mode.frequency)


def _overlap_frequency(modes: list[Mode], c: float) -> float:
    """Return the frequency at which neighbouring modes are, on average, one width apart.

    The room's size is judged from how many modes there are below each one.
    """
    if not modes:
        return HIGHEST_MODE
    # A shoebox with the volume of a cube x wavelengths wide has about this many modes below.
    x = np.linspace(0, 10, 501)
    counts = 4 * np.pi / 3 * x**3 + 5 * x**2 + 1.6 * x
    wavelengths = c / np.array([mode.frequency for mode in modes])
    sides = np.interp(np.arange(len(modes)) + 0.5, counts, x) * wavelengths
    side = max(np.percentile(sides, 85), _SMALLEST_ROOM)  # each missed mode makes it look smaller
    overlaps = np.gradient(counts, x) * side / c * np.median([mode.width for mode in modes])
    return min(float(np.interp(1, overlaps, x) * c / side), HIGHEST_MODE)
