"""An upright colour bar whose range the user can drag, type and lock."""

import math
from dataclasses import replace

from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFontMetrics,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QApplication, QFormLayout, QFrame, QSizePolicy, QWidget

from sfviewer.figures.slices import Scale
from sfviewer.figures.ticks import round_values, tick_texts

from .buttons import push_button
from .fields import NumberField
from .glyph_toggle import GlyphToggle, padlock
from .text import Label, described
from .theme import colour_table, theme

_TIP = (
    "Drag either half to stretch the range, or click to type it. Values beyond an end take that "
    "end's colour. Keys: Up and Down move the top, with Shift the bottom; Enter types the range; "
    "Backspace resets it."
)
_LOCK_TIP = (
    "Keep this range while the frequency, the plane or the settings change. "
    "Unlock it to return to the automatic range."
)
_KEY_FACTOR = 1.25
_DRAG_FACTOR = 20.0
"""A drag along the whole bar changes the range by this factor."""
_LARGEST = 1e30
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class ColourBar(QWidget):
    """Shows the colours of `scale`, with ticks and a title, under a `lock` button.

    A range that the user sets is locked, and belongs to the scales that have the same title.
    `changed` is emitted when the user changes the range, but not on `show_scale`.
    """

    changed = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._automatic: Scale | None = None
        self._locked: dict[str, tuple[float, float]] = {}
        self._pressed: tuple[float, Scale] | None = None
        self._dragged = False
        self.editor: RangeEditor | None = None
        self.lock = GlyphToggle(self, padlock, "Lock the colour range", _LOCK_TIP)
        self.lock.clicked.connect(self._lock_clicked)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
        described(self, "Colour scale", _TIP)
        theme().changed.connect(self.updateGeometry)

    @property
    def scale(self) -> Scale | None:
        """The scale in force: the automatic one, with the user's range if that is locked."""
        scale = self._automatic
        if scale is None or scale.title not in self._locked:
            return scale
        low, high = self._locked[scale.title]
        return replace(scale, low=low, high=high)

    def show_scale(self, scale: Scale) -> None:
        """Take `scale` as the automatic scale."""
        before, self._automatic = self.scale, scale
        if self.scale != before:  # the buttons above the colours need no repainting
            self.update(self.rect().adjusted(0, self.lock.height(), 0, 0))
        self.lock.setChecked(scale.title in self._locked)

    def set_range(self, low: float, high: float) -> None:
        """Lock the range at these limits. An empty or reversed range is ignored."""
        wide_enough = high - low > max(1e-6 * abs(high), 1 / _LARGEST)
        if self._automatic and wide_enough and max(-low, high) <= _LARGEST:
            self._locked[self._automatic.title] = low, high
            self._announce()

    def reset(self) -> None:
        """Return to the automatic range."""
        if self._automatic and self._locked.pop(self._automatic.title, None):
            self._announce()

    def type_range(self) -> None:
        """Open the fields in which the limits are typed."""
        if self.scale:
            self.editor = self.editor or RangeEditor(self)
            self.editor.pop_up()

    def ticks(self) -> tuple[dict[float, str], str]:
        """Return the text at each round value, and the title with any power of ten they omit."""
        if (scale := self.scale) is None:
            return {}, ""
        most = min(self._strip().height() / (1.4 * self._line()), 9)
        values = round_values(scale.low, scale.high, max(most, 2), scale.colours == "cyclic")
        largest = max(-scale.low, scale.high)
        power = 0 if 0.005 <= largest < 1e4 else math.floor(math.log10(largest))
        texts = tick_texts([value / 10.0**power for value in values])
        factor = f"  ×10{str(power).translate(_SUPERSCRIPTS)}" if power else ""
        return dict(zip(values, texts, strict=True)), scale.title + factor

    def sizeHint(self) -> QSize:
        numbers = QFontMetrics(theme().font(0.9)).horizontalAdvance("−0.005")
        return QSize(self._strip().right() + 5 + numbers + self._line(), 6 * self._line())

    def resizeEvent(self, event: QResizeEvent) -> None:
        side = self._line() + 4
        self.lock.setGeometry(0, 0, side, side)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (scale := self.scale) is None:
            return
        strip, line, (ticks, title) = self._strip(), self._line(), self.ticks()
        with QPainter(self) as painter:
            _paint_colours(painter, strip, scale.colours)
            painter.setFont(theme().font(0.9))
            painter.setPen(theme().colour("accent" if self.hasFocus() else "muted"))
            if self.hasFocus():
                painter.drawRect(strip.adjusted(-1, -1, 0, 0))
            for value, text in ticks.items():
                share = (value - scale.low) / (scale.high - scale.low)
                x, y = strip.right() + 1, round(strip.bottom() - share * (strip.height() - 1))
                painter.drawLine(x, y, x + 2, y)
                place = QRect(x + 5, y - line // 2, self.width(), line)
                painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, text)
            # The unit and the power of ten stand at the end, and must not be cut off.
            room = self.height() - self.lock.height()
            if painter.fontMetrics().horizontalAdvance(title) > room:
                title = title.replace(scale.label, scale.label.partition(",")[0])
            title = painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, room)
            painter.translate(self.width() - line, self.height())
            painter.rotate(-90)
            painter.drawText(QRect(0, 0, room, line), Qt.AlignmentFlag.AlignCenter, title)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.scale and event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._dragged = (event.position().y(), self.scale), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        (start, scale), strip = self._pressed, self._strip()
        rise, top = start - event.position().y(), start <= strip.center().y()
        self._dragged |= abs(rise) >= QApplication.startDragDistance() / 2
        if self._dragged:  # the numbers move with the pointer, so a pull outwards magnifies
            self._stretch(scale, top, _DRAG_FACTOR ** ((-rise if top else rise) / strip.height()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed and not self._dragged:
            self.type_range()
        self._pressed = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, top = event.key(), not event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if self.scale and key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            wider = (key == Qt.Key.Key_Up) == top
            self._stretch(self.scale, top, _KEY_FACTOR if wider else 1 / _KEY_FACTOR)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.type_range()
        elif key in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            self.reset()
        else:
            super().keyPressEvent(event)

    def _stretch(self, scale: Scale, top: bool, factor: float) -> None:
        """Multiply the range of `scale` by moving one end, or both if it is symmetric."""
        span = factor * (scale.high - scale.low)
        if scale.symmetric:
            self.set_range(-span / 2, span / 2)
        elif top:
            self.set_range(scale.low, scale.low + span)
        else:
            self.set_range(scale.high - span, scale.high)

    def _lock_clicked(self, locked: bool) -> None:
        if locked and self.scale:
            self._locked[self.scale.title] = self.scale.low, self.scale.high
            self._announce()
        else:
            self.reset()

    def _announce(self) -> None:
        self.lock.setChecked(self.scale is not None and self.scale.title in self._locked)
        self.update()
        self.changed.emit()

    def _line(self) -> int:
        return QFontMetrics(theme().font(0.9)).height()

    def _strip(self) -> QRect:
        """Return where the colours are, which leaves room for the lock and for pointed ends."""
        line = self._line()
        width = 2 * round(0.4 * line)
        top = line + 5 + width
        return QRect((line + 4 - width) // 2, top, width, max(self.height() - top - width, 1))


def _paint_colours(painter: QPainter, strip: QRect, colours: str) -> None:
    """Paint a colour map. Pointed ends say that the values beyond them are clipped."""
    table, box = colour_table(colours), QRectF(strip)
    image = QImage(table.data, 1, len(table), 3, QImage.Format.Format_RGB888)
    painter.save()
    if colours != "cyclic":
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        for colour, y, outwards in ((table[-1], box.top(), -1), (table[0], box.bottom(), 1)):
            painter.setBrush(QColor(*map(int, colour)))
            tip = QPointF(box.center().x(), y + outwards * 0.9 * box.width())
            painter.drawPolygon([QPointF(box.left(), y), tip, QPointF(box.right(), y)])
    painter.translate(0, box.top() + box.bottom())
    painter.scale(1, -1)  # the table starts with the lowest value
    painter.drawImage(box, image)
    painter.restore()


class RangeEditor(QFrame):
    """Pops up beside a colour bar, with a field for each of its limits."""

    def __init__(self, bar: ColourBar) -> None:
        super().__init__(bar, Qt.WindowType.Popup)
        self._bar = bar
        tip = "The value at the top of the bar. A range that is symmetric about zero stays so."
        self.high = NumberField("Top of the colour range", tip, -_LARGEST, _LARGEST)
        tip = "The value at the bottom of the bar."
        self.low = NumberField("Bottom of the colour range", tip, -_LARGEST, _LARGEST)
        self.automatic = push_button("Automatic", "Let the range follow the picture.", bar.reset)
        self._title = Label(bold=True)
        form = QFormLayout(self)
        form.addRow(self._title)
        form.addRow("Top", self.high)
        form.addRow("Bottom", self.low)
        form.addRow(self.automatic)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.high.edited.connect(self._top_typed)
        self.low.edited.connect(self._bottom_typed)
        self.automatic.clicked.connect(self.close)

    def pop_up(self) -> None:
        """Show the range in force, left of the bar."""
        self._show_range()
        self.adjustSize()
        self.move(self._bar.mapToGlobal(QPoint(-self.width(), 0)))
        self.show()
        self.high.setFocus()
        self.high.selectAll()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.close()
        else:
            super().keyPressEvent(event)

    def _top_typed(self, high: float) -> None:
        if scale := self._bar.scale:
            # A limit that passes the other one takes it along, so they can be typed in any order.
            low = scale.low if high > scale.low else high - (scale.high - scale.low)
            self._bar.set_range(-high if scale.symmetric and high > 0 else low, high)
        self._show_range()

    def _bottom_typed(self, low: float) -> None:
        if scale := self._bar.scale:
            self._bar.set_range(
                low, scale.high if low < scale.high else low + scale.high - scale.low
            )
        self._show_range()

    def _show_range(self) -> None:
        if scale := self._bar.scale:
            self._title.setText(scale.title)
            step = 10.0 ** math.floor(math.log10((scale.high - scale.low) / 10))
            for field, value in ((self.high, scale.high), (self.low, scale.low)):
                field.setSingleStep(step)
                field.show_value(round(value, 1 - round(math.log10(step))))
