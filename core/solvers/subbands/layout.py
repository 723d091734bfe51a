"""How the bins are divided among subbands, from the size and the speed of the path."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.arrays import Mask, Real
from .basis import design_lambda0, shell_pivots

_STEPS = 64  # positions in each RIR length, which show a tremor of up to 32 bins
_LEAST_GUARD, _MOST_GUARD = 5, 48
_LEAST_CORE, _MOST_CORE = 24, 160
_CORE_PHASE = 4.0
"""The radians by which a core's wavenumbers may differ across the path. More costs more fields."""
_SUBBAND_BYTES = 290 << 20
_PREVIEW_CORE = 3


@dataclass(frozen=True)
class Subband:
    """The `rfft` bins of `core`, which are solved together with `guard` more on either side.

    Parameters
    ----------
    core : range
        The bins whose result is kept.
    guard : int
        The number of bins below and above them that are only solved for their sake.

    Examples
    --------
    >>> Subband(range(0, 3), guard=2).bins
    array([-2, -1,  0,  1,  2,  3,  4])
    """

    core: range
    guard: int

    @property
    def width(self) -> int:
        """W, the number of bins that are solved."""
        return len(self.core) + 2 * self.guard

    @property
    def bins(self) -> Real:
        """All W bins. Those below 0 and above Nyquist are the mirror images of `rfft` bins."""
        return np.arange(self.core.start - self.guard, self.core.stop + self.guard)

    @property
    def inside(self) -> slice:
        """The core's place among `bins`."""
        return slice(self.guard, self.guard + len(self.core))


@dataclass(frozen=True)
class SubbandLayout:
    """The subbands of a take, and what they are forecast to cost.

    Parameters
    ----------
    subbands : tuple of Subband
        Their cores hold every bin once, from the lowest up.
    lambda0 : float
        The smallest λ0 for which they are accurate enough.
    seconds : tuple of float
        The time of each, on one core of a nominal machine.
    fields : int
        The size of the largest basis.
    subband_bytes, basis_bytes : float
        The memory that the largest takes while it is solved, and that of all their bases.

    Examples
    --------
    >>> take = example_measurement.moving
    >>> [each.core for each in PathSummary(take.positions, 64).layout(33, 0.5, 1e-3).subbands]
    [range(0, 17), range(17, 33)]
    """

    subbands: tuple[Subband, ...]
    lambda0: float
    seconds: tuple[float, ...]
    fields: int
    subband_bytes: float
    basis_bytes: float

    @property
    def shares(self) -> Real:
        """Each subband's share of the time."""
        return np.divide(self.seconds, sum(self.seconds))


