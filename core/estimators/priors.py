"""Which kernel each method uses, given the settings."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.memory import require_memory
from ..data.measurement import Measurement
from ..data.settings import Settings
from ..kernels import DirectionalKernel, FeatureKernel, Kernel, SphericalKernel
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

    def kernel(self, workspace: Workspace) -> Kernel:
        """Return the kernel for the workspace's measurement. It is cached."""
        return workspace.cache.get(self, lambda: self.build(workspace.measurement, self))


def diffuse(settings: Settings) -> KernelRecipe:
    """Return the diffuse kernel of KRR-M and KRR-S.

    Parameters
    ----------
    settings : Settings
        They do not change this kernel. Every prior takes them.

    Examples
    --------
    >>> diffuse(Settings()) == directional(Settings(beta=0))
    True
    """
    return KernelRecipe(_directional_kernel)


def directional(settings: Settings) -> KernelRecipe:
    """Return the directional kernel of KRR-MD and KRR-SD, or the diffuse one if β is 0."""
    if not np.any(settings.beta):
        return diffuse(settings)
    return KernelRecipe(_directional_kernel, settings.beta, settings.direction)


def uniform_features(settings: Settings) -> KernelRecipe:
    """Return the random features of RFF-M and RFF-S, whose directions are uniform."""
    return KernelRecipe(_feature_kernel, features=settings.features, seed=settings.seed)


def directional_features(settings: Settings) -> KernelRecipe:
    """Return the random features of RFF-MD and RFF-SD, whose directions gather about η."""
    if settings.direction is None:
        return uniform_features(settings)
    return KernelRecipe(
        _feature_kernel, settings.beta, settings.direction, settings.features, settings.seed
    )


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


def _weighting(measurement: Measurement, prior: KernelRecipe) -> tuple[Real, Real]:
    beta = _per_bin(measurement, "beta", prior.beta)
    return beta, _per_bin(measurement, "direction", prior.direction, 3)


def _directional_kernel(measurement: Measurement, prior: KernelRecipe) -> Kernel:
    return DirectionalKernel(*_grid(measurement), *_weighting(measurement, prior))


def _feature_kernel(measurement: Measurement, prior: KernelRecipe) -> Kernel:
    counts = _per_bin(measurement, "features", prior.features)
    require_memory(24.0 * counts.sum(dtype=float), "The random features", "Use fewer features.")
    return FeatureKernel(*_grid(measurement), *_weighting(measurement, prior), counts, prior.seed)


def _spherical_kernel(measurement: Measurement, prior: KernelRecipe) -> Kernel:
    assert measurement.moving is not None
    path = measurement.moving.positions[measurement.moving.used]
    radius = np.linalg.norm(path - measurement.region.centre, axis=1).max()
    return SphericalKernel(
        *_grid(measurement), np.ceil(measurement.wavenumbers * radius).astype(int)
    )
