"""What the flat and the 3-D plots of the room share: the sound under the marks, and their names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Signal
from PySide6.QtGui import QHideEvent, QPainter, QPaintEvent, QShowEvent, QTransform

from sfviewer.core.base.arrays import Real
from sfviewer.core.estimators import Data
from sfviewer.figures.curves import Curve
from sfviewer.figures.figure import Panel
from sfviewer.figures.room import (
    Projection,
    project,
    room_curves,
    with_one_name_a_symbol,
    with_only,
)
from sfviewer.figures.room_field import Picture, as_one
from sfviewer.model.sketch import Sketch
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.slice_plot import coloured
from sfviewer.ui.widgets.tags import Named, paint_names, placed
from sfviewer.ui.widgets.theme import theme

_FADED = 0.3


@dataclass(frozen=True, eq=False)
class Drawing:
    """What a plot of the room draws over the sound.

    `data` says which microphones the method uses, and `direction` is η if it has one. `names`
    replaces the names of some marks, by their keys in `room_curves`.
    """

    sketch: Sketch
    data: Data | None = None
    direction: Real | None = None
    names: Mapping[str, str] = field(default_factory=dict)

    def looks_like(self, other: "Drawing") -> bool:
        """Return whether the two would be drawn alike."""
        alike = (self.sketch, self.data, self.names) == (other.sketch, other.data, other.names)
        return alike and np.array_equal(self.direction, other.direction)  # type: ignore[arg-type]


class SoundPlot(Plot):
    """Draws `pictures` of the sound under a `drawing`, and writes each curve's label beside it.

    A subclass gives the `projection`, and calls `redraw` when that changes. `still` returns the
    pictures to export.
    """

    visibility_changed = Signal()

    def __init__(self, title: str, tip: str, *labels: str) -> None:
        super().__init__(title, tip, *labels)
        self.drawing: Drawing | None = None
        self.pictures: list[Picture] = []
        self.still: Callable[[], list[Picture]] = list
        self.close_up = False
        self._images = [pg.ImageItem(axisOrder="row-major") for _ in range(2)]
        self._drawn: set[str] = set()
        self._names: list[Named] | None = None
        for depth, item in enumerate(self._images):
            item.setZValue(depth - 10)
            self.addItem(item, ignoreBounds=True)
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self.box.setAspectLocked(True)
        self.box.disableAutoRange()
        for signal in (self.box.sigTransformChanged, theme().changed):
            signal.connect(self._place_names_anew)

    @property
    def projection(self) -> Projection:
        raise NotImplementedError

    @property
    def arrow_colour(self) -> str:
        """A colour that can be seen over the sound, and beside it unless it fills the room."""
        return ("text", "muted", "mark")[len(self.pictures)]

    @property
    def names(self) -> list[Named]:
        """The names that are written on the plot, with their places."""
        if self._names is None:
            marks = [(c.label, self.pixels_of(c)) for c in self.curves.values() if c.label]
            self._names = placed(marks, self.box.sceneBoundingRect())
        return self._names

    def show_drawing(self, drawing: Drawing) -> None:
        """Draw the room and what is in it, and leave the zoom as it is."""
        self.drawing = drawing
        self.redraw()

    def show_pictures(self, pictures: list[Picture], faded: bool = False) -> None:
        """Draw the truth, if any, and the estimate. They are `faded` if the scene has changed."""
        before, self.pictures = [plane for plane, _ in self.pictures], pictures
        self.still = lambda: pictures
        for index, item in enumerate(self._images):
            item.setVisible(index < len(pictures))
            item.setOpacity(_FADED if faded else 1)
            if index < len(pictures):
                item.setImage(coloured(pictures[index][1]), autoLevels=False)
        if before != [plane for plane, _ in pictures]:
            self.redraw()
        self._place_images()

    def show_microphones(self, points: Real | None) -> None:
        """Draw the moving microphones at `points` (M, 3), or not at all."""
        dots = None
        if points is not None:
            dots = Curve(*project(points, self.projection), colour="mark", symbol="o", size=9)
        self.set_moving(dots)

    def _put_curve(self, key: str, curve: Curve | None) -> None:
        """Add, replace or remove a curve. Its label stands beside it, and in no legend."""
        super()._put_curve(key, curve and replace(curve, listed=False))
        self._place_names_anew()

    def redraw(self) -> None:
        """Draw everything again, as is needed when the projection has changed."""
        if drawing := self.drawing:
            sketch = with_only(drawing.sketch, drawing.data)
            curves = room_curves(sketch, self.projection, self.close_up, len(self.pictures))
            for key, name in drawing.names.items():
                if curve := curves[key]:
                    curves[key] = replace(curve, label=name)
            self.update_curves(dict.fromkeys(self._drawn - curves.keys()) | curves)
            self._drawn = set(curves)
            self._place_images()

    def panel(self) -> Panel:
        """Return the plot for print, where the names stand in a key and not beside the marks."""
        panel, within = super().panel(), self.box.sceneBoundingRect()
        seen = {key: c for key, c in panel.curves.items() if within.intersects(self.pixels_of(c))}
        curves = with_one_name_a_symbol(seen)
        if not (pictures := self.still()):
            return replace(panel, curves=curves)
        plane, image = as_one(pictures)
        if len(pictures) > 1 and (walls := curves.get("walls")):  # they carry the picture's name
            curves["walls"] = replace(walls, label=f"Walls ({walls.label.replace('True', 'true')})")
        return replace(panel, curves=curves, image=image, plane=plane)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.visibility_changed.emit()

    def hideEvent(self, event: QHideEvent) -> None:
        self.visibility_changed.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            paint_names(painter, self.names)

    def _place_names_anew(self) -> None:
        self._names = None
        self.viewport().update()

    def _place_images(self) -> None:
        for item, (plane, image) in zip(self._images, self.pictures, strict=False):
            rows, columns = image.values.shape
            corners = plane.points(np.array(plane.horizontal_range), np.array(plane.vertical_range))
            x, y = project(corners[[0, 1, 3, 2]], self.projection)
            pixels = [QPointF(*at) for at in ((0, 0), (columns, 0), (columns, rows), (0, rows))]
            places = [QPointF(*at) for at in zip(x, y, strict=True)]
            transform = QTransform()
            # A plane that is seen edge on, or reaches behind the eye, has no picture.
            seen = np.isfinite(x).all() and QTransform.quadToQuad(pixels, places, transform)
            item.setVisible(bool(seen and transform.isInvertible()))
            if item.isVisible() and transform != item.transform():
                item.setTransform(transform)