class PathSummary:
    """What the layout and the cost of subbands depend on.

    Parameters
    ----------
    positions : ndarray, shape (M, N, 3)
        The microphones' positions at each sample, in metres.
    length : int
        L, the RIRs' length in samples.
    used : ndarray of bool, shape (M, N), optional
        Which samples are used. By default all are.

    Attributes
    ----------
    periods : float
        The number of RIR lengths that were recorded, by all microphones together.
    edges : int
        The number of places at which a used stretch begins or ends.

    Examples
    --------
    >>> take = example_measurement.moving
    >>> PathSummary(take.positions, take.length).periods
    8.0
    """

    def __init__(self, positions: Real, length: int, used: Mask | None = None) -> None:
        used = np.ones(positions.shape[:2], bool) if used is None else used
        self.periods = float(used.sum() / length)
        self.edges = int(np.diff(used, prepend=False, append=False).sum())
        times = np.arange(0, used.shape[1], length / _STEPS)
        paths = path_at(positions, used, times)
        kept = used[:, times.astype(int)]
        self._points = paths[kept] if kept.any() else paths[:, 0]
        offsets = self._points - self._points.mean(axis=0)
        self._sides = np.ptp(offsets @ np.linalg.eigh(offsets.T @ offsets)[1], axis=0)
        # Steps of an eighth of an RIR length leave the tracker's jitter out of the speed.
        coarse = paths[:, :: _STEPS // 8]
        steps = np.linalg.norm(np.diff(coarse, axis=1, prepend=coarse[:, :1]), axis=2)
        self._travelled, self._speed = steps.sum(), 8 * np.quantile(steps, 0.99)
        self._shaking = _shaking(paths)
        self._filling: float | None = None

    def fields(self, wavenumber: float, lambda0: float) -> float:
        """Return about how many fields the basis of a subband at `wavenumber` has."""
        if self._filling is None:
            # The formula is for a filled box, so it is scaled to a count that is cheap to make.
            cheap = 20 / max(self._sides.sum(), 1e-3)
            points = self._points[:: 1 + len(self._points) // 1000]
            pivots, _ = shell_pivots(points, 0.85 * cheap, 1.15 * cheap, 1e-6)
            self._filling = 0.82 * len(pivots) / self._in_box(cheap)
        # The count grows with the path's length at first, and levels off as the box fills.
        along_path, filled = 20 + wavenumber * self._travelled, self._in_box(wavenumber)
        precision = (1e-3 / design_lambda0(lambda0)) ** 0.06
        return float(precision / np.hypot(1 / along_path, 1 / (self._filling * filled)))

    def _in_box(self, wavenumber: float) -> float:
        """Return the count for a filled box, which grows with its surface and its edges."""
        sides = wavenumber * self._sides
        return 8 + sides @ np.roll(sides, 1) / (2 * np.pi) + 4 * sides.sum()

    def guard(self, wavenumber: float, lambda0: float) -> int:
        """Return the guard bins that a subband at `wavenumber` needs."""
        doppler = wavenumber * self._speed / (2 * np.pi)
        # With fewer periods than fields, a bin leans on its neighbours, and they on theirs.
        chain = doppler * (1 + 2.4 * self.fields(wavenumber, lambda0) / self.periods)
        tremor = np.sum(wavenumber**2 * self._shaking > design_lambda0(lambda0) / 100)
        return int(min(max(_LEAST_GUARD + round(chain), tremor + 2), _MOST_GUARD))

    def layout(
        self, bins: int, spacing: float, lambda0: float, smooth: bool = True, least_guard: int = 0
    ) -> SubbandLayout:
        """Divide `bins` bins, which are `spacing` rad/m apart, among subbands.

        A kernel that is not `smooth` in frequency takes longer, since no bin is interpolated.
        """
        subbands = self._subbands(bins, spacing, design_lambda0(lambda0), least_guard)
        widths = np.array([subband.width for subband in subbands])
        fields = np.array([self.fields(spacing * each.core[-1], lambda0) for each in subbands])
        samples = widths * self.periods
        # The fewer periods there are for each field, and the smaller λ0 is, the more iterations.
        sparseness = np.minimum(fields / self.periods, 4)
        iterations = 12 + 14 * sparseness**2 * (1e-3 / lambda0) ** 0.33
        matrices = np.minimum(12, widths) if smooth else widths
        basis = 0.02 + fields * (samples * 4e-8 + fields * (samples * 5e-11 + 8e-7))
        factors = fields**2 * (matrices * (4e-8 + 2e-10 * fields) + widths * 7e-11 * fields)
        step = samples * (8e-8 + 3e-10 * fields) + widths * 1e-9 * fields**2
        seconds = 1.4 * (basis + factors + iterations * step)
        sizes = widths * self._bytes_per_bin(fields, lambda0) + 300 * fields**2
        return SubbandLayout(
            subbands,
            design_lambda0(lambda0),
            tuple(seconds.tolist()),
            int(fields.max()),
            float(sizes.max()),
            float(samples @ (4 * fields + 50)),
        )

    def _subbands(
        self, bins: int, spacing: float, lambda0: float, least_guard: int
    ) -> tuple[Subband, ...]:
        from scipy.fft import next_fast_len

        diameter = max(float(np.linalg.norm(self._sides)), 1e-3)
        wanted = int(np.clip(_CORE_PHASE / (spacing * diameter), _LEAST_CORE, _MOST_CORE))
        found: list[Subband] = []
        while (start := found[-1].core.stop if found else 0) < bins:
            top = spacing * min(start + wanted, bins)
            guard = max(self.guard(top, lambda0), least_guard)
            affordable = _SUBBAND_BYTES / self._bytes_per_bin(self.fields(top, lambda0), 1)
            core = max(min(max(wanted, 3 * guard), affordable - 2 * guard), _LEAST_CORE, guard)
            core = (bins - start) / np.ceil((bins - start) / core)  # to leave no sliver at the end
            core = next_fast_len(int(np.ceil(core)) + 2 * guard, real=True) - 2 * guard
            found.append(Subband(range(start, min(start + core, bins)), guard))
        return tuple(found)

    def about(self, index: int, bins: int, spacing: float) -> Subband:
        """Return the narrowest subband that gives a fair picture of the bin `index`."""
        start = index - index % _PREVIEW_CORE
        guard = _LEAST_GUARD + int(spacing * index * self._speed / np.pi)
        return Subband(range(start, min(start + _PREVIEW_CORE, bins)), min(guard, _MOST_GUARD))

    def _bytes_per_bin(self, fields: Any, lambda0: float) -> Any:
        """Return the memory that each bin of a subband takes, for its basis and its factor."""
        factor = (4 if is_mild(lambda0 / self.periods) else 8) * fields * (fields + 64)
        return factor + self.periods * (4 * fields + 100)


def is_mild(ridge: float) -> bool:
    """Return whether `ridge`, relative to the field's variance, allows single precision."""
    return ridge > 1e-6


def path_at(positions: Real, used: Mask, times: Real) -> Real:
    """Return the positions (M, T, 3) at `times` in samples. Straight lines bridge the gaps."""
    paths = np.empty((len(used), len(times), 3))
    for row, kept in enumerate(used):
        known = np.flatnonzero(kept if kept.any() else ~kept)
        for axis in range(3):
            paths[row, :, axis] = np.interp(times, known, positions[row, known, axis])
    return paths


def _shaking(paths: Real) -> Real:
    """Return the variance of one coordinate, in m², that lies above each whole number of bins."""
    window = np.hanning(paths.shape[1] + 2)[1:-1, None]
    spectra = np.fft.rfft((paths - paths.mean(axis=1, keepdims=True)) * window, axis=1)
    power = np.mean(np.abs(spectra) ** 2, axis=(0, 2)) / (len(window) * np.sum(window**2))
    above = np.cumsum(power[::-1])[::-1]
    return above[np.arange(_STEPS // 2) * len(window) // _STEPS]
