"""Labels and tooltips that never read a file's name, or other text from users, as markup."""

import html
from typing import TypeVar

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QHelpEvent, QPainter, QPaintEvent, QPalette, QTextLayout, QTextOption
from PySide6.QtWidgets import QLabel, QSizePolicy, QToolTip, QWidget

from .theme import theme

W = TypeVar("W", bound=QWidget)
_ALIGNMENTS = {
    "left": Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter,
    "centre": Qt.AlignmentFlag.AlignCenter,
    "right": Qt.AlignmentFlag.AlignRight,
}


def tooltip(text: str) -> str:
    """Return `text` as a tooltip that wraps and is never read as markup."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>"


def described(widget: W, name: str, tip: str) -> W:
    """Give a control its accessible name and its tooltip."""
    widget.setAccessibleName(name)
    widget.setAccessibleDescription(tip)
    widget.setToolTip(tooltip(tip))
    return widget


class Label(QLabel):
    """Plain text in the theme's colour for `role`. `align` is "left", "centre" or "right".

    `size` is relative to the application's type.
    """

    def __init__(
        self,
        text: str = "",
        role: str = "text",
        bold: bool = False,
        wrap: bool = False,
        align: str = "left",
        size: float = 1.0,
    ) -> None:
        super().__init__()
        self._role, self._bold, self._size = role, bold, size
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setForegroundRole(QPalette.ColorRole.WindowText)  # over a plot, Qt would take Text
        self.setWordWrap(wrap)
        self.setAlignment(_ALIGNMENTS[align])
        self.setText(text)
        self._restyle()
        theme().changed.connect(self._restyle)

    def say(self, text: str, role: str) -> None:
        """Show `text` in the colour for `role`."""
        self.setText(text)
        self.set_role(role)

    def set_role(self, role: str) -> None:
        """Take the theme's colour for `role`, such as "muted" or "warning"."""
        if role != self._role:
            self._role = role
            self._restyle()

    def show_text(self, text: str) -> None:
        """Show `text`, taking no room when it is empty."""
        self.setText(text)
        self.setVisible(bool(text))

    def _restyle(self) -> None:
        palette = QPalette()
        for group in (QPalette.ColorGroup.Active, QPalette.ColorGroup.Inactive):
            palette.setColor(group, QPalette.ColorRole.WindowText, theme().colour(self._role))
        self.setPalette(palette)
        self.setFont(theme().font(self._size, self._bold))


class LineLabel(Label):
    """One line that takes the room it is given, and is cut short rather than widen the window."""

    def __init__(
        self,
        text: str = "",
        role: str = "text",
        bold: bool = False,
        align: str = "left",
        size: float = 1.0,
    ) -> None:
        super().__init__(text, role, bold, align=align, size=size)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment() | Qt.AlignmentFlag.AlignVCenter, text)


class MessageLabel(Label):
    """Room for a form's error or note, always `lines` high, so that no text moves a control.

    A longer text is cut short, and shown whole in a tooltip.
    """

    def __init__(self, lines: int = 2, role: str = "warning") -> None:
        self._lines = lines
        super().__init__(role=role)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_text(self, text: str) -> None:
        """Show `text`. The label keeps its room when the text is empty."""
        self.setText(text)

    def shown_lines(self) -> list[str]:
        """Return the lines as they are drawn. The last ends in "…" if the text does not fit."""
        # Qt's layout breaks a line only at U+2028.
        text, width = self.text().replace("\n", "\u2028"), self.contentsRect().width()
        option = QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout = QTextLayout(text, self.font())
        layout.setTextOption(option)
        layout.beginLayout()
        rest = text.encode("utf-16-le", "replace")  # Qt counts in UTF-16
        lines: list[str] = []
        while len(lines) < self._lines - 1 and (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            end = 2 * line.textLength()
            lines.append(rest[:end].decode("utf-16-le").rstrip("\u2028"))
            rest = rest[end:]
        layout.endLayout()
        last = rest.decode("utf-16-le").replace("\u2028", " ")
        return [*lines, self.fontMetrics().elidedText(last, Qt.TextElideMode.ElideRight, width)]

    def sizeHint(self) -> QSize:
        return QSize(0, self._lines * self.fontMetrics().lineSpacing())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = "\n".join(self.shown_lines()).rstrip()
            painter.drawText(self.contentsRect(), self.alignment(), text)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.shown_lines()[-1].endswith("…"):
            QToolTip.showText(event.globalPos(), tooltip(self.text()), self)
            return True
        return super().event(event)
