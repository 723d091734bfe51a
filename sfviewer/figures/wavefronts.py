"""The sound pressure on the slice as time passes, for the wavefront view and animations."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.data.field import Field, Wavefront
from sfviewer.core.data.geometry import Plane
from sfviewer.model.loaded import Result

from .slices import Image, Scale, compared_images, peak_of

_ROUGH_VALUES = 10_000_000
_FEWEST_PIXELS = 33
"""A field that cannot be interpolated needs one RIR per pixel, so long RIRs get fewer pixels."""
_MOST_RIRS = 400
_MOST_GAIN = 1000


@dataclass(frozen=True, eq=False)
class Wavefronts:
    """The estimated and the true wave on one plane.

    `envelope` has shape (L,). It is the largest pressure at each sample of the RIRs, over points
    that are spread through the region, without any that are right beside a loudspeaker.
    """

    result: Result
    plane: Plane
    estimate: Wavefront
    truth: Wavefront | None
    envelope: Real

    @classmethod
    def of(
        cls,
        result: Result,
        plane: Plane,
        earlier: "Wavefronts | None" = None,
        progress: Progress = silent,
    ) -> "Wavefronts":
        """Evaluate a result on a plane. The truth of `earlier` is reused if it still applies."""
        loaded = result.loaded
        estimate = wavefront_of(result.estimate, plane, portion(progress, 0, 0.5))
        if earlier and (earlier.result.loaded, earlier.plane) == (loaded, plane):
            truth = earlier.truth
        elif loaded.truth:
            truth = wavefront_of(loaded.truth, plane, portion(progress, 0.5, 0.9))
        else:
            truth = None
        envelope = envelope_of(result, plane, portion(progress, 0.9, 1))
        return cls(result, plane, estimate, truth, envelope)

    @property
    def arrival(self) -> float:
        """The time at which the first strong sound is well inside the region, in seconds."""
        strong = int(np.argmax(self.envelope >= 0.5 * self.envelope.max()))
        return (strong + 1) / self.estimate.fs

    def images(self, seconds: float, follow_decay: bool) -> list[Image]:
        """Return the estimate, the truth and the error at one instant, on one scale.

        The scale reaches the RIRs' peak or, with `follow_decay`, the largest peak still to come.
        """
        peak = float(self.envelope.max()) or 1.0
        if follow_decay:
            # The last tenth may hold ringing that wrapped round from before the direct sound.
            end = max(round(0.9 * len(self.envelope)), 1)
            start = min(int(seconds * self.estimate.fs), end - 1)
            peak = max(float(self.envelope[start:end].max()), peak / _MOST_GAIN)
        truth = self.truth.frame(seconds) if self.truth else None
        estimate = self.estimate.frame(seconds)
        if truth is not None and truth.shape != estimate.shape:
            estimate, truth = (_enlarged(each, self.plane.pixels) for each in (estimate, truth))
        scale = Scale(-peak, peak, "diverging", "Pressure")
        return compared_images(estimate, truth, "pressure", scale)


def envelope_of(result: Result, plane: Plane, progress: Progress) -> Real:
    """Return the `Wavefronts.envelope` of a result, (L,)."""
    if reference := result.loaded.measurement.reference:  # it then stays put while a slider moves
        rirs = reference.rirs[:: len(reference.rirs) // _MOST_RIRS + 1]
    else:
        points = plane.points(*replace(plane, pixels=7).pixel_centres())
        rirs = result.estimate.at(points, progress)
    sizes = np.abs(rirs)
    peaks = sizes.max(axis=1)
    return sizes[peaks <= peak_of(peaks)].max(axis=0)


def wavefront_of(field: Field, plane: Plane, progress: Progress) -> Wavefront:
    """Return the RIRs over a plane, with fewer pixels if each needs an RIR of its own."""
    if not field.is_smooth_on(plane):
        affordable = max(math.isqrt(_ROUGH_VALUES // field.length), _FEWEST_PIXELS)
        plane = replace(plane, pixels=min(plane.pixels, affordable))
    return field.wavefront(plane, progress)


def _enlarged(image: Real, pixels: int) -> Real:
    nearest = ((np.arange(pixels) + 0.5) * len(image) / pixels).astype(int)
    return image[np.ix_(nearest, nearest)]
