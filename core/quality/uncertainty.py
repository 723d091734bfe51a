"""The predicted error of an estimate, without reference RIRs.

If the model of `estimators/learned/` has the mean m and the variance v at a point, any estimate û
has the expected squared error |û − m|² + v there. So one model serves every method and setting.
A new measurement there adds its own noise, and its microphone's errors of gain and position.
"""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ..base.arrays import Complex, Real
from ..base.cache import SharedCache
from ..base.errors import InputError
from ..base.progress import Progress, portion, silent
from ..base.validation import checked_points, checked_progress
from ..data.field import bin_weights
from ..data.geometry import Plane
from ..data.metrics import Score, default_band
from ..dsp.stretches import runs
from ..estimators import method_of
from ..estimators.engine import Engine
from ..estimators.estimate import Estimate
from ..estimators.learned import Posterior, posterior_of
from ..estimators.learned.posterior import smoothed

_BELIEF_BYTES = 128 << 20


@dataclass(frozen=True, repr=False)
class Powers:
    """Expected powers of `rfft` values, as three arrays of the same shape.

    Parameters
    ----------
    error : ndarray
        The expected |estimate − truth|².
    signal : ndarray
        The expected |truth|².
    difference : ndarray
        The expected |estimate − a new measurement there|². It exceeds `error` by the new
        measurement's noise, and by its microphone's errors of gain and position.

    Examples
    --------
    >>> error = np.array([0.01, 1.0])
    >>> Powers(error, signal=np.ones(2), difference=error + 0.001).relative_db
    array([-20.,   0.])
    """

    error: Real
    signal: Real
    difference: Real

    def __repr__(self) -> str:
        return f"<Powers: error, signal and difference, each {self.error.shape}>"

    @property
    def relative_db(self) -> Real:
        """The error relative to the local signal. Near 0 dB, the estimate is a guess."""
        return 10 * np.log10(np.maximum(self.error / self.signal, 1e-30))


@dataclass(frozen=True, eq=False)
class Belief:
    """The model's `mean` and `variance` at some points, and the `noise` of a new measurement."""

    mean: Complex
    variance: Real
    noise: Real

    @classmethod
    def at(cls, learned: Posterior, points: Real, progress: Progress = silent) -> "Belief":
        """Evaluate the model at `points` (E, 3) in every bin."""
        return cls(*learned.at(points, progress), learned.repeat_noise)

    @classmethod
    def on_plane(cls, learned: Posterior, plane: Plane, index: int) -> "Belief":
        """Evaluate the model on a plane in the bin `index`."""
        return cls(*learned.on_plane(plane, index), learned.repeat_noise[index])

    @property
    def nbytes(self) -> int:
        return self.mean.nbytes + self.variance.nbytes

    def powers(self, estimated: Complex) -> Powers:
        """Return the expected powers for an estimate that has these values there."""
        error = np.abs(estimated - self.mean) ** 2 + self.variance
        return Powers(error, np.abs(self.mean) ** 2 + self.variance, error + self.noise)


