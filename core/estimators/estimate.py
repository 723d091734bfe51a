"""The result of a fit."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.memory import require_memory
from ..base.progress import Progress, silent
from ..base.validation import checked_indices, checked_points, checked_progress
from ..data.field import Field
from ..data.measurement import Measurement
from ..data.settings import Settings
from ..kernels import Kernel


class Estimate(Field):
    """An estimated sound field, whose RIRs can be evaluated at any point.

    Get one from `sfviewer.estimate`, and call `at` for RIRs or `spectra` for transfer functions.
    It is safe to read from several threads.

    Parameters
    ----------
    measurement : Measurement
        What was fitted. It gives the rate, the RIR length and the speed of sound.
    settings, converged, warnings : see Attributes

    Attributes
    ----------
    settings : Settings
        The `method`, `lambda0`, `beta`, `direction`, `features`, `seed`, `lobes` and `weighting`
        that were used, with the chosen values in place of "auto". A plug-in's own values are in
        ``dict(settings.parameters)``.
    converged : bool
        Whether the solver reached its tolerance. If not, `warnings` says how far off it may be.
    warnings : tuple of str
        Sentences about anything that the user should know.
    seconds : float
        The time that the fit took.
    fs : float
        The sample rate in hertz.
    length : int
        L, the number of samples in each RIR.
    frequencies : ndarray, shape (L // 2 + 1,)
        The frequency of each bin in hertz.
    min_frequency : float
        The measurement's lowest frequency in hertz. The estimate is zero below it.
    arrivals : Arrivals
        With KRR-ML and KRR-SL only: when and from where it learned that the sound arrives.

    Examples
    --------
    >>> import sfviewer
    >>> field = sfviewer.estimate(sfviewer.simulate("paper"))
    >>> field.settings.method, field.converged
    ('krr-md', True)
    >>> rir = field.at([0.0, 0.0, 0.0])[0]
    >>> float(rir.argmax() / field.fs)  # when the direct sound arrives, in seconds
    0.006
    """

    def __init__(
        self,
        measurement: Measurement,
        settings: Settings,
        converged: bool = True,
        warnings: Sequence[str] = (),
    ) -> None:
        super().__init__(measurement.fs, measurement.length, measurement.c)
        self.measurement = measurement
        self.description = settings.method  # see Engine.fit
        self.min_frequency = measurement.min_frequency
        self.measured_bins = measurement.measured_bins
        self.solved_bins = np.ones(len(self.measured_bins), bool)  # False only in a preview
        self.settings = settings
        self.converged = converged
        self.warnings = tuple(warnings)
        self.seconds = 0.0
        self.fingerprint = b""  # identifies the data that were fitted; see Engine.fingerprint

    def spectra(
        self, points: Real, bins: Indices | None = None, progress: Progress = silent
    ) -> Complex:
        """Return the transfer functions at some points, which are the `rfft` of their RIRs.

        Parameters
        ----------
        points : array_like, shape (E, 3) or (3,)
            Positions in metres.
        bins : array_like of int, optional
            Indices into `frequencies`, in any order. The default is every bin.
        progress : callable, optional
            Called often as ``progress(fraction, step)``. It can stop the work by raising.

        Returns
        -------
        ndarray of complex, shape (E, bins)

        Raises
        ------
        InputError
            If a point or a bin is not valid, or the result would not fit in memory.

        Examples
        --------
        >>> import sfviewer
        >>> field = sfviewer.estimate(sfviewer.simulate("paper"))
        >>> field.frequencies[[50, 100]]
        array([100., 200.])
        >>> field.spectra([0.0, 0.0, 0.0], bins=[50, 100]).shape
        (1, 2)
        """
        points, count = checked_points("points", points), self.length // 2 + 1
        bins = np.arange(count) if bins is None else checked_indices("bins", bins, count)
        require_spectra_memory(len(points), len(bins))
        spectra = self._spectra(points, bins, checked_progress(progress))
        return spectra * self.measured_bins[bins] if self.min_frequency else spectra

    @abstractmethod
    def _spectra(self, points: Real, bins: Indices, progress: Progress) -> Complex:
        """Compute `spectra`, whose arguments have been checked."""

    def __repr__(self) -> str:
        sizes = f"RIRs of {self.length} samples at {self.fs:g} Hz"
        return (
            f"<Estimate: {self.description}; {sizes}{'' if self.converged else '; not converged'}>"
        )


class KernelEstimate(Estimate):
    """An estimate that is a weighted sum of kernels: U_l(r) = κ_l(r, `centres`) `weights`[l].

    Parameters
    ----------
    measurement, settings, converged, warnings : see `Estimate`
    kernel : Kernel
        The kernel κ_l of each bin l.
    centres : ndarray, shape (J, 3)
        The positions of the real or virtual microphones, in metres.
    weights : ndarray of complex, shape (bins, J)
        The weight of each centre's kernel.

    Examples
    --------
    >>> example_estimate.weights.shape == (33, len(example_estimate.centres))
    True
    """

    def __init__(
        self,
        measurement: Measurement,
        settings: Settings,
        kernel: Kernel,
        centres: Real,
        weights: Complex,
        converged: bool = True,
        warnings: Sequence[str] = (),
    ) -> None:
        super().__init__(measurement, settings, converged, warnings)
        self.kernel, self.centres = kernel, centres
        self.weights = weights * self.measured_bins[:, None] if self.min_frequency else weights

    def _spectra(self, points: Real, bins: Indices, progress: Progress) -> Complex:
        return self.kernel.synthesis(bins, points, self.centres)(self.weights[bins], progress).T


def require_spectra_memory(points: int, bins: int) -> None:
    """Raise `TooLarge` if spectra at this many points and bins would not fit in memory."""
    require_memory(64 * points * bins, f"RIRs at {points} points", "Ask for fewer points.")
