"""Kernels: the prior covariance of the field between two points, in each frequency bin."""

from .base import Kernel
from .directional import DirectionalKernel, direction_density, lobe_shares, von_mises_fisher
from .features import FeatureKernel, feature_directions
from .spherical import SphericalKernel
from .weighted import WeightedKernel

__all__ = [
    "DirectionalKernel",
    "FeatureKernel",
    "Kernel",
    "SphericalKernel",
    "WeightedKernel",
    "direction_density",
    "feature_directions",
    "lobe_shares",
    "von_mises_fisher",
]
