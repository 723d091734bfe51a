"""A level meter with a mark that stays lit after clipping."""

import math

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from sfviewer.model.numbers import format_number
from sfviewer.ui.widgets.text import described
from sfviewer.ui.widgets.theme import theme

from .big_button import RED

FLOOR_DB, HOT_DB, CLIP_DB = -72.0, -6.0, -0.1
_FALL_DB = 1.5  # at each reading, so that the bar does not flicker


class LevelMeter(QWidget):
    """Shows `peak_db`, in decibels below full scale, and whether the signal has `clipped`."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self.peak_db, self.clipped = -math.inf, False
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        described(self, name, f"{tip} 0 dB is full scale. “Clip” stays lit once that is reached.")

    def show_peak(self, peak_db: float) -> None:
        """Take a new reading. The bar rises at once, and falls slowly."""
        self.peak_db = max(peak_db, self.peak_db - _FALL_DB)
        self.clipped |= peak_db >= CLIP_DB
        self.update()

    def rest(self, keep_clip: bool = False) -> None:
        """Empty the bar."""
        self.peak_db, self.clipped = -math.inf, self.clipped and keep_clip
        self.update()

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(10 * line, line + 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        colour, advance = theme().colour, self.fontMetrics().horizontalAdvance
        whole = QRectF(self.rect()).adjusted(0, 0, -1, -1)
        lamp = whole.adjusted(whole.width() - advance("Clip") - 8, 0, 0, 0)
        bar = whole.adjusted(0, 3, -lamp.width() - advance("−00 dB") - 12, -3)
        share = min(max(1 - self.peak_db / FLOOR_DB, 0), 1)
        with QPainter(self) as painter:
            painter.fillRect(bar, colour("base"))
            lit = bar.adjusted(0, 0, (share - 1) * bar.width(), 0)
            painter.fillRect(lit, colour("warning" if self.peak_db > HOT_DB else "good"))
            painter.fillRect(lamp, colour(RED if self.clipped else "window"))
            painter.setPen(colour("line"))
            painter.drawRects([bar, lamp])
            painter.setPen(colour("base" if self.clipped else "muted"))
            painter.drawText(lamp, Qt.AlignmentFlag.AlignCenter, "Clip")
            painter.setPen(colour("text"))
            figure = f"{format_number(self.peak_db, '.0f')} dB" if self.peak_db > -100 else "–"
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(whole.adjusted(0, 0, -lamp.width() - 6, 0), right, figure)
