"""A room plot whose contents can be dragged, nudged from the keyboard and drawn on."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.geometry import PLANE_AXES
from sfviewer.figures.curves import Curve, projected
from sfviewer.figures.room import arrow_curves
from sfviewer.model.direction import turned
from sfviewer.model.numbers import format_number
from sfviewer.model.sketch import Handle, Sketch
from sfviewer.ui.widgets.theme import theme

from .room_plot import RoomPlot

ARROW = Handle("direction")
_REACH = 11  # pixels within which the pointer takes hold
_ROOMY = 90  # pixels that the region needs before its microphones can be told apart
_END_ON = 0.25  # an arrow seen shorter than this has no angle to drag
_NUDGE, _FINE_NUDGE, _TURN = 0.1, 0.01, 5.0  # metres, metres and degrees for each key press
_ARROW_KEYS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
_TIP = (
    "Red is high pressure and blue is low. In a simulation, drag the loudspeaker, the noise, the "
    "region or, close up, a stationary microphone. Drag the arrow's head to turn η. Scroll to "
    "zoom; double-click the region to see it close up. Space picks an item and the arrow keys move "
    "it."
)


class EditablePlot(RoomPlot):
    """A room plot that only signals the user's edits. Its owner applies and shows them."""

    previewed = Signal(object)  # the sketch during a drag
    dropped = Signal(object, object)  # the handle, and the sketch with it moved
    abandoned = Signal()  # Esc ended a drag or a drawing
    turned = Signal(object)  # η, or None to take it from the source
    drawn = Signal(object)  # a stroke, (T, 3)
    zoomed = Signal(bool)  # whether to look close up
    told = Signal(str)  # the name and position of the handle in use

    def __init__(self, axes: str, name: str) -> None:
        super().__init__(axes, name, _TIP)
        self.editable = self.tracing = False
        self.selected: Handle | None = None
        self._grip: tuple[Handle, Sketch, QPointF] | None = None
        self._stroke: list[Real] = []
        self._moved = False
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.box.sigTransformChanged.connect(self._draw_marks)

    @property
    def held(self) -> bool:
        """Whether the user is dragging a handle or drawing a path."""
        return bool(self._grip or self._stroke)

    @property
    def direction(self) -> Real | None:
        """η, which is drawn as an arrow from the region's centre, if the method has one."""
        return self.drawing.direction if self.drawing else None

    @property
    def _in_plane(self) -> list[int]:
        return list(PLANE_AXES[self.axes][:2])

    def redraw(self) -> None:
        """Draw everything, with the arrow for η and the ring round the selected handle."""
        super().redraw()
        self._draw_marks()

    def set_tracing(self, tracing: bool) -> None:
        """Choose whether the mouse draws a path or drags handles."""
        self.tracing = tracing
        self._let_go()
        shape = Qt.CursorShape.CrossCursor if tracing else Qt.CursorShape.ArrowCursor
        self.viewport().setCursor(shape)

    def place_of(self, handle: Handle) -> Real:
        """Return where `handle` is drawn, in the plot's two coordinates."""
        assert self.sketch
        place = self.sketch.position(handle)[self._in_plane]
        if handle == ARROW and self.direction is not None:
            step = 0.27 * min(self._view_size()) * self.direction[self._in_plane]
            lows, highs = np.transpose(self.box.viewRange())
            room = np.where(step > 0, highs - place, place - lows)  # the head must stay in view
            return place + step * np.clip(0.9 * room / np.maximum(np.abs(step), 1e-9), 0.2, 1).min()
        return place

    def handle_at(self, pixel: QPointF) -> Handle | None:
        """Return the handle that a press at `pixel` would take hold of, if any."""
        if self.sketch is None or not self.box.sceneBoundingRect().contains(pixel):
            return None
        point, region = self._point(pixel), self.sketch.region
        reach = _REACH * theme().scale * self._metres_per_pixel()
        handles = [each for each in self._handles() if each.kind not in ("region", "microphone")]
        roomy = region.size[self._in_plane].max() > _ROOMY * self._metres_per_pixel()
        if roomy and Handle("microphone") in self._handles():
            gaps = np.linalg.norm(self.sketch.microphones[:, self._in_plane] - point, axis=1)
            handles.append(Handle("microphone", int(gaps.argmin())))
        distances = {each: float(np.linalg.norm(self.place_of(each) - point)) for each in handles}
        nearest = min(distances, key=distances.__getitem__, default=None)
        if nearest and distances[nearest] <= reach:
            return nearest
        return Handle("region") if self.editable and self._is_on_region(pixel) else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        pixel, self._moved = event.position(), False
        if event.button() != Qt.MouseButton.LeftButton or self.sketch is None:
            super().mousePressEvent(event)
        elif self.tracing:
            self._stroke = [self._in_space(pixel)]
        elif handle := self.handle_at(pixel):
            self._grip = handle, self.sketch, pixel
            self._select(handle)
        else:
            self._select(None)
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pixel = event.position()
        if self._stroke:
            self._stroke.append(self._in_space(pixel))
            line = projected(np.array(self._stroke), self.axes)
            self.set_curve("stroke", Curve(*line, colour=1))
        elif self._grip:
            self._drag(*self._grip, pixel)
        else:
            super().mouseMoveEvent(event)
            if not self.tracing and not event.buttons():
                handle = self.handle_at(pixel)
                shape = Qt.CursorShape.OpenHandCursor if handle else Qt.CursorShape.ArrowCursor
                self.viewport().setCursor(shape)
                self._tell(handle)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self.held:
            super().mouseReleaseEvent(event)
        elif event.button() == Qt.MouseButton.LeftButton:
            grip, stroke = self._grip, self._stroke
            self._let_go()
            if stroke:
                self.drawn.emit(np.array(stroke))
            elif grip and self._moved and grip[0] != ARROW:
                self.dropped.emit(grip[0], self.sketch)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:  # type: ignore[override]
        if self.tracing:
            self.mousePressEvent(event)
        elif self.handle_at(event.position()) == ARROW:
            self.turned.emit(None)
        else:
            self.zoomed.emit(not self.close_up and self._is_on_region(event.position()))

    def event(self, event: QEvent) -> bool:
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and self._is_escape(event):
            event.accept()
            return True
        return bool(super().event(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        handles, step = self._handles(), _ARROW_KEYS.get(Qt.Key(event.key()))
        shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if self._is_escape(event):
            self._let_go()
            self.abandoned.emit()
        elif event.key() == Qt.Key.Key_Space and handles:
            index = handles.index(self.selected) if self.selected in handles else shift - 1
            self._select(handles[(index + (-1 if shift else 1)) % len(handles)])
        elif step and self.selected and self.selected in handles and not self.held:
            self._nudge(self.selected, np.array(step), shift)
        else:
            event.ignore()

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason):
            self._select(next(iter(self._handles()), None))

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._select(None)

    def _is_escape(self, event: QKeyEvent) -> bool:
        return event.key() == Qt.Key.Key_Escape and (self.held or self.tracing)

    def _handles(self) -> list[Handle]:
        """Return the handles in the order in which the space bar selects them."""
        if self.sketch is None:
            return []
        places = self.sketch.handles() if self.editable else []
        if "microphones" not in self.curves:
            places = [each for each in places if each.kind != "microphone"]
        seen = 0 if self.direction is None else np.linalg.norm(self.direction[self._in_plane])
        if seen > _END_ON:
            places.insert(1, ARROW)
        return places

    def _view_size(self) -> Real:
        return np.ptp(self.box.viewRange(), axis=1)

    def _metres_per_pixel(self) -> float:
        return float(self._view_size()[0] / max(self.box.width(), 1))

    def _point(self, pixel: QPointF) -> Real:
        return np.array(self.box.mapSceneToView(pixel).toTuple())

    def _in_space(self, pixel: QPointF) -> Real:
        """Return the point under `pixel` on the plane through the region's centre."""
        assert self.sketch
        point = self.sketch.region.centre
        point[self._in_plane] = self._point(pixel)
        return point

    def _is_on_region(self, pixel: QPointF) -> bool:
        if self.sketch is None:
            return False
        region = self.sketch.region
        return region.contains(self._in_space(pixel), -_REACH / 2 * self._metres_per_pixel())

    def _drag(self, handle: Handle, start: Sketch, pressed: QPointF, pixel: QPointF) -> None:
        self._moved |= (pixel - pressed).manhattanLength() > 3  # a click must move nothing
        if not self._moved:
            return
        place = start.position(handle).copy()
        if handle == ARROW:
            self._turn_to(round(_angle(self._point(pixel) - place[self._in_plane])))
        else:
            place[self._in_plane] += self._point(pixel) - self._point(pressed)
            self.previewed.emit(start.moved(handle, place))
        self._tell(handle)

    def _nudge(self, handle: Handle, step: Real, fine: bool) -> None:
        assert self.sketch
        if handle == ARROW and self.direction is not None:
            turn = (1 if fine else _TURN) * (step[1] - step[0])
            self._turn_to(round(_angle(self.direction[self._in_plane])) + turn)
        else:
            place = self.sketch.position(handle).copy()
            place[self._in_plane] += step * (_FINE_NUDGE if fine else _NUDGE)
            self.dropped.emit(handle, self.sketch.moved(handle, place))
        self._tell(handle)

    def _turn_to(self, angle: float) -> None:
        if self.direction is not None:
            self.turned.emit(turned(self.direction, self.axes, angle))

    def _let_go(self) -> None:
        self._grip, self._stroke = None, []
        self.set_curve("stroke", None)

    def _select(self, handle: Handle | None) -> None:
        self.selected = handle
        self._draw_marks()
        self._tell(handle)

    def _tell(self, handle: Handle | None) -> None:
        if handle is None or self.sketch is None:
            self.told.emit("")
            return
        values = self.sketch.position(handle)
        if handle == ARROW and self.direction is not None:
            values = self.direction
        parts = ", ".join(format_number(round(float(part), 2)) for part in values)
        self.told.emit(f"{handle.name}: ({parts}){'' if handle == ARROW else ' m'}")

    def _draw_marks(self) -> None:
        curves: dict[str, Curve | None] = dict.fromkeys(("direction", "arrowhead", "selection"))
        if self.sketch and self.direction is not None:
            tail, tip = self.sketch.region.centre[self._in_plane], self.place_of(ARROW)
            size = 10 * theme().scale * self._metres_per_pixel()
            curves |= arrow_curves(complex(*tail), complex(*tip), size, self.arrow_colour)
        if self.selected and self.selected in self._handles():
            x, y = self.place_of(self.selected)
            circle = _REACH * theme().scale * np.exp(1j * np.linspace(0, 2 * np.pi, 33))
            circle *= self._metres_per_pixel()
            curves["selection"] = Curve(x + circle.real, y + circle.imag, colour="accent")
        self.update_curves(curves)


def _angle(vector: Real) -> float:
    return float(np.degrees(np.arctan2(vector[1], vector[0])))
