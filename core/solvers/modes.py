"""The iterative solver: preconditioned conjugate gradients on the modes of each bin's field.

References
----------
- M. R. Hestenes and E. Stiefel, "Methods of conjugate gradients for solving linear systems", J.
  Res. Natl. Bur. Stand. 49(6), 1952.
"""

from collections import deque
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..base.arrays import Complex, Real
from ..base.chunks import chunks
from ..base.progress import Progress, portions, silent
from ..base.threads import thread_pool, usable_cores
from ..kernels.base import mix, multiply_each
from .iteration import TOLERANCE, Solution, report
from .sampling import Sampling

T = TypeVar("T")

_REMEMBERED = 10
_GROUP = 32
"""This many neighbouring bins share a subspace and one padded array of modes."""
_SMALL = 64
"""BLAS keeps matrices up to this size on one core, so their groups are spread over the cores."""


class Modes:
    """Each bin's field as uncorrelated modes that are also orthogonal along the path.

    G_l = F_l F_lᴴ with F_l = R⁻¹ V_l √σ_l, where RᵀR = WᵀW and R G_l Rᵀ = V_l σ_l V_lᴴ. Modes with
    less than `tolerance` of the power are dropped. Their coefficients z are one flat vector.
    """

    def __init__(
        self, sampling: Sampling, gram: Complex, tolerance: float, progress: Progress
    ) -> None:
        self._overlap, self._shape = sampling.overlap, gram.shape[:2]
        root = np.linalg.cholesky(sampling.overlap).T
        inverse_root, count = np.linalg.inv(root), len(root)
        floor = tolerance * sampling.used.sum() / count

        def find(part: slice, progress: Progress = silent) -> tuple[Real, Complex]:
            values, basis, vectors = _eigenpairs(gram[part], root, floor, progress)
            rank = max(1, int((values > floor).sum(axis=1).max()))
            values = np.where(values > floor, values, 0)[:, -rank:]
            return values, inverse_root @ basis @ (vectors[..., -rank:] * np.sqrt(values)[:, None])

        parts = list(chunks(len(gram), 1, _GROUP))
        if count <= _SMALL and len(parts) > 2:
            found = _on_all_cores(find, parts, progress)
        else:
            found = [find(part, share) for part, share in portions(progress, parts)]
        self._groups: list[tuple[slice, slice, Complex]] = []
        strengths, bins, start = [], [], 0
        for part, (values, shapes) in zip(parts, found, strict=True):
            place = slice(start, start + values.size)
            self._groups.append((part, place, shapes))
            strengths.append(values.ravel())
            bins.append(np.repeat(np.arange(part.start, part.stop), values.shape[1]))
            start = place.stop
        self.strengths, self.bins = np.concatenate(strengths), np.concatenate(bins)
        self.solved: deque[tuple[Complex, Complex]] = deque(maxlen=_REMEMBERED)
        """Recent solutions z, each with FᴴAᵀA F z, from which the next solve starts."""
        remembered = 32 * _REMEMBERED * len(self.bins)
        self.nbytes = sum(shapes.nbytes for _, _, shapes in self._groups) + remembered

    def field(self, coefficients: Complex) -> Complex:
        """Return F z, the spectra (bins, J) that these coefficients stand for."""
        spectra = np.empty(self._shape, complex)
        for part, place, shapes in self._groups:
            spectra[part] = multiply_each(shapes, coefficients[place].reshape(len(shapes), -1))
        return spectra

    def project(self, spectra: Complex) -> Complex:
        """Return Fᴴq, where q is `spectra` (bins, J)."""
        conjugate = spectra.conj()
        parts = [
            multiply_each(shapes.swapaxes(1, 2), conjugate[part]).ravel()
            for part, _, shapes in self._groups
        ]
        return np.concatenate(parts).conj()

    def weights(self, coefficients: Complex) -> Complex:
        """Return the kernel weights q (bins, J) for which G q = F z."""
        scaled = coefficients / np.where(self.strengths > 0, self.strengths, np.inf)
        return np.ascontiguousarray(mix(self._overlap, self.field(scaled).T).T)


