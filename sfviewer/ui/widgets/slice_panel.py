"""Slices under their titles, in a grid that shares its axes, its colour bars and a key."""

import weakref
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.geometry import Plane
from sfviewer.figures.curves import Curve
from sfviewer.figures.overlays import contours, used_microphones
from sfviewer.figures.slices import Image
from sfviewer.figures.turning import aspect_of, is_tall, turned_curve
from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_number

from .colour_bar import ColourBar
from .glyph_toggle import GlyphToggle, corners, rings
from .plot import Marks
from .slice_grid import Grid, best_grid
from .slice_plot import SlicePlot
from .slice_trim import key_lines, measured_trim, paint_axes, paint_key
from .text import LineLabel, tooltip
from .theme import theme


class SlicePanel(QWidget):
    """A plot without axes, under its `title` and the button with which it can `fill` the row."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.plot = SlicePlot()
        self.plot.setParent(self)
        self.plot.hide_axes()
        self.title = LineLabel(bold=True, align="centre")
        self.title.setParent(self)
        tip = "Let this picture fill the view. Press again to see all the pictures."
        self.fill = GlyphToggle(self, corners, "Fill the view", tip)
        self.plot.setToolTip("")  # it would hide what the pointer is reading out
        self._titled: object = None

    def place(self, image: QRect, title: int, alone: bool) -> None:
        """Put the plot at `image`, under a title of this height. `alone` hides the button."""
        self.setGeometry(image.adjusted(0, -title, 0, 0))
        side = title - 2
        self.fill.setVisible(not alone)
        self.fill.setGeometry(image.width() - side, 0, side, side)
        self.title.setGeometry(0, 0, image.width() - (0 if alone else side), side)
        self.plot.setGeometry(0, title, image.width(), image.height())
        self.plot.show_all()

    def show_title(self, image: Image) -> None:
        """Name the image, with its detail if there is room for that."""
        state = (image.heading, self.title.size())
        if state != self._titled:
            self._titled = state
            fits = self.title.fontMetrics().horizontalAdvance(image.heading) <= self.title.width()
            self.title.setText(image.heading if fits else image.title)
            self.title.setToolTip(tooltip(f"{image.heading}\n{self.plot.accessibleDescription()}"))
            self.fill.setAccessibleName(f"Fill the view with {image.title}")


class SliceRow(QWidget):
    """Shows `images` of one `plane` as large as they can be, in `panels` that zoom together.

    Each kind of scale has one of the `bars`, and `contours` is the switch for contour lines.
    A tall plane is drawn with its axes swapped, so draw on the panels only through `set_marks`.
    Switch `turns` off before the first image if the row is itself tall.
    """

    clicked = Signal(object)  # the point in space
    dragged = Signal(object, object, bool)  # two points in space, and whether the drag has ended
    hovered = Signal(str)  # the read-out under the pointer

    def __init__(self) -> None:
        super().__init__()
        self.panels: list[SlicePanel] = []
        self.bars: list[ColourBar] = []
        self.images: list[Image] = []
        self.plane: Plane | None = None
        tip = "Draw lines where the pictures have the same round value."
        self.contours = GlyphToggle(self, rings, "Contours", tip)
        self.contours.hide()
        self.contours.toggled.connect(self._draw)
        self.turns = True
        self._grid: Grid | None = None
        self._arranged: object = None
        self._overlaid: object = None
        self._key: list[Curve] = []
        self._pointer: tuple[float, float] | None = None
        self._marks: dict[str, Marks] = {}
        self.setMinimumSize(240, 170)
        theme().changed.connect(self._draw)

    @property
    def plots(self) -> list[SlicePlot]:
        """The plots that are on show: one for each image, or the one that fills the row."""
        return [panel.plot for panel, _ in self._shown()]

    @property
    def key(self) -> list[str]:
        """The labels in the key under the images."""
        return [curve.label for curve in self._key]

    def set_marks(self, key: str, marks: Marks) -> None:
        """Draw `marks` on every panel, in this plane and any later one. A label goes in the key."""
        self._marks[key] = marks
        curve = marks(self.plane.axes) if self.plane else None
        for panel in self.panels:
            self._set_curve(panel, key, curve)
        self._list_curves()

    def set_drawing(self, drawing: bool) -> None:
        """Choose whether a drag emits `dragged`, or pans as usual."""
        for panel in self.panels:
            panel.plot.drawing = drawing
            shape = Qt.CursorShape.CrossCursor if drawing else Qt.CursorShape.ArrowCursor
            panel.plot.viewport().setCursor(shape)

    def reserve(self, count: int) -> None:
        """Build panels until there are `count`, so that showing images later is quick."""
        while len(self.panels) < count:
            panel = SlicePanel(self)
            panel.hide()
            panel.plot.hovered.connect(self._read_out)
            panel.plot.clicked.connect(self._clicked)
            panel.plot.dragged.connect(self._dragged)
            panel.plot.box.sigRangeChangedManually.connect(self._follow)
            panel.plot.box.sigRangeChanged.connect(self._repaint_axes)
            panel.fill.clicked.connect(self._draw)
            self.panels.append(panel)

    def show_images(
        self,
        plane: Plane,
        images: list[Image],
        microphones: Result | Sequence[Result | None] | None = None,
    ) -> None:
        """Draw `images`, and over them the microphones that the result `microphones` uses.

        Several results belong to the last images, one each.
        """
        if len(images) != len(self.images):
            for panel in self.panels:
                panel.fill.setChecked(False)
        self.plane, self.images = plane, images
        self.reserve(len(images))
        results = [microphones] if isinstance(microphones, Result) else microphones or []
        used = [r and (weakref.ref(r.loaded.measurement), r.method.data) for r in results]
        if (overlay := (used, plane.axes, self._turned, len(images))) != self._overlaid:
            self._overlaid = overlay
            overlays = used_microphones(results, len(images), plane.axes)
            for panel, curves in zip(self.panels, overlays, strict=False):
                for key in ("path", "microphones"):
                    self._set_curve(panel, key, curves.get(key))
            for key, marks in self._marks.items():
                self.set_marks(key, marks)
        self._draw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        # A bar is repainted at each step of the frequency, and nothing lies under it.
        under_a_bar = any(
            bar.isVisible() and bar.geometry().contains(event.rect()) for bar in self.bars
        )
        if self._grid and (plots := self.plots) and not under_a_bar:
            with QPainter(self) as painter:
                across, up = plots[0].box.viewRange()
                view = across, up[::-1] if self._turned else up
                paint_axes(painter, self._grid, view, plots[0].labels)
                paint_key(painter, self._grid, self.width(), self._key)

    @property
    def _turned(self) -> bool:
        return self.turns and self.plane is not None and is_tall(self.plane)

    def _shown(self) -> list[tuple[SlicePanel, Image]]:
        pairs = list(zip(self.panels, self.images, strict=False))
        return [pair for pair in pairs if pair[0].fill.isChecked()][:1] or pairs

    def _bar(self, image: Image) -> ColourBar:
        """Return the colour bar of an image. The first kind of scale has the first, and so on."""
        kinds = list(dict.fromkeys(each.scale.title for each in self.images))
        while len(self.bars) < len(kinds):
            self.bars.append(ColourBar(self))
            self.bars[-1].changed.connect(self._draw)
        return self.bars[kinds.index(image.scale.title)]

    def _draw(self) -> None:
        if (plane := self.plane) is None:
            return
        for panel, image in self._shown():
            bar = self._bar(image)
            bar.show_scale(image.scale)
            scale = bar.scale or image.scale
            drawn = image if scale == image.scale else replace(image, scale=scale)
            panel.plot.show_image(plane, drawn, turned=self._turned)
            lines = contours(plane, drawn) if self.contours.isChecked() else None
            self._set_curve(panel, "contours", lines)
        self._arrange()
        self._list_curves()
        if self._pointer:
            self._read_out(self._pointer)

    def _set_curve(self, panel: SlicePanel, key: str, curve: Curve | None) -> None:
        if curve and self.plane:
            curve = replace(turned_curve(curve) if self._turned else curve, listed=False)
        if curve or key in panel.plot.curves:
            panel.plot.set_curve(key, curve)

    def _list_curves(self) -> None:
        named = {c.label: c for plot in self.plots for c in plot.curves.values() if c.label}
        if list(named) != self.key:
            self._key = list(named.values())
            self._arrange()
            self.update()

    def _arrange(self) -> None:
        if self.plane is None or not (shown := self._shown()):
            return
        aspect = aspect_of(self.plane) ** (-1 if self._turned else 1)
        panels = [panel for panel, _ in shown]
        last = {self._bar(image): index for index, (_, image) in enumerate(shown)}
        lines = len(key_lines(self._key, self.width()))
        state = (self.size(), aspect, self.plane.axes, panels, last, lines, theme().scale)
        if state != self._arranged:
            self._arranged = state
            bars = sorted(last, key=last.__getitem__)
            trim = measured_trim(bars[0].sizeHint().width(), lines)
            self._grid = grid = best_grid(self.size(), aspect, sorted(last.values()), trim)
            for panel, place in zip(panels, grid.images, strict=True):
                panel.place(place, trim.title, alone=len(self.images) == 1)
            for bar, place in zip(bars, grid.bars, strict=True):
                bar.setGeometry(place)
            for widget in (*self.panels, *self.bars):
                widget.setVisible(widget in panels or widget in bars)
            side = trim.title - 1
            self.contours.setGeometry(grid.bars[0].x() + side + 2, grid.bars[0].y(), side, side)
            self.contours.show()
            self.contours.raise_()
            self.update()
        for panel, image in shown:
            panel.show_title(image)

    def _repaint_axes(self) -> None:
        self.update()

    def _follow(self) -> None:
        leader = self.sender()
        for plot in self.plots:
            if plot.box is not leader and isinstance(leader, pg.ViewBox):
                plot.box.setRange(leader.viewRect(), padding=0)

    def _in_plane(self, point: tuple[float, float]) -> tuple[float, float]:
        """Return a point of the plots in the order of the plane's own axes."""
        return (point[1], point[0]) if self._turned else point

    def _in_space(self, point: tuple[float, float]) -> Real:
        assert self.plane is not None
        across, up = self._in_plane(point)
        return self.plane.points(np.array([across]), np.array([up]))[0]

    def _clicked(self, x: float, y: float) -> None:
        if self.plane:
            self.clicked.emit(self._in_space((x, y)))

    def _dragged(self, start: tuple[float, float], stop: tuple[float, float], ended: bool) -> None:
        if self.plane:
            self.dragged.emit(self._in_space(start), self._in_space(stop), ended)

    def _read_out(self, point: tuple[float, float] | None) -> None:
        self._pointer = point
        parts = []
        if point and self.plane:
            for axis, value in zip(self.plane.axes, self._in_plane(point), strict=True):
                parts.append(f"{axis} {format_number(value, '.3f')} m")
            for panel, image in self._shown():
                value = panel.plot.value_at(*point)
                if np.isfinite(value):
                    parts.append(f"{image.title} {format_number(value, '.3g')} {image.scale.unit}")
        self.hovered.emit("   ".join(part.strip() for part in parts))