class Uncertainty:
    """The error to expect of one estimate, predicted without reference RIRs.

    Get one from `sfviewer.uncertainty`. `summary` gives one sentence, `score` the error over the
    region, and `at` the error at any point. It is safe to read from several threads.

    Parameters
    ----------
    estimate : Estimate
        The estimate whose error is predicted.
    learned : Posterior
        The error model of its measurement.
    region : Powers
        The expected powers at points that fill the region, (points, bins).
    _measured : bool, optional
        Whether every error is the one against a new measurement. See `against_measurement`.

    Attributes
    ----------
    score : Score
        The predicted error over the region. ``score.nmse_db(band=None)`` is the NMSE in decibels,
        over ``band=(low, high)`` in hertz or else over every bin.
    noise_level : ndarray, shape (bins,)
        The learned power of the noise, in the unit of |rfft(RIR)|².
    warnings : tuple of str
        Reasons to doubt the prediction.

    Examples
    --------
    >>> import sfviewer
    >>> take = sfviewer.simulate("paper")
    >>> expected = sfviewer.uncertainty(take, sfviewer.estimate(take, "krr-sd"))
    >>> expected.score.nmse_db(band=(20, 200)) < -10 < expected.score.nmse_db(band=(400, 480))
    True
    """

    def __init__(
        self, estimate: Estimate, learned: Posterior, region: Powers, _measured: bool = False
    ) -> None:
        self.estimate, self._learned, self._measured = estimate, learned, _measured
        self._region = self._judged(region)
        self.noise_level = learned.levels.noise.copy()  # the model is shared
        # The model's images do not depend on the estimate, so a dragged slider reuses them.
        self._on_plane = lru_cache(4)(partial(Belief.on_plane, learned))
        self._beliefs = SharedCache(_BELIEF_BYTES)
        self.score = self.score_of(self._region)
        rough = "A solve behind the predicted error did not converge, so it is rough."
        self.warnings: tuple[str, ...] = () if learned.converged else (rough,)

    def __repr__(self) -> str:
        return f"<Uncertainty of {self.estimate.description}: {self.summary()}>"

    def _judged(self, powers: Powers) -> Powers:
        return replace(powers, error=powers.difference) if self._measured else powers

    def at(self, points: Real, progress: Progress = silent) -> Powers:
        """Return the expected error at some points, in each frequency bin.

        Parameters
        ----------
        points : array_like, shape (E, 3) or (3,)
            Positions in metres.
        progress : callable, optional
            Called often as ``progress(fraction, step)``. It can stop the work by raising.

        Returns
        -------
        Powers
            Its `error` is the expected |rfft(estimate − truth)|², its `signal` the expected
            |rfft(truth)|², and its `difference` the expected |rfft(estimate − a new measurement
            there)|². All have the shape (E, L // 2 + 1).

        Raises
        ------
        InputError
            If a point is not valid, or the result would not fit in memory.

        Examples
        --------
        >>> import sfviewer
        >>> take = sfviewer.simulate("paper")
        >>> expected = sfviewer.uncertainty(take, sfviewer.estimate(take, "krr-sd"))
        >>> inside, outside = expected.at([[0, 0, 0], [0, 1.5, 0]]).error.sum(axis=1)
        >>> bool(outside > 3 * inside)
        True
        """
        points, progress = checked_points("points", points), checked_progress(progress)
        spectra = self.estimate.spectra(points, None, portion(progress, 0, 0.4))
        return self.of_spectra(points, spectra, portion(progress, 0.4, 1))

    def of_spectra(self, points: Real, spectra: Complex, progress: Progress = silent) -> Powers:
        """Return the same as `at`, for a caller who has already evaluated the estimate.

        Parameters
        ----------
        points, progress : see `at`
        spectra : ndarray of complex, shape (E, bins)
            The estimate's spectra at `points`.

        Returns
        -------
        Powers
        """
        evaluate = partial(Belief.at, self._learned, points, progress)
        belief = self._beliefs.get(np.asarray(points, float).tobytes(), evaluate)
        return self._judged(belief.powers(spectra))

    def slice(self, plane: Plane, frequency: float) -> Powers:
        """Return the expected error on a plane, at one frequency.

        Parameters
        ----------
        plane : Plane
            Where the image lies, and its pixels.
        frequency : float
            In hertz. The nearest bin is used.

        Returns
        -------
        Powers
            Images that are laid out like those of `Estimate.slice`.
        """
        return self.of_image(plane, frequency, self.estimate.slice(plane, frequency))

    def of_image(self, plane: Plane, frequency: float, image: Complex) -> Powers:
        """Return the same as `slice`, for a caller who already has an estimate's image.

        Parameters
        ----------
        plane, frequency : see `slice`
        image : ndarray of complex, shape (rows, columns)
            The slice of any estimate that was made from the same microphones.

        Returns
        -------
        Powers
        """
        belief = self._on_plane(plane, self.estimate.nearest_bin(frequency))
        return self._judged(belief.powers(image))

    def score_of(self, powers: Powers) -> Score:
        """Sum expected powers over their points. Bins that were not played count as silent.

        Parameters
        ----------
        powers : Powers
            A result of `at`, (E, bins).

        Returns
        -------
        Score
        """
        weights = bin_weights(self.estimate.length)
        return Score(
            self.estimate.frequencies,
            weights * powers.error.sum(axis=0),
            weights * powers.signal.sum(axis=0) * self._learned.excited,
        ).only(self.estimate.measured_bins)

    def good_band(self, level_db: float = -10.0, share: float = 0.8) -> tuple[float, float] | None:
        """Return the widest band in which the estimate is good in most of the region.

        The error is relative to the region's mean power, and both are smoothed over frequency.

        Parameters
        ----------
        level_db, share : see `summary`

        Returns
        -------
        (float, float) or None
            The lowest and highest frequency in hertz, or None if no frequency is good.
        """
        frequencies = self.estimate.frequencies
        width = max(len(frequencies) / 50, 0.5)
        error = np.quantile(smoothed(self._region.error, width), share, axis=0)
        signal = smoothed(self._region.signal.mean(axis=0), width)
        good = (error <= 10 ** (level_db / 10) * signal) & self._learned.excited
        if not good.any():
            return None
        first, stop = max(runs(good), key=np.ptp)
        return float(frequencies[first]), float(frequencies[stop - 1])

    def summary(self, level_db: float = -10.0, share: float = 0.8) -> str:
        """Return one sentence that gives the widest band in which the estimate is good.

        Parameters
        ----------
        level_db : float, optional
            The largest error that counts as good, in decibels relative to the region's mean power.
        share : float, optional
            The part of the region, from 0 to 1, that must be good.

        Returns
        -------
        str

        Examples
        --------
        >>> import sfviewer
        >>> take = sfviewer.simulate("paper")
        >>> expected = sfviewer.uncertainty(take, sfviewer.estimate(take, "krr-sd"))
        >>> expected.summary(level_db=-6, share=0.9)
        'Good to −6 dB up to ... Hz in 90% of the region.'
        """
        level = f"{level_db:g} dB".replace("-", "−")
        band = self.good_band(level_db, share)
        if band is None:
            return f"At no frequency good to {level} in {share:.0%} of the region."
        low, high = (float(f"{edge:.2g}") for edge in band)
        high = min(high, self.estimate.fs / 2)
        start = "up" if low <= default_band(self.estimate.fs)[0] else f"from {low:g}"
        return f"Good to {level} {start} to {high:g} Hz in {share:.0%} of the region."


