"""Which kernel each method uses, given the settings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.memory import require_memory
from ..data.measurement import Measurement
from ..data.settings import Settings
from ..data.weighting import Lobe, SampledWeighting
from ..kernels import DirectionalKernel, FeatureKernel, Kernel, SphericalKernel, WeightedKernel
from ..kernels.weighted import RESOLVED_RADIANS
from .workspace import Workspace


@dataclass(frozen=True)
class KernelRecipe:
    """A hashable description of a kernel, from which `build` makes it for a measurement.

    Equal recipes share their cached work, whatever λ and the method are.
    """

    build: Callable[[Measurement, "KernelRecipe"], Kernel]
    beta: Any = 0.0
    direction: Any = (0.0, 0.0, 1.0)
    features: Any = None
    seed: int = 0
    lobes: tuple[Lobe, ...] = ()
    weighting: SampledWeighting | None = None

    def kernel(self, workspace: Workspace) -> Kernel:
        """Return the kernel for the workspace's measurement. It is cached."""
        return workspace.cache.get(self, lambda: self.build(workspace.measurement, self))

    def warnings(self, measurement: Measurement) -> tuple[str, ...]:
        """Return a warning if the samples of its weighting are too few for this measurement."""
        if self.weighting is None:
            return ()
        sampled = "The weighting is sampled in directions 1.4° apart"
        if self.weighting.too_narrow:
            return (f"{sampled}, and has a peak that is narrower. Widen it, or use β and η.",)
        size = float(np.linalg.norm(measurement.region.size))
        top = RESOLVED_RADIANS * measurement.c / (2 * np.pi * max(size, 1e-9))
        if self.features is None and top < measurement.fs / 2:
            return (f"{sampled}, so in this region its kernel is only rough above {top:.0f} Hz.",)
        return ()


def diffuse(settings: Settings) -> KernelRecipe:
    """Return the diffuse kernel of KRR-M and KRR-S, or that of a weighting if there is one.

    Parameters
    ----------
    settings : Settings
        Only their `weighting` changes this kernel.

    Examples
    --------
    >>> diffuse(Settings()) == directional(Settings(beta=0))
    True
    """
    return KernelRecipe(_directional_kernel, weighting=settings.weighting)


def directional(settings: Settings) -> KernelRecipe:
    """Return the directional kernel of KRR-MD and KRR-SD. If β is 0, η does not matter."""
    if settings.weighting:
        return diffuse(settings)
    recipe = KernelRecipe(_directional_kernel, lobes=settings.lobes)
    if not np.any(settings.beta):
        return recipe
    return replace(recipe, beta=settings.beta, direction=settings.direction)


def uniform_features(settings: Settings) -> KernelRecipe:
    """Return the random features of RFF-M and RFF-S, whose directions are uniform or weighted."""
    features, seed = settings.features, settings.seed
    return KernelRecipe(_feature_kernel, features=features, seed=seed, weighting=settings.weighting)


def directional_features(settings: Settings) -> KernelRecipe:
    """Return the random features of RFF-MD and RFF-SD, whose directions gather about η."""
    recipe = uniform_features(settings)
    if settings.weighting:
        return recipe
    if settings.direction is not None:
        recipe = replace(recipe, beta=settings.beta, direction=settings.direction)
    return replace(recipe, lobes=settings.lobes)


def spherical_waves(settings: Settings) -> KernelRecipe:
    """Return the spatial spectrum method's kernel. Its order is k times the path's radius."""
    return KernelRecipe(_spherical_kernel)


def _grid(measurement: Measurement) -> tuple[Real, int, Real]:
    return measurement.wavenumbers, measurement.length, measurement.region.centre


def _per_bin(measurement: Measurement, name: str, values: Any, *shape: int) -> Real:
    """Broadcast a setting of this `shape` to every bin, unless it has a value for each already."""
    bins = measurement.length // 2 + 1
    if np.shape(values) not in (shape, (bins, *shape)):
        raise InputError(
            f"'{name}' has {len(values)} values. Give one, or one for each of {bins} bins."
        )
    return np.broadcast_to(values, (bins, *shape))


def _main_lobe(measurement: Measurement, prior: KernelRecipe) -> tuple[Real, Real]:
    beta = _per_bin(measurement, "beta", prior.beta)
    return beta, _per_bin(measurement, "direction", prior.direction, 3)


def _directional_kernel(measurement: Measurement, prior: KernelRecipe) -> Kernel:
    if prior.weighting:
        return WeightedKernel(*_grid(measurement), prior.weighting)
    return DirectionalKernel(*_grid(measurement), *_main_lobe(measurement, prior), prior.lobes)


def _feature_kernel(measurement: Measurement, prior: KernelRecipe) -> Kernel:
    counts = _per_bin(measurement, "features", prior.features)
    require_memory(24.0 * counts.sum(dtype=float), "The random features", "Use fewer features.")
    beta, eta = _main_lobe(measurement, prior)
    further = prior.lobes, prior.weighting
    return FeatureKernel(*_grid(measurement), beta, eta, counts, prior.seed, *further)


def _spherical_kernel(measurement: Measurement, prior: KernelRecipe) -> Kernel:
    assert measurement.moving is not None
    path = measurement.moving.positions[measurement.moving.used]
    radius = np.linalg.norm(path - measurement.region.centre, axis=1).max()
    return SphericalKernel(
        *_grid(measurement), np.ceil(measurement.wavenumbers * radius).astype(int)
    )
