"""The sound in the whole room: the true field from wall to wall, with the estimate in its box."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion, portions, silent
from sfviewer.core.data.geometry import PLANE_AXES, Plane
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.session import View

from .slices import Image, Scale, scale_for, shown
from .wavefronts import envelope_of, wavefront_of

Picture = tuple[Plane, Image]
"""An image, and the plane that it covers."""


def cut_through(loaded: LoadedMeasurement, view: View, axes: str) -> Plane:
    """Return the view's plane if it has these `axes`, and else the one through the box's middle."""
    if axes != view.axes:
        view = replace(view, axes=axes, offset=loaded.box.centre[PLANE_AXES[axes][2]])
    return loaded.plane(view)


@dataclass(frozen=True)
class SoundRequest:
    """Asks for the sound on `planes` of the box, at `frequency` in hertz or, if None, in time."""

    result: Result
    planes: tuple[Plane, ...]
    frequency: float | None


@dataclass(frozen=True, eq=False)
class RoomSound:
    """The answer to a `request`, from which pictures of any moment are made.

    `truths` and `estimates` go by the planes' axes. At one frequency each is a complex image, and
    in time each has frames. Only a simulation has truths; `note` says why one has none.
    `impulse_peak` is the impulse's largest pressure in the region, and 0 at one frequency.
    """

    request: SoundRequest
    truths: Mapping[str, Any]
    estimates: Mapping[str, Any]
    impulse_peak: float
    note: str = ""

    @classmethod
    def of(
        cls, request: SoundRequest, earlier: "RoomSound | None" = None, progress: Progress = silent
    ) -> "RoomSound":
        """Evaluate the sound. The truths of `earlier` are reused where they still apply."""
        result, frequency = request.result, request.frequency
        room, peak = result.loaded.whole_room, 0.0
        if frequency is None:
            peak = float(envelope_of(result, request.planes[0], portion(progress, 0, 0)).max())
        truths, estimates, note = {}, dict[str, Any](), ""
        for plane, report in portions(progress, request.planes):
            if frequency is None:
                estimates[plane.axes] = wavefront_of(
                    result.estimate, plane, portion(report, 0, 0.5)
                )
            else:
                estimates[plane.axes] = result.estimate.slice(plane, frequency)
            if earlier and earlier._has_truth(request, plane):
                truths[plane.axes] = earlier.truths[plane.axes]
            elif room:
                whole, rest = replace(plane, box=room.scene.room), portion(report, 0.5, 1)
                try:
                    truths[plane.axes] = (
                        room.impulse(whole, rest)
                        if frequency is None
                        else room.slice(whole, frequency, rest)
                    )
                except InputError as error:
                    note = str(error)
        return cls(request, truths, estimates, peak, note)

    @property
    def duration(self) -> float:
        """The seconds for which the impulse has frames."""
        field = self.request.result.estimate
        last = (field.length - 1) / field.fs
        return float(min([last, *(truth.duration for truth in self.truths.values())]))

    def scale(self, quantity: str) -> Scale:
        """Return the colour scale. It is the truth's, which stays put as a slider moves."""
        axes = self.request.planes[0].axes
        if self.request.frequency is None:
            peak = self.impulse_peak or 1.0
            return Scale(-peak, peak, "diverging", "Pressure")
        scale = scale_for(self.truths.get(axes, self.estimates[axes]), quantity)
        return replace(scale, label="Pressure") if quantity == "pressure" else scale

    def pictures(self, moment: float, quantity: str, scale: Scale) -> dict[str, list[Picture]]:
        """Return the truth, if any, and the estimate on each plane, by its axes.

        At one frequency `moment` counts cycles, and in time it is in seconds.
        """
        room, turn = self.request.result.loaded.whole_room, np.exp(2j * np.pi * moment)

        def image(title: str, sound: Any) -> Image:
            in_time = self.request.frequency is None
            values = sound.frame(moment) if in_time else shown(sound * turn, quantity)
            return Image(title, values, scale)

        pictures = {}
        for plane in self.request.planes:
            layers = pictures[plane.axes] = [(plane, image("Estimate", self.estimates[plane.axes]))]
            if room and (truth := self.truths.get(plane.axes)) is not None:
                layers.insert(0, (replace(plane, box=room.scene.room), image("True sound", truth)))
        return pictures

    def _has_truth(self, request: SoundRequest, plane: Plane) -> bool:
        mine = self.request
        same = (mine.result.loaded, mine.frequency) == (request.result.loaded, request.frequency)
        return same and plane in mine.planes and plane.axes in self.truths


def as_one(pictures: list[Picture]) -> Picture:
    """Return the first picture with the last one pasted into it, for print and for tables."""
    (plane, image), (inner, patch) = pictures[0], pictures[-1]
    if len(pictures) == 1:
        return plane, image
    indices = []
    ranges = inner.horizontal_range, inner.vertical_range
    counts = patch.values.shape[::-1]
    for centres, (low, high), count in zip(plane.pixel_centres(), ranges, counts, strict=True):
        index = np.floor((centres - low) / (high - low) * count).astype(int)
        inside = np.flatnonzero((index >= 0) & (index < count))
        indices.append((inside, index[inside]))
    (columns, from_columns), (rows, from_rows) = indices
    values = image.values.copy()
    values[np.ix_(rows, columns)] = patch.values[np.ix_(from_rows, from_columns)]
    return plane, replace(image, values=values)
