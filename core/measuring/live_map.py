"""The live map: a preview of the field during a take, and the error to expect of it.

The field is solved in `picture.py`. Its error is needed over the whole band, so it comes from a
cheaper model: at each frequency the field is a Gaussian process with the diffuse kernel
sin(kd) / kd, given its values at that frequency's visits. The field's power and the noise are found
by maximum likelihood, so the noise includes the errors of the path and of taking each visit as a
point. That model also draws the map where the take is too large for a quick picture.

References
----------
C. E. Rasmussen and C. K. I. Williams, "Gaussian Processes for Machine Learning", MIT Press, 2006.
"""

from dataclasses import dataclass
from math import ceil, floor

import numpy as np

from ..base.arrays import Complex, Mask, Real, Vector, as_vector
from ..base.progress import Progress, portion, portions, silent
from ..base.validation import checked_integer, checked_number
from ..data.geometry import Box
from ..io.excitation import Excitation
from ..tracking.layout import Layout
from .picture import Picture
from .visits import MatchedSweep, TakeSoFar, Visits

AREA = (1.0, 0.8)
"""The sides along x and y, in metres, of the area that a take covers unless it is told another."""
GOOD_ENOUGH_DB = -25.0
"""The predicted NMSE at which a take may end. The true one is then up to a few dB higher."""
KNOWN_DB = -13.0
"""The level is known where the expected error is this far below the field's mean power."""
_PIXELS = 50  # along the longer side
_COARSE_PIXELS = 14  # along the longer side, where only the mean error is needed
_FITS = 56  # for the mean error, shared among the loudspeakers
_NEIGHBOURS = np.array([0, -2, -1, 1, 2])  # the bins of one fit; its own comes first
_NOISE_RATIOS = np.logspace(-3.5, 3, 40)
_FEWEST_VISITS = 3
_SAME_PLACE = 0.02  # metres
_OUTLIER = 12.0  # times the median of the squared, standardised leave-one-out errors
_PICTURE_NOISE = 0.3
"""The share of the visits' noise that the picture has too. It does not take a visit as a point."""


@dataclass(frozen=True, eq=False)
class LiveMap:
    """The level of one loudspeaker at one frequency, over the area in the start's plane.

    Parameters
    ----------
    frequency : float
        In hertz. It is the bin nearest to the one asked for, among those that the sweep covers.
    loudspeaker : int
        Counted from 0.
    level_db : ndarray, shape (rows, columns)
        The recorded level relative to the sweep's as given by the excitation. Rows go up in y and
        columns in x. It is finite everywhere, but means something only where it is `known`.
    known : ndarray of bool, shape (rows, columns)
        Where the level can be trusted.
    next_point : (x, y, z) or None
        Where the field is least known. It is None until something has been measured.
    predicted_db : float
        The expected NMSE over the area and the band, for the loudspeaker that is known least.

    Examples
    --------
    >>> level = np.zeros((40, 50))
    >>> LiveMap(100, 0, level, level == 0, None, -27.0).good_enough
    True
    """

    frequency: float
    loudspeaker: int
    level_db: Real
    known: Mask
    next_point: Vector | None
    predicted_db: float

    @property
    def good_enough(self) -> bool:
        return self.predicted_db < GOOD_ENOUGH_DB


class FrequencyFit:
    """The field at one `wavenumber`, given `values` (N, bins) at `places` (N, 3).

    The bins are neighbours, which share one kernel, one power and one noise. `noise` is relative
    to `power`, and `knocked` (N,) tells which visits were left out as disturbed.
    """

    def __init__(self, places: Real, values: Complex, wavenumber: float) -> None:
        self._wavenumber = wavenumber
        # At rest a visit is predicted far better than in motion. Many such visits would make the
        # noise seem low, and all the others seem knocked.
        kept = _few_at_each_place(places)
        errors = self._fit(places[kept], values[kept])
        # A knock on the microphone spoils one visit, which would pass for noise in all of them.
        self.knocked = np.zeros(len(places), bool)
        if len(errors) > 2 * _FEWEST_VISITS:
            self.knocked[kept] = errors > _OUTLIER * np.median(errors)
            if self.knocked.any():
                self._fit(places[kept & ~self.knocked], values[kept & ~self.knocked])

    def at(self, points: Real) -> tuple[Complex, Real]:
        """Return the field at `points` (E, 3) as (E, bins), and its variance over `power`."""
        across = self._kernel(points) @ self._whitening
        return across @ self._whitened, np.maximum(1 - np.sum(across**2, axis=1), 0)

    def _kernel(self, points: Real) -> Real:
        squares = sum(np.subtract.outer(points[:, i], self._places[:, i]) ** 2 for i in range(3))
        return np.sinc(self._wavenumber / np.pi * np.sqrt(squares))

    def _fit(self, places: Real, values: Complex) -> Real:
        """Find the power and the noise, and return each visit's leave-one-out error."""
        if len(places) < _FEWEST_VISITS or not values.any():
            self._places, self.power, self.noise = places[:0], 0.0, np.inf
            self._whitening, self._whitened = np.zeros((0, 0)), values[:0]
            return np.zeros(0)
        self._places = places
        strengths, modes = np.linalg.eigh(self._kernel(places))
        variances = strengths + _NOISE_RATIOS[:, None]
        powers = np.mean(np.abs(modes.T @ values) ** 2, axis=1) / variances
        best = np.argmin(np.log(powers.mean(axis=1)) + np.log(variances).mean(axis=1))
        # At the likelihood's peak these weights change nothing. With less noise than the least
        # ratio, as from a microphone at rest, they keep the empty modes from lowering the power.
        self.power = float(np.average(powers[best], weights=strengths / variances[best]))
        self.noise = float(_NOISE_RATIOS[best])
        self._whitening = modes / np.sqrt(variances[best])
        self._whitened = self._whitening.T @ values
        weights = self._whitening @ self._whitened
        return np.mean(np.abs(weights) ** 2, axis=1) / np.sum(self._whitening**2, axis=1)


