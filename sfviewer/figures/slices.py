"""Turn the complex pressure on a plane into real images with colour scales."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfviewer.core.analysis.maps import GUESSED_DB, TRUSTED_DB
from sfviewer.core.base.arrays import Complex, Real
from sfviewer.core.data.geometry import PLANE_AXES, Plane
from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_number
from sfviewer.model.session import View

LEVEL_RANGE_DB = 40
GREY = 128
"""The grey level, of 255, to which doubtful pixels fade. White would read as zero pressure."""
_LOUD_QUANTILE = 0.9
_HEADROOM = 2.0
_HAIRLINE_PIXELS = 12
_RIBBON_PIXELS = 16


@dataclass(frozen=True)
class Scale:
    """The range and colour map of an image. `colours` is "diverging", "sequential" or "cyclic"."""

    low: float
    high: float
    colours: str
    label: str
    unit: str = ""

    @property
    def title(self) -> str:
        """The label with its unit, as it stands beside the colour bar."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def symmetric(self) -> bool:
        """Whether this is a diverging scale with zero in its middle."""
        return self.colours == "diverging" and self.low == -self.high


@dataclass(frozen=True, eq=False)
class Image:
    """Values on a plane, indexed [row, column] from the lower left, and NaN where unknown.

    `note` is written over the image. `grey` has the same shape and runs from 0 to 1: it says how
    far each pixel's colour is faded to `GREY`. `detail` explains the title where there is room.
    """

    title: str
    values: Real
    scale: Scale
    note: str = ""
    grey: Real | None = None
    detail: str = ""

    @property
    def has_guesses(self) -> bool:
        """Whether any of it is visibly grey."""
        return self.grey is not None and bool(self.grey.max() > 0.1)

    @property
    def heading(self) -> str:
        """The title with its detail, such as "Error (estimate − truth)"."""
        return f"{self.title} ({self.detail})" if self.detail else self.title


@dataclass(frozen=True, eq=False)
class Slices:
    """The estimated and the true complex pressure of a result, on one plane at one frequency."""

    result: Result
    view: View
    plane: Plane
    estimate: Complex
    truth: Complex | None

    @classmethod
    def cut(cls, result: Result, view: View) -> "Slices":
        """Evaluate a result on the view's plane and at its frequency. Call it in a worker."""
        plane, truth = result.loaded.plane(view), result.loaded.truth_slice
        estimate = result.estimate.slice(plane, view.frequency)
        return cls(result, view, plane, estimate, truth(plane, view.frequency) if truth else None)


Layer = Callable[[Slices], list[Image]]
"""A function that makes the images of the slice view. It runs in a worker."""


def normal_name(axes: str) -> str:
    """Return the axis that is normal to a plane, such as "z" for "xy"."""
    return "xyz"[PLANE_AXES[axes][2]]


def plane_name(view: View) -> str:
    """Return where the plane lies, such as "z = 0.1 m"."""
    return f"{normal_name(view.axes)} = {format_number(round(view.offset, 3))} m"


def frequency_name(frequency: float) -> str:
    """Return a bin's frequency, such as "62.5 Hz"."""
    # A tenth of a hertz tells the bins of a 10 s RIR apart.
    return f"{round(frequency, 1):g} Hz"


def cut_name(view: View) -> str:
    """Return the frequency and the plane, such as "300 Hz, z = 0.1 m"."""
    return f"{frequency_name(view.frequency)}, {plane_name(view)}"


def shown(pressure: Complex, quantity: str) -> Real:
    """Return the "level" in dB, the "phase" in degrees, or else the real part of a pressure."""
    if quantity == "level":
        return 20 * np.log10(np.maximum(np.abs(pressure), 1e-150))
    return np.degrees(np.angle(pressure)) if quantity == "phase" else np.real(pressure)


def grey_for(errors_db: Real) -> Real:
    """Return an `Image.grey` for these expected errors. It fades a guess, and leaves the rest."""
    return np.interp(errors_db, (TRUSTED_DB, GUESSED_DB), (0, 1))


