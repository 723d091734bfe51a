"""Where the panels lie: on the first screen, out of the pictures' way, and for a projector."""

from PySide6.QtCore import QByteArray, QMargins, QSize, Qt
from PySide6.QtWidgets import QDockWidget, QWidget

from .docks import BOTTOM, LEFT, RIGHT, Dock
from .window import Window

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_TOP = Qt.DockWidgetArea.TopDockWidgetArea
_FRAME = QMargins(8, 32, 8, 8)
"""Room for the window's frame, whose size is not known until the window is shown."""


class PanelLayout:
    """Puts the centre and the five panels of the first screen into the window.

    The switch `fill` hides all panels but a lesson's, so that the pictures fill the window. A
    stage that stands alone does the same for as long as it is shown. A tall stage hides only the
    three plots below the centre, unless a lesson or a projector needs them.
    """

    def __init__(
        self,
        window: Window,
        centre: QWidget,
        method: QWidget,
        measurement: QWidget,
        error: QWidget,
        room: QWidget,
        path: QWidget,
    ) -> None:
        def dock(name: str, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> Dock[QWidget]:
            made = window.add_dock(name, title, lambda: widget, area, scroll=area == RIGHT)
            made.content()
            return made

        self._window = window
        self._unfilled: QByteArray | None = None
        self._filled_for_stage = False
        self._set_aside: list[QDockWidget] = []
        self._widths: dict[QDockWidget, int] = {}
        window.setCentralWidget(centre)
        self._method = dock("estimator", "Method", method, RIGHT)
        self._measurement = dock("measurement", "Measurement", measurement, RIGHT)
        self._error = dock("error", "Error per frequency", error, BOTTOM)
        self._room = dock("room", "The room from above", room, BOTTOM)
        self._path = dock("path", "The microphones, close up", path, BOTTOM)
        tip = "Hide the panels so that the pictures fill the window, or bring them back."
        self.fill = window.menus.add_command(
            "fill-the-window",
            "View/appearance",
            "F&ill the window",
            self.fill_window,
            tip,
            "F4",
            False,
        )
        window.closing.connect(self.show_all)  # to remember the everyday layout
        window.stages.changed.connect(self.follow_stage)

    def follow_stage(self) -> None:
        """Hide the panels that the stage has no use for, and bring back the others."""
        stage = self._window.stages.current
        alone = stage is not None and stage.stands_alone
        self._window.status.show_figures(not alone)
        if alone and self._unfilled is None:
            self.fill_window(True)
            self._filled_for_stage = True
        elif not alone and self._filled_for_stage:
            self.fill_window(False)
        else:
            self.make_room_below()

    def show_all(self) -> None:
        """Bring back every panel that a stage or the switch `fill` has hidden."""
        self.fill_window(False)
        self._bring_back()

    def make_room_below(self) -> None:
        """Hide the plots below the centre if a tall stage can have their room, or show them."""
        window, stage = self._window, self._window.stages.current
        if self._unfilled is not None:
            return
        lesson = any(dock.area == _TOP and dock.isVisible() for dock in window.docks.values())
        projected = window.dockWidgetArea(self._method) == BOTTOM
        if not (stage and stage.is_tall) or lesson or projected:
            self._bring_back()
        elif window.everyday_layout is None:
            window.everyday_layout = window.saveState()
            below = self._error, self._room, self._path
            self._set_aside = [dock for dock in below if not (dock.isHidden() or dock.isFloating())]
            self._widths = {
                dock: dock.width()
                for dock in window.docks.values()
                if window.dockWidgetArea(dock) == BOTTOM and not dock.visibleRegion().isEmpty()
            }
            for dock in self._set_aside:
                dock.hide()

    def _bring_back(self) -> None:
        for dock in self._set_aside:
            dock.show()
        # A panel that stayed, such as the pins', has taken their room and would keep most of it.
        if self._set_aside and self._widths:
            self._window.resizeDocks(list(self._widths), list(self._widths.values()), _ACROSS)
        self._set_aside, self._window.everyday_layout = [], None

    def reset(self) -> None:
        """Show the first screen. The other panels are tabbed, so they share one place a side."""
        window, bottom = self._window, [self._error, self._room, self._path]
        first = [self._method, self._measurement, *bottom]
        hosts: dict[Qt.DockWidgetArea, QDockWidget] = {RIGHT: self._measurement, BOTTOM: self._path}
        others = [dock for _, dock in sorted(window.docks.items()) if dock not in first]
        self.fill_window(False)
        window.stages.show()
        for dock in first + others:
            dock.setFloating(False)
            window.removeDockWidget(dock)
        for dock in first + others:
            window.addDockWidget(dock.area, dock)
            if dock in others and (host := hosts.setdefault(dock.area, dock)) is not dock:
                window.tabifyDockWidget(host, dock)
            dock.setVisible(dock in first)
        window.resizeDocks(bottom, [460, 270, 340], _ACROSS)
        window.resizeDocks([self._error], [round(0.3 * window.height())], _DOWN)
        window.resizeDocks([self._method], [window.fontMetrics().height() * 18], _ACROSS)
        window.resizeDocks([self._method, self._measurement], [520, 170], _DOWN)

    def restore(self) -> None:
        """Return to the size and layout that the window had when it was last closed."""
        window, stored = self._window, self._window.preferences.value
        window.resize(window.screen().availableSize().shrunkBy(_FRAME).boundedTo(QSize(1366, 768)))
        if isinstance(geometry := stored("window/geometry"), QByteArray):
            window.restoreGeometry(geometry)
        self.reset()
        if isinstance(layout := stored("window/layout"), QByteArray):
            window.restoreState(layout)

    def for_a_projector(self) -> None:
        """Give the pictures the whole width, above the error, the room and the sliders."""
        window, bottom = self._window, [self._error, self._room, self._method]
        window.setCorner(Qt.Corner.BottomLeftCorner, BOTTOM)
        for dock in window.docks.values():
            if window.dockWidgetArea(dock) in (RIGHT, BOTTOM) or dock in bottom:
                window.removeDockWidget(dock)
                window.addDockWidget(BOTTOM if dock in bottom else LEFT, dock)
        for dock in bottom:
            dock.setFloating(False)
            window.addDockWidget(BOTTOM, dock)
            dock.show()
        window.resizeDocks(bottom, [410, 260, 690], _ACROSS)
        window.resizeDocks([self._error], [round(9.5 * window.fontMetrics().height())], _DOWN)

    def fill_window(self, on: bool) -> None:
        """Hide the panels, or bring them back."""
        window = self._window
        if on and self._unfilled is None:
            self._bring_back()
            self._unfilled = window.everyday_layout = window.saveState()
            for dock in window.docks.values():
                if dock.area != _TOP:
                    dock.hide()
        elif not on and self._unfilled is not None:
            layout, self._unfilled, self._filled_for_stage = self._unfilled, None, False
            window.everyday_layout = None
            window.restore_panels(layout)
            self.make_room_below()
        self.fill.setChecked(on)