class Mapper:
    """Makes the maps of a take with `excitation` in `layout`, from its recording at `rate`."""

    def __init__(self, excitation: Excitation, layout: Layout, rate: float) -> None:
        self._excitation, self._layout = excitation, layout
        self.sweep = MatchedSweep(excitation, rate)
        self._picture = Picture(excitation, layout.c)

    def fit(self, visits: Visits, frequency: float) -> FrequencyFit:
        places, values = visits.near(frequency, _NEIGHBOURS / self._excitation.period)
        return FrequencyFit(places, values, 2 * np.pi * frequency / self._layout.c)

    def field(
        self, visits: Visits, index: int, points: Real, progress: Progress = silent
    ) -> tuple[Complex, Real]:
        """Return the bin `index` at `points` (E, 3), and its variance over the field's power."""
        fit = self.fit(visits, index / self._excitation.period)
        rough, variance = fit.at(points)
        if not (fit.power and self._picture.is_quick(visits.take, index)):
            return rough[:, 0], variance
        noise = _PICTURE_NOISE * fit.noise
        return self._picture.field(visits, index, noise, fit.knocked, points, progress), variance

    def map(
        self,
        take: TakeSoFar | None,
        area: tuple[float, float],
        frequency: float,
        loudspeaker: int,
        progress: Progress = silent,
    ) -> LiveMap:
        """Return the map of `area` about the start. With no `take`, nothing in it is known."""
        played = self._excitation
        loudspeaker = checked_integer("loudspeaker", loudspeaker, 0, played.channels - 1)
        frequency = checked_number("frequency", frequency, 0, 1e6, " Hz")
        lowest, highest = played.min_frequency * played.period, played.max_frequency * played.period
        index = min(max(round(frequency * played.period), ceil(lowest)), floor(highest))
        box = Box.centred(self._layout.start, (*area, 0.0))
        pixels, coarse = _pixels(box, _PIXELS), _pixels(box, _COARSE_PIXELS).reshape(-1, 3)
        shape, points = pixels.shape[:2], pixels.reshape(-1, 3)
        field, variance = np.zeros(len(points), complex), np.ones(len(points))
        errors = np.ones((played.channels, len(coarse)))
        if take is not None:
            for each, report in portions(progress, range(played.channels)):
                visits = Visits(take, self.sweep, each, box, portion(report, 0, 0.1))
                errors[each] = self._errors(visits, coarse, portion(report, 0.1, 1))
                if each == loudspeaker:
                    field, variance = self.field(visits, index, points, portion(report, 1, 1))
        return LiveMap(
            index / played.period,
            loudspeaker,
            20 * np.log10(np.maximum(np.abs(field), 1e-10)).reshape(shape),
            variance.reshape(shape) < 10 ** (KNOWN_DB / 10),
            as_vector(coarse[np.argmax(errors.sum(axis=0))]) if errors.min() < 1 else None,
            float(10 * np.log10(errors.mean(axis=1).max())),
        )

    def _errors(self, visits: Visits, points: Real, progress: Progress) -> Real:
        """Return the expected squared error at `points`, as a share of the band's mean power."""
        played = self._excitation
        lowest, width = played.min_frequency, played.max_frequency - played.min_frequency
        count = min(round(width * played.period / len(_NEIGHBOURS)) + 1, _FITS // played.channels)
        error, power = np.zeros(len(points)), 0.0
        for index in range(count):
            progress(index / count, "Predicting the error")
            fit = self.fit(visits, lowest + width * (index + 0.5) / count)
            field, variance = fit.at(points)
            error += fit.power * variance
            power += np.mean(np.abs(field) ** 2) + fit.power * variance.mean()
        return error / power if power > 0 else np.ones(len(points))


def _few_at_each_place(places: Real) -> Mask:
    """Return which of `places` (N, 3) have fewer than `_FEWEST_VISITS` kept ones close by."""
    close = np.linalg.norm(places[:, None] - places, axis=2) < _SAME_PLACE
    kept = np.zeros(len(places), bool)
    for index, row in enumerate(close):
        kept[index] = np.count_nonzero(row & kept) < _FEWEST_VISITS
    return kept


def _pixels(box: Box, count: int) -> Real:
    """Return the centres of nearly square pixels, `count` along the longer side: (y, x, 3)."""
    spacing = box.size.max() / count
    columns = max(round(box.size[0] / spacing), 1)
    return box.grid(spacing).reshape(columns, -1, 3).swapaxes(0, 1)
