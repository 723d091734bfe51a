"""The frame of the window, which offers features what they have in common."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QSettings, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QMainWindow, QTabBar

from sfviewer.core.base.errors import InputError
from sfviewer.model.session import MeasurementSource, View
from sfviewer.ui.widgets.plot import Plot

from . import dialogs
from .controller import Controller
from .docks import LEFT, RIGHT, Dock, W
from .menus import Menus, command_name
from .saving import Saver
from .stages import Stages
from .status import StatusBar
from .workers import Workers

_Offer = tuple[Callable[[], Iterable[Plot]], Callable[[View], str] | None]


class Window(QMainWindow):
    """An empty window that knows no feature. `MainWindow` in `ui/compose.py` fills it.

    Attributes
    ----------
    controller, workers, menus, stages, saver, status, preferences
        The services that every feature may use.
    docks : dict of str to Dock
        The panels, by the names that layouts and lessons store.
    openers : list of callable
        Each is offered the paths that the user opens, in turn, and returns True to take them.
    fallback_openers : list of callable
        Each is offered a file that did not load as a measurement, with the error.
    close_guards : list of callable
        Each returns False to keep the window open.
    everyday_layout : QByteArray or None
        While panels are hidden to make room, the layout that they will return to.
    layout_after_presenting : QByteArray or None
        In presentation mode, the layout that leaving it will bring back.
    """

    closing = Signal()  # every guard has agreed, and the layout is about to be remembered
    closed = Signal()  # the workers have stopped

    def __init__(self, preferences: QSettings) -> None:
        super().__init__()
        self.preferences = preferences
        self.workers = Workers(self)
        self.controller = Controller(self.workers, self)
        self.menus = Menus(self)
        self.stages = Stages(self.menus, self)
        self.saver = Saver(self, self.controller, preferences)
        self.status = StatusBar(self.controller, self.workers)
        self.docks: dict[str, Dock[Any]] = {}
        self.openers: list[Callable[[list[Path]], bool]] = []
        self.fallback_openers: list[Callable[[Path, InputError], bool]] = []
        self.close_guards: list[Callable[[], bool]] = []
        self.everyday_layout: QByteArray | None = None
        self.layout_after_presenting: QByteArray | None = None
        self._offered_plots: list[_Offer] = []

        self.setWindowTitle("sfviewer[*]")
        self.setAcceptDrops(True)
        self.setStatusBar(self.status)
        self.setCorner(Qt.Corner.BottomRightCorner, RIGHT)
        self.setCorner(Qt.Corner.BottomLeftCorner, LEFT)
        self.workers.failed.connect(self.report)
        self.saver.announced.connect(self.status.announce)
        self.controller.open_failed.connect(self._open_failed)
        self.controller.solve_failed.connect(self._solve_failed)

    def add_dock(
        self,
        name: str,
        title: str,
        build: Callable[[], W],
        area: Qt.DockWidgetArea = LEFT,
        shortcut: str = "",
        scroll: bool = False,
        command: str = "",
    ) -> Dock[W]:
        """Add a hidden panel, and its entry in the View menu.

        Parameters
        ----------
        name : str
            The name that layouts and lessons store. It must never change.
        title : str
            The panel's title.
        build : callable
            Returns the panel's widget. It is called when the panel is first shown.
        area : Qt.DockWidgetArea
            The panel's side in the default layout.
        shortcut : str
            The keys that show and hide it.
        scroll : bool
            Whether its content scrolls up and down.
        command : str
            The name of the command that shows it, if that is not made from the title.
        """
        dock = self.docks[name] = Dock(name, title, build, area, scroll)
        self.addDockWidget(area, dock)
        dock.hide()
        toggle = dock.toggleViewAction()
        toggle.setShortcut(QKeySequence(shortcut))
        toggle.setToolTip(f"Show or hide the panel “{title}”.")
        toggle.triggered.connect(lambda: dock.raise_())
        self.menus.add_action(command or command_name(title), "View/panels", toggle)
        return dock

    def offer_plots(
        self, plots: Callable[[], Iterable[Plot]], place: Callable[[View], str] | None = None
    ) -> None:
        """Let File > Export offer the plots that `plots` returns, while they are on screen.

        If they depend on the estimate, `place` names what they take from the view, for a caption.
        """
        self._offered_plots.append((plots, place))

    def offered_plots(self) -> dict[Plot, str]:
        """Return the offered plots that are on screen, each with its caption."""
        result, view = self.controller.result, self.controller.session.view
        return {
            plot: f"{result.caption}  ·  {place(view)}" if result and place else ""
            for plots, place in self._offered_plots
            for plot in plots()
            if plot.isVisible()
        }

    def open_paths(self, paths: Sequence[str | Path]) -> None:
        """Offer the files to each of `openers`. If none takes them, read one as a measurement."""
        files = [Path(path) for path in paths]
        if not files or any(opener(files) for opener in self.openers):
            return
        if len(files) > 1:
            names = ", ".join(file.name for file in files[:5])
            self.report(InputError(f"These files cannot be opened together: {names}. Open one."))
        else:
            self.controller.open(MeasurementSource.file(files[0]))

    def report(self, error: BaseException) -> None:
        """Show an error in a dialog that does not block."""
        dialogs.report(self, error)

    def restoreState(
        self, state: QByteArray | bytes | bytearray | memoryview, version: int | None = None
    ) -> bool:
        """Restore a layout. Qt alone would leave the last layout's tab bars standing over it."""
        direct = Qt.FindChildOption.FindDirectChildrenOnly
        shown = [bar for bar in self.findChildren(QTabBar, options=direct) if not bar.isHidden()]
        for bar in shown:
            bar.hide()
        restored = super().restoreState(state, version or 0)
        if not restored:
            for bar in shown:
                bar.show()
        return restored

    def restore_panels(self, layout: QByteArray) -> None:
        """Return to an earlier layout, but leave a lesson's strip at the top as it is now."""
        top = Qt.DockWidgetArea.TopDockWidgetArea
        strips = {dock: dock.isVisible() for dock in self.docks.values() if dock.area == top}
        self.restoreState(layout)
        for dock, shown in strips.items():
            dock.setVisible(shown)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.open_paths([url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not all(guard() for guard in self.close_guards):
            event.ignore()
            return
        self.closing.emit()
        self.preferences.setValue("window/geometry", self.saveGeometry())
        self.preferences.setValue("window/layout", self.saveState())
        self.hide()  # a step that cannot be interrupted may take a moment
        self.workers.close()
        self.closed.emit()
        event.accept()

    def _open_failed(self, source: MeasurementSource, error: Exception) -> None:
        if source.path and source.measurement is None and isinstance(error, InputError):
            path = Path(source.path)
            if any(opener(path, error) for opener in self.fallback_openers):
                return
        self.report(error)

    def _solve_failed(self, error: Exception) -> None:
        if not isinstance(error, InputError):  # those are explained beside the sliders
            self.report(error)
