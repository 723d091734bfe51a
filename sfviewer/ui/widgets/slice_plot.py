"""An image of a plane on its axes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter

from sfviewer.core.data.geometry import Plane
from sfviewer.figures.curves import axis_labels
from sfviewer.figures.figure import Axis, Panel
from sfviewer.figures.slices import GREY, Image
from sfviewer.figures.turning import turned_image, turned_panel, turned_plane

from .plot import Plot
from .theme import colour_table


class SlicePlot(Plot):
    """A plot that shows `image` on `plane`, under its curves.

    While it is `turned`, its image, plane, curves and signals all have their axes swapped.
    While it is `drawing`, a drag does not pan, and `dragged` tells of it instead.
    """

    dragged = Signal(object, object, bool)  # where it began, where it is, and whether it has ended

    def __init__(self) -> None:
        super().__init__("Slice", "Scroll to zoom, drag to pan, double-click to see it all.")
        self.image: Image | None = None
        self.plane: Plane | None = None
        self.turned = self.drawing = False
        self._drag_start: tuple[float, float] | None = None
        self.item = pg.ImageItem(axisOrder="row-major")
        self.item.setZValue(-10)
        self.addItem(self.item)
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self.box.setAspectLocked(True)
        self.box.disableAutoRange()

    def show_image(self, plane: Plane, image: Image, turned: bool = False) -> None:
        """Draw `image` on `plane`. The zoom is kept unless the plane's axes or extent change."""
        if turned:
            plane, image = turned_plane(plane), turned_image(image)
        before = self.plane if turned == self.turned else None
        self.plane, self.image, self.turned = plane, image, turned
        if turned != self.box.yInverted():
            self.box.invertY(turned)
        self.title = image.title
        self.setAccessibleName(f"{image.title} slice")
        self.set_note(image.note)
        self.item.setImage(coloured(image), autoLevels=False)
        self.item.setRect(self._extent())
        if before is None or (before.axes, before.box) != (plane.axes, plane.box):
            self.set_labels(*axis_labels(plane.axes[::-1] if turned else plane.axes))
            self.show_all()

    def panel(self) -> Panel:
        panel = super().panel()
        if self.plane is None:
            return panel
        x = _within(panel.x, self.plane.horizontal_range)
        y = _within(panel.y, self.plane.vertical_range)
        panel = replace(panel, x=x, y=y, image=self.image, plane=self.plane)
        return turned_panel(panel) if self.turned else panel

    def show_all(self) -> None:
        """Undo the user's zoom."""
        if self.plane:
            self.box.setRange(self._extent(), padding=0)

    def value_at(self, x: float, y: float) -> float:
        """Return the value of the pixel at these coordinates, or NaN outside the image."""
        if self.image is None:
            return np.nan
        extent, (rows, columns) = self._extent(), self.image.values.shape
        row = int(np.floor((y - extent.top()) / extent.height() * rows))
        column = int(np.floor((x - extent.left()) / extent.width() * columns))
        inside = 0 <= row < rows and 0 <= column < columns
        return float(self.image.values[row, column]) if inside else np.nan

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.drawing and event.button() == Qt.MouseButton.LeftButton:
            self._drag_start = self._under(event)
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag_start:
            self.dragged.emit(self._drag_start, self._under(event), False)
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        start, self._drag_start = self._drag_start, None
        if start:
            self.dragged.emit(start, self._under(event), True)
        else:
            super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.show_all()
        self.box.sigRangeChangedManually.emit([True, True])

    def _under(self, event: QMouseEvent) -> tuple[float, float]:
        """Return the point under the pointer, even if that has left the plot."""
        point = self.box.mapSceneToView(self.mapToScene(event.position().toPoint()))
        return point.x(), point.y()

    def _extent(self) -> QRectF:
        assert self.plane is not None
        (left, right), (bottom, top) = self.plane.horizontal_range, self.plane.vertical_range
        return QRectF(left, bottom, right - left, top - bottom)


def _within(axis: Axis, extent: tuple[float, float]) -> Axis:
    """Limit `axis` to the image. The view is slightly wider, which would print as a white line."""
    low, high = axis.limits or extent
    low, high = max(low, extent[0]), min(high, extent[1])
    zoomed = 0 < high - low < 0.98 * (extent[1] - extent[0])
    return replace(axis, limits=(low, high) if zoomed else extent)


def coloured(image: Image) -> np.ndarray:
    """Return the image as RGBA bytes (rows, columns, 4), transparent where it is unknown."""
    scale = image.scale
    position = (image.values - scale.low) * (256 / (scale.high - scale.low))
    index = np.where(np.isfinite(position), position.clip(0, 255), 256).astype(np.intp)
    rgba = _pixels(scale.colours).take(index)[..., None].view(np.uint8)
    if image.grey is not None:
        share = image.grey[..., None]
        rgba[..., :3] = np.rint((1 - share) * rgba[..., :3] + share * GREY)
    return rgba


@cache
def _pixels(colours: str) -> np.ndarray:
    """Return the colour table with one 32-bit word a colour, and a transparent one at its end."""
    rgba = np.zeros((257, 4), np.uint8)
    rgba[:256, :3], rgba[:256, 3] = colour_table(colours), 255
    return rgba.view(np.uint32)[:, 0]