def _on_all_cores(work: Callable[[slice], T], parts: list[slice], progress: Progress) -> list[T]:
    """Return the result of `work` for each part. Only this thread calls `progress`."""
    found = []
    with thread_pool(usable_cores(), "Modes") as (pool, _):
        for result in pool.map(work, parts):
            found.append(result)
            progress(len(found) / len(parts), "Preparing the solve")
    return found


def _eigenpairs(
    gram: Complex, root: Real, floor: float, progress: Progress
) -> tuple[Real, Complex, Complex]:
    """Return σ of neighbouring bins, and their V as a shared basis and each bin's coordinates.

    The basis leaves out what is below `floor` in all the bins together, which saves much work.
    """
    power, basis = np.linalg.eigh(root @ gram.sum(axis=0) @ root.T)
    basis = basis[:, -max(1, (power > floor).sum()) :]
    into, size = root.T @ basis, basis.shape[1]
    values, vectors = np.empty((len(gram), size)), np.empty((len(gram), size, size), gram.dtype)
    for part in chunks(len(gram), size**3, 2e6, progress, "Preparing the solve"):
        values[part], vectors[part] = np.linalg.eigh(into.conj().T @ gram[part] @ into)
    return values, basis, vectors


def solve_for_modes(
    sampling: Sampling,
    modes: Modes,
    signal: Real,
    ridge: float,
    worthwhile: Callable[[float], bool],
    progress: Progress,
) -> Solution:
    """Solve (FᴴAᵀA F + λI) z = FᴴAᵀp by iteration, where p is `signal` and λ is `ridge`.

    The longer the recording, the more nearly diagonal that matrix is. `worthwhile` is given the
    error before each step, and ends the iteration by returning False.
    """
    scaling = 1 / (sampling.power[modes.bins] * modes.strengths / sampling.length + ridge)
    measure = np.repeat(sampling.bin_weights[modes.bins], 2)

    def inner(left: Complex, right: Complex) -> float:
        return float((measure * left.view(float)) @ right.view(float))

    def normal(coefficients: Complex) -> Complex:
        return modes.project(sampling.normal(modes.field(coefficients)))

    def bound(residual: Complex) -> float:
        return float(np.sqrt(inner(residual, residual) / max(inner(found, found), 1e-300)) / ridge)

    target = modes.project(sampling.correlate(signal))
    found, residual = _start(modes, measure, target, ridge)
    direction, previous, iteration = np.zeros_like(target), 1.0, 0
    while (error := bound(residual)) > 0.9 * TOLERANCE and worthwhile(error):
        report(progress, error)
        guess = residual * scaling
        alignment = inner(residual, guess)
        direction = guess + alignment / previous * direction
        previous = alignment
        image = normal(direction) + ridge * direction
        step = alignment / inner(direction, image)
        found, residual = found + step * direction, residual - step * image
        iteration += 1
    image = normal(found)
    if iteration:
        modes.solved.append((found, image))
    return Solution(modes.weights(found), bound(target - image - ridge * found), iteration)


def _start(modes: Modes, measure: Real, target: Complex, ridge: float) -> tuple[Complex, Complex]:
    """Return the best mix of recent solutions, and its residual.

    While λ is being adjusted in small steps, that mix is nearly exact.
    """
    if not modes.solved:
        return np.zeros_like(target), target
    basis, images = (np.array(vectors).view(float) for vectors in zip(*modes.solved, strict=True))
    images += ridge * basis
    weighted = basis * measure
    amounts = np.linalg.lstsq(weighted @ images.T, weighted @ target.view(float), rcond=1e-14)[0]
    return (amounts @ basis).view(complex), target - (amounts @ images).view(complex)
