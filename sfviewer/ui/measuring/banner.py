"""The instruction in type that can be read from across the room."""

from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from sfviewer.ui.widgets.theme import theme

_MARGIN = 16


class Prompt(NamedTuple):
    """What to do now: a short `headline`, a `detail`, a theme's `colour` and a share of a bar."""

    headline: str
    detail: str = ""
    colour: str | int = "muted"
    progress: float | None = None


class Banner(QWidget):
    """Shows a `prompt` on its colour, as large as its words fit. Give it a stretch factor."""

    def __init__(self) -> None:
        super().__init__()
        self.prompt = Prompt("")
        theme().changed.connect(self.update)

    def show_prompt(self, prompt: Prompt) -> None:
        if prompt.progress is not None:  # large type is slow to paint, so the bar moves in steps
            prompt = prompt._replace(progress=round(prompt.progress, 2))
        if prompt != self.prompt:
            self.prompt = prompt
            self.setAccessibleName(f"{prompt.headline}. {prompt.detail}")
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        prompt, whole = self.prompt, QRectF(self.rect())
        width, height = whole.width() - 2 * _MARGIN, whole.height()
        with QPainter(self) as painter:
            painter.fillRect(whole, theme().colour(prompt.colour))
            ink = theme().colour("base")
            painter.setPen(ink)
            for text, top, share in ((prompt.headline, 0, 0.66), (prompt.detail, 0.64, 0.24)):
                font = theme().font(bold=text is prompt.headline)
                font.setPixelSize(100)
                size = QFontMetricsF(font).size(0, text or " ")
                fits = min(width / size.width(), share * height / size.height())
                font.setPixelSize(max(int(100 * fits), 1))
                painter.setFont(font)
                line = QRectF(0, top * height, whole.width(), share * height)
                painter.drawText(line, Qt.AlignmentFlag.AlignCenter, text)
            if prompt.progress is not None:
                bar = QRectF(_MARGIN, 0.91 * height, width, 0.05 * height)
                painter.drawRect(bar)
                painter.fillRect(bar.adjusted(0, 0, (prompt.progress - 1) * width, 0), ink)
