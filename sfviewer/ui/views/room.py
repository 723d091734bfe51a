"""The path from above and from the side, in its room."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QHBoxLayout, QWidget

from ..controller import Controller
from ..widgets.room_plot import RoomPlot


class RoomView(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.plan = RoomPlot("xy", "Room from above")
        self.side = RoomPlot("xz", "Room from the side")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.plan, 1)
        row.addWidget(self.side, 1)
        self.setMinimumHeight(120)
        controller.subject_changed.connect(self._show_subject)
        controller.view_changed.connect(self._show_plane)

    def sizeHint(self) -> QSize:
        return QSize(500, 190)

    def _show_subject(self) -> None:
        if subject := self._controller.subject:
            self.plan.show_measurement(subject.measurement)
            self.side.show_measurement(subject.measurement)

    def _show_plane(self) -> None:
        if subject := self._controller.subject:
            plane = subject.plane(self._controller.session.view)
            self.plan.show_plane(plane)
            self.side.show_plane(plane)
