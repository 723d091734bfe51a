"""The error at many reference points, from the field at a few of them.

The field at all the points is W v, where v is its value at a few virtual microphones. With W = QR
and the true spectra u, the error is

    ‖W v − u‖² = ‖R v − Qᵀu‖² + ‖u − Q Qᵀu‖²

Only v depends on the estimate, so the rest is worked out once for a measurement. Lower frequencies
need fewer points still, so the same step is taken again for each band.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.progress import Progress, portions
from ..data.field import bin_weights
from ..data.measurement import Measurement
from ..data.metrics import Score, energy
from ..kernels.base import mix
from ..numerics.virtual import VirtualMicrophones, virtual_microphones

_BINS_PER_BAND = 64
"""Narrower bands need fewer points, but share the evaluation of the kernel among fewer bins."""
_MOST_BANDS = 8

Evaluation = Callable[[Indices, Real, Progress, Real | None], Complex]
"""Gives a field's spectra (points, bins) from the bins, the points, a progress callback, and the
error in amplitude that is harmless in each bin, if any is."""


@dataclass(frozen=True)
class _Band:
    """The error in `bins` is ‖`root` v − `truth`‖² + `rest`, where v is the field at `points`.

    A `root` of None is the identity.
    """

    bins: Indices
    points: Real
    root: Real | None
    truth: Complex
    rest: Real

    @property
    def nbytes(self) -> int:
        return self.truth.nbytes + (0 if self.root is None else self.root.nbytes)

    def part(self, places: Indices) -> "_Band":
        """Return the band of the bins at these `places`."""
        return replace(
            self, bins=self.bins[places], truth=self.truth[:, places], rest=self.rest[places]
        )

    def reduced(self, few: VirtualMicrophones | None) -> "_Band":
        """Return the same error in terms of the field at `few`, if there are any."""
        if few is None:
            return self
        weights = self._seen(few.weights)
        root = np.linalg.cholesky(weights.T @ weights).T
        basis = weights @ np.linalg.inv(root)
        truth = mix(basis.T, self.truth)
        rest = self.rest + energy(self.truth - mix(basis, truth))
        return _Band(self.bins, few.positions, root, truth, rest)

    def error(self, spectra: Complex) -> Real:
        """Return each bin's error energy, given v as `spectra` (points, bins)."""
        return energy(self._seen(spectra) - self.truth) + self.rest

    def _seen(self, values: Complex) -> Complex:
        return values if self.root is None else mix(self.root, values)


class Scorer:
    """A measurement's reference RIRs, reduced to a few points in each band.

    `few` are virtual microphones for the reference points, if there are any, and leave the share
    `tolerance` of the variance unexplained. A band's own, at most `most`, add a tenth to that.
    """

    def __init__(
        self,
        measurement: Measurement,
        few: VirtualMicrophones | None,
        tolerance: float,
        most: int,
        progress: Progress,
    ) -> None:
        reference, k = measurement.reference, measurement.wavenumbers
        assert reference is not None
        self._frequencies = measurement.frequencies
        self._bin_weights = bin_weights(measurement.length)
        self._power = energy(reference.spectra)
        # An error no larger than that of the virtual microphones does no harm.
        self._slack = np.sqrt(tolerance * self._power / len(reference.positions))
        bins, rest = np.arange(len(k)), np.zeros(len(k))
        whole = _Band(bins, reference.positions, None, reference.spectra, rest).reduced(few)
        lower = np.array_split(bins, min(-(-len(k) // _BINS_PER_BAND), _MOST_BANDS))[:-1]
        self._bands: list[_Band] = []
        for part, report in portions(progress, lower):
            fewer = virtual_microphones(whole.points, k[part[-1]], tolerance / 10, most, report)
            if fewer is None:
                break
            self._bands.append(whole.part(part).reduced(fewer))
            bins = bins[len(part) :]
        self._bands.append(whole.part(bins))
        self.nbytes = sum(band.nbytes for band in self._bands)

    def score(self, field: Evaluation, progress: Progress) -> Score:
        """Return the error of the field that `field` evaluates."""
        errors = []
        for band, report in portions(progress, self._bands):
            slack = None if band.root is None else self._slack[band.bins]
            errors.append(band.error(field(band.bins, band.points, report, slack)))
        weights = self._bin_weights
        return Score(self._frequencies, weights * np.concatenate(errors), weights * self._power)