def uncertainty(engine: Engine, estimate: Estimate, progress: Progress = silent) -> Uncertainty:
    """Predict the error of an estimate.

    The first call for a measurement learns its error model. Later calls on the same engine take
    milliseconds.

    Parameters
    ----------
    engine : Engine
        Holds the measurement that the estimate was made from.
    estimate : Estimate
        It may come from any engine.
    progress : callable, optional
        Called with the fraction done and the step's name.

    Returns
    -------
    Uncertainty

    Examples
    --------
    >>> engine = Engine(example_measurement)
    >>> predicted = uncertainty(engine, example_estimate).score.nmse_db()
    >>> abs(predicted - engine.score(example_estimate).nmse_db()) < 3
    True
    """
    workspace, data = engine.workspace, method_of(estimate.settings).data
    learned = posterior_of(workspace, data, estimate, portion(progress, 0, 0.9))
    points = workspace.measurement.region.even_points()
    belief = workspace.cache.get(
        ("belief", learned), lambda: Belief.at(learned, points, portion(progress, 0.9, 0.95))
    )
    spectra = engine.spectra(estimate, points, portion(progress, 0.95, 1))
    if not np.isfinite(spectra).all():
        raise InputError("Its points do not fill the region, so its error cannot be predicted.")
    found = Uncertainty(estimate, learned, belief.powers(spectra))
    found._beliefs.get(points.tobytes(), lambda: belief)  # analyses ask for these points too
    return found


def against_measurement(expected: Uncertainty) -> Uncertainty:
    """Return the prediction whose every `error` is the `difference` from a new measurement.

    A real room has no clean truth. This is the error that its user can check.

    Parameters
    ----------
    expected : Uncertainty
        A result of `uncertainty`.

    Examples
    --------
    >>> expected = uncertainty(Engine(example_measurement), example_estimate)
    >>> against_measurement(expected).score.nmse_db() > expected.score.nmse_db()
    True
    """
    found = Uncertainty(expected.estimate, expected._learned, expected._region, True)
    found._beliefs = expected._beliefs
    return found
