"""What the settings assume about the field, before any measurement is seen."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sfviewer.core.base.arrays import Complex, Real, Vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.data.geometry import PLANE_AXES, Plane
from sfviewer.core.data.settings import Settings
from sfviewer.core.data.weighting import Lobe, SampledWeighting
from sfviewer.core.estimators import method_of
from sfviewer.core.estimators.estimate import KernelEstimate
from sfviewer.core.kernels import direction_density, feature_directions, lobe_shares
from sfviewer.core.numerics.sphere import sphere_points
from sfviewer.figures.slices import Image, scale_for, shown
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import View

_ANGLES = np.linspace(0, 2 * np.pi, 721)


@dataclass(frozen=True, eq=False)
class PriorPicture:
    """The prior at the frequency of `view`.

    Its directions are weighted by `beta`, `eta` and the further `lobes`, or else by `weighting`.
    `directions` (D, 3) are those that an RFF method draws. `kernel` is κ(r, `point`) for each pixel
    r of `plane`.
    """

    settings: Settings
    view: View
    plane: Plane
    point: Vector
    beta: float
    eta: Real
    lobes: tuple[Lobe, ...]
    weighting: SampledWeighting | None
    directions: Real | None
    kernel: Complex

    @classmethod
    def of(
        cls, loaded: LoadedMeasurement, settings: Settings, view: View, point: Vector
    ) -> "PriorPicture":
        """Evaluate the prior about `point`. Raise `InputError` if the method has no fixed one."""
        measurement, method = loaded.measurement, method_of(settings)
        if method.prior is None:
            why = "copies the closest microphone, and has no prior"
            if method.kind == "plug-in":
                why = "is a plug-in, so sfviewer does not know what it assumes"
            raise InputError(f"{method.label} {why}.")
        direction = settings.direction or measurement.source_direction
        prior = method.prior(replace(settings, direction=direction))
        kernel, bins = prior.build(measurement, prior), len(measurement.frequencies)
        # One unit weight at the point makes a field that is the kernel itself.
        about = KernelEstimate(
            measurement, settings, kernel, np.array([point]), np.ones((bins, 1), complex)
        )
        index, plane = about.nearest_bin(view.frequency), loaded.plane(view)
        beta, lobes, weighting = 0.0, tuple[Lobe, ...](), None
        if index != kernel.nyquist:
            beta = float(np.broadcast_to(prior.beta, bins)[index])
            lobes, weighting = prior.lobes, prior.weighting
        eta, directions = np.broadcast_to(prior.direction, (bins, 3))[index], None
        if prior.features is not None:
            count = np.broadcast_to(prior.features, bins)[index]
            directions = feature_directions(index, count, beta, eta, prior.seed, lobes, weighting)
        values = about.slice(plane, view.frequency)
        return cls(settings, view, plane, point, beta, eta, lobes, weighting, directions, values)

    def weights(self, directions: Real) -> Real:
        """Return the weights of `directions` (D, 3), relative to those in a diffuse field."""
        if self.weighting:
            return self.weighting(directions)
        lobes = lobe_shares(self.beta, self.eta, self.lobes)
        return np.sum([w * direction_density(directions, beta, eta) for eta, beta, w in lobes], 0)

    @cached_property
    def peak(self) -> float:
        """The greatest weight of any direction."""
        axes = np.array([self.eta, *(lobe.direction for lobe in self.lobes)])
        return float(self.weights(np.vstack([axes, self._in_plane, sphere_points(2000)])).max())

    @property
    def _in_plane(self) -> Real:
        across, up, _ = PLANE_AXES[self.view.axes]
        directions = np.zeros((len(_ANGLES), 3))
        directions[:, across], directions[:, up] = circle(1)
        return directions

    def outline(self) -> tuple[Real, Real]:
        """Return the weights in the slice's plane as a polar curve, on which the `peak` is 1."""
        return circle(self.weights(self._in_plane) / self.peak)

    def image(self) -> Image:
        """Return the kernel as an image of the view's quantity."""
        quantity = self.view.quantity
        scale = scale_for(np.ones(1, complex), quantity)
        if quantity == "pressure":
            scale = replace(scale, label="Real part")
        return Image("Kernel κ(r, probe)", shown(self.kernel, quantity), scale)


def circle(radius: float | Real) -> tuple[Real, Real]:
    """Return the x and y of a polar curve, given one radius or one for each half degree."""
    return radius * np.cos(_ANGLES), radius * np.sin(_ANGLES)