def peak_of(pressure: Complex | Real) -> float:
    """Return the magnitude that a colour scale should reach, or 0 if no value is known.

    That is the largest magnitude, unless it belongs to a small spot such as a loudspeaker, where
    the pressure grows without limit. So it is at most twice what the loudest tenth of the values
    exceed. A real image is an instant, in which a wavefront may be thinner than a tenth: there the
    limit is at least twice what half of the rows, or half of the columns, reach.

    Examples
    --------
    >>> spot, front = np.ones((50, 50)), np.zeros((50, 50))
    >>> spot[20, 20] = front[20] = 100
    >>> peak_of(spot), peak_of(front)
    (2.0, 100.0)
    """
    known = np.isfinite(pressure)
    if not known.any():
        return 0.0
    sizes = np.where(known, np.abs(pressure), 0)
    loud = _quantile(sizes[known], _LOUD_QUANTILE)
    if sizes.ndim == 2 and np.isrealobj(pressure):
        loud = max(loud, *(_quantile(sizes.max(axis), 0.5) for axis in (0, 1)))
    return min(float(sizes.max()), _HEADROOM * loud or np.inf)


def _quantile(values: Real, share: float) -> float:
    """Return a quantile. numpy's own takes several times as long, and loads `numpy.ma`."""
    rank = int(share * len(values))
    return float(np.partition(values, rank)[rank])


def scale_for(pressure: Complex | Real, quantity: str) -> Scale:
    """Return the colour scale for a quantity, which reaches the `peak_of` the pressure."""
    if quantity == "phase":
        return Scale(-180, 180, "cyclic", "Phase", "°")
    peak = peak_of(pressure) or 1.0
    if quantity == "pressure":
        return Scale(-peak, peak, "diverging", "Pressure, real part")
    top = float(np.ceil(20 * np.log10(peak)))
    return Scale(top - LEVEL_RANGE_DB, top, "sequential", "Level", "dB")


def field_images(slices: Slices) -> list[Image]:
    """Return the estimate and, if the truth is known, the truth and the error, on one scale."""
    quantity = slices.view.quantity
    return compared_images(slices.estimate, slices.truth, quantity, shared_scale(slices))


def side_by_side(named: Sequence[tuple[str, Result]], view: View, errors: bool) -> list[Image]:
    """Return the truth, if known, and each named result's estimate or error, on one scale."""
    cuts = [Slices.cut(result, view) for _, result in named]
    panels = [field_images(cut) for cut in cuts]
    # Where the truth is known, each of these scales is the truth's.
    scale = max((images[0].scale for images in panels), key=lambda scale: scale.high)
    which = 2 if errors and cuts[0].truth is not None else 0
    chosen = [
        replace(images[which], title=name, scale=scale, note=images[which].note or _note(cut))
        for (name, _), images, cut in zip(named, panels, cuts, strict=True)
    ]
    return [replace(truth, scale=scale) for truth in panels[0][1:2]] + chosen


def _note(cut: Slices) -> str:
    return (
        ""
        if np.isfinite(cut.estimate).any()
        else "Its points are too far apart\nto draw this plane"
    )


def shared_scale(slices: Slices) -> Scale:
    """Return the truth's scale, which stays put as a slider moves, or else the estimate's."""
    truth = slices.truth
    pressure = truth if truth is not None and np.isfinite(truth).any() else slices.estimate
    return scale_for(pressure, slices.view.quantity)


def compared_images(
    estimate: Complex, truth: Complex | None, quantity: str, scale: Scale
) -> list[Image]:
    """Return the estimate and, unless `truth` is None, the truth and the error, on `scale`."""
    known = truth is not None and bool(np.isfinite(truth).any())
    images = [Image("Estimate", shown(estimate, quantity), scale)]
    if truth is not None:
        note = "" if known else "The reference microphones\ndo not cover this plane"
        error = estimate * np.conj(truth) if quantity == "phase" else estimate - truth
        thin = _thin_axes(truth) if known else []
        for name, pressure, detail in (("Truth", truth, ""), ("Error", error, "estimate − truth")):
            values = _widened(shown(pressure, quantity), thin)
            title, detail = (f"{name} (drawn wider)", "") if thin else (name, detail)
            images.append(Image(title, values, scale, note, detail=detail))
    return images


def _thin_axes(truth: Complex) -> list[int]:
    """Return the axes across which the truth is too thin to see, as on a row of microphones."""
    known = np.isfinite(truth)
    return [axis for axis in (0, 1) if known.sum(axis).max() <= _HAIRLINE_PIXELS]


def _widened(values: Real, axes: list[int]) -> Real:
    """Spread the known values into the unknown pixels beside them, along each of `axes`."""
    for axis in axes:
        values = np.moveaxis(values, axis, 0).copy()
        for _ in range(_RIBBON_PIXELS):
            before = values.copy()
            np.copyto(values[1:], before[:-1], where=np.isnan(values[1:]))
            np.copyto(values[:-1], before[1:], where=np.isnan(values[:-1]))
        values = np.moveaxis(values, 0, axis)
    return values
