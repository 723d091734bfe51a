"""What a tab shows in the centre of the window, in place of the usual slices."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QSizePolicy, QStackedLayout, QWidget

from sfviewer.figures.figure import Figure

from .boxes import hbox, vbox
from .plot import Plot
from .slice_panel import SliceRow
from .text import Label


class Stage(QWidget):
    """Shows a `row` of slices in its `body`, above a `bar` of controls.

    The centre of the window shows its `caption`, its `badge` and, in place of its tab's, any
    `sentence`. `plots` are further plots to offer for export. `has_plane`, `has_frequency` and
    `has_quantity` say which of the slice's controls apply to it, and `has_slices` whether it uses
    its row. A stage that `is_tall` takes the room of the plots below the centre. One that
    `stands_alone` is not about the open measurement, so all that describes that is hidden. While
    it is `unfinished`, its pictures are of a preview, and cannot be exported.
    """

    has_slices = has_plane = has_frequency = has_quantity = True
    usual_slices = 2
    is_tall = False
    stands_alone = unfinished = False
    described = Signal()

    def __init__(self) -> None:
        super().__init__()
        # A tab's row of controls must never push the window past the edge of the screen.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.sentence = self.caption = self.badge = ""
        self.plots: list[Plot] = []
        self.row = SliceRow()
        if self.has_slices:
            self.row.reserve(self.usual_slices)  # so that the first picture need not build them all
        else:
            self.row.hide()
        self.note = Label(role="muted", wrap=True, align="centre")
        self._pictures = QWidget()
        self.body = hbox((self.row, 3), on=self._pictures, margins=0)
        self._pages = QStackedLayout()
        self._pages.addWidget(self.note)
        self._pages.addWidget(self._pictures)
        strip = QWidget()
        strip.setAutoFillBackground(True)
        strip.setBackgroundRole(QPalette.ColorRole.Window)
        self.bar = hbox(on=strip, margins=(8, 3, 8, 0))
        vbox((self._pages, 1), strip, on=self, margins=0, spacing=2)

    def figures(self) -> dict[str, Figure]:
        """Return what to export, by name. Without any, the slices and `plots` are offered."""
        return {}

    def show_note(self, note: str) -> None:
        """Say why there is no picture."""
        self.note.setText(note)
        self._pages.setCurrentWidget(self.note)
        self.caption = self.badge = ""
        self.described.emit()

    def show_pictures(self, caption: str) -> None:
        """Show the body, with a caption."""
        self.note.clear()
        self._pages.setCurrentWidget(self._pictures)
        self.caption = caption
        self.described.emit()

    def set_badge(self, badge: str) -> None:
        """Mark the pictures, for example as out of date."""
        self.badge = badge if self.caption else ""
        self.described.emit()
