"""The Lessons menu, and the strip and the ring that guide a learner through a step."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QTabBar, QWidget

from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.ui.shell.controller import Guard
from sfviewer.ui.shell.menus import command_name, menu_text
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.popups import file_dialog
from sfviewer.ui.widgets.theme import theme

from .bundled import GROUPS, bundled_lesson, lesson_files
from .lesson import Lesson, stage_name
from .lesson_file import is_lesson, load_lesson
from .panel import LessonPanel
from .player import LessonPlayer
from .pointer import Pointer
from .vocabulary import for_window, menu_of
from .writer import LessonWriter

LESSON_FILTERS = {"Lessons": ["*.json"]}
Control = QWidget | Callable[[], QWidget]
"""A control, or a function that returns one that is built on first use."""


class Lessons(QObject):
    """Starts lessons, and shows the step that `player` is at.

    Parameters
    ----------
    window : Window
    player : LessonPlayer
    controls : mapping of str to Control
        What a step can point at. A setting's control and a command's button go by the name of that
        setting or command, and "tabs" is the tab bar.
    may_replace_source : Guard
        It is asked before a lesson's scene takes the place of the open measurement.
    remember : callable
        Puts a path among the recent files.
    """

    def __init__(
        self,
        window: Window,
        player: LessonPlayer,
        controls: Mapping[str, Control],
        may_replace_source: Guard,
        remember: Callable[[str], None],
    ) -> None:
        super().__init__(window)
        self._window, self.player, self._controls = window, player, controls
        self._may_replace_source, self._remember = may_replace_source, remember
        self._following = ""  # the file of the bundled lesson after this one
        self._watched: set[str] = set()
        self._pointed: tuple[str, bool] | None = None
        self.pointer = Pointer(window)
        self._add_lessons()
        add, place = window.menus.add_command, "Lessons/steps"
        tip = "Do the step, or go on."
        forward = add(
            "next-in-the-lesson", place, "&Next in the lesson", self.forward, tip, "PgDown"
        )
        tip = "Go back a step."
        back = add("back-in-the-lesson", place, "&Back in the lesson", player.back, tip, "PgUp")
        tip = "Close the lesson and keep its scene."
        end = add("end-the-lesson", place, "&End the lesson", player.stop, tip)
        self._commands = forward, back, end
        tip = "Open a teacher's lesson file. Dropping it on the window works too."
        add("open-a-lesson", "Lessons/own", "&Open a lesson…", self._choose, tip)
        build = partial(LessonWriter, window, self.start)
        self.writer = window.add_dock("lesson-draft", "Lesson draft", build, scroll=True)
        tip = "Build a lesson by capturing its steps from the window."
        add("write-a-lesson", "Lessons/own", "&Write a lesson…", self.writer.reveal, tip)
        top = Qt.DockWidgetArea.TopDockWidgetArea
        self.dock = window.add_dock("lesson", "Lesson", self._build_panel, top)
        for dock in (self.dock, self.writer):
            dock.toggleViewAction().setVisible(False)  # the Lessons menu brings them up
        self.dock.installEventFilter(self)
        self._soon = QTimer(self, singleShot=True, interval=20)
        self._soon.timeout.connect(self._point)
        player.began.connect(self._begin_step)
        player.changed.connect(self._soon.start)
        theme().changed.connect(self._point_again)  # presentation mode rearranges the panels
        window.closing.connect(player.stop)  # or the next launch would show an empty strip
        self._begin_step()

    def start(self, lesson: Lesson, following: str = "") -> None:
        """Begin `lesson`, once any unsaved work has been asked about.

        Raises `InputError` if it names something that the window lacks.
        """
        lesson = for_window(lesson, self._window, self._controls)
        if self._may_replace_source(partial(self.start, lesson, following)):
            self._following = following
            self.dock.content()
            self.player.start(lesson)

    def start_bundled(self, name: str) -> None:
        """Begin the lesson in one of `lesson_files`."""
        names = [*lesson_files(), ""]
        self.start(bundled_lesson(name), names[names.index(name) + 1])

    def open_paths(self, paths: list[Path]) -> bool:
        """Take a single file that is meant as a lesson. It is one of the window's `openers`."""
        if taken := len(paths) == 1 and is_lesson(paths[0]):
            self._open(paths[0])
        return taken

    def forward(self) -> None:
        """Go forward in the lesson or, after its recap, to the next lesson."""
        if not self.player.at_recap:
            self.player.forward()
        elif self._following:
            self.start_bundled(self._following)
        else:
            self.player.stop()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Close:
            self.player.stop()
        return False

    def _add_lessons(self) -> None:
        menus = self._window.menus
        groups = {digit: menus.submenu("Lessons/lessons", text) for digit, text in GROUPS.items()}
        for name, values in lesson_files().items():
            title, place = values["title"], groups.get(name[0], "Lessons/tour")
            start = partial(self.start_bundled, name)
            action = menus.add_command(
                command_name(title), place, menu_text(title), start, values["summary"]
            )
            action.setIconText(title)

    def _choose(self) -> None:
        folder = str(self._window.preferences.value("files/save_folder") or "")
        mode = QFileDialog.FileMode.ExistingFile
        dialog = file_dialog(self._window, "Open a lesson", mode, folder)
        dialog.setNameFilters(["Lessons (*.json)", "All files (*)"])
        dialog.fileSelected.connect(lambda name: self._open(Path(name)))
        dialog.open()

    def _open(self, path: Path) -> None:
        try:
            with naming_file(path):
                self.start(load_lesson(path))
        except InputError as error:
            self._window.report(error)
        else:
            self._remember(str(path.absolute()))

    def _build_panel(self) -> LessonPanel:
        def following() -> str:
            return lesson_files()[self._following]["title"] if self._following else ""

        return LessonPanel(self._window.controller, self.player, self.forward, following)

    def _control(self, name: str) -> QWidget | None:
        control = self._controls.get(name)
        return control() if callable(control) else control

    def _begin_step(self) -> None:
        player, lesson = self.player, self.player.lesson
        for command in self._commands:
            command.setEnabled(lesson is not None)
        self.dock.setVisible(lesson is not None)
        self._point_again()
        if lesson is None:
            return
        place = "recap" if player.at_recap else f"step {player.index + 1} of {len(lesson.steps)}"
        self.dock.setWindowTitle(f"{lesson.title}: {place}")
        self._show_docks()
        for name in set(player.step.actions) - self._watched:
            self._watched.add(name)
            notice = partial(self._notice, name)
            self._window.menus.commands[name].triggered.connect(notice)
            if isinstance(button := self._control(name), QAbstractButton):
                button.clicked.connect(notice)

    def _notice(self, command: str, checked: bool = False) -> None:
        self.player.notice(command)

    def _show_docks(self) -> None:
        for name in self.player.step.docks:
            self._window.docks[name].reveal()

    def _point_again(self) -> None:
        self.pointer.withdraw()
        self._pointed = None
        self._soon.start()

    def _point(self) -> None:
        """Ring what the learner is to use next, and hand it the keys; or else what to look at."""
        player = self.player
        if player.lesson is None:
            return
        todo = [*player.missing, *player.strayed] if not player.passed else []
        name = todo[0] if todo else player.step.point if player.phase == "answered" else ""
        if (name, bool(todo)) == self._pointed:
            return
        if QApplication.mouseButtons():  # uncovering a panel could hide a slider that is held
            self._soon.start()
            return
        first, self._pointed = self._pointed is None, (name, bool(todo))
        panel, menu_bar = self.dock.content(), self._window.menuBar()
        action, tabs = self._window.menus.commands.get(name), self._control("tabs")
        if not todo:
            self._show_docks()  # on a small screen, the step's control may have covered them
        if name == "tab" and isinstance(tabs, QTabBar):
            index = list(self._window.stages.tabs).index(stage_name(player.step.open_tab))
            self.pointer.point_at(tabs, partial(tabs.tabRect, index))
        elif name in player.missing and name in player.step.scene and name in panel.fields:
            self.pointer.point_at(panel.fields[name])
        elif name not in self._controls and action and (menu := menu_of(action)):
            self.pointer.point_at(menu_bar, partial(menu_bar.actionGeometry, menu.menuAction()))
        else:
            self.pointer.point_at(self._control(name))
        if todo and (target := self.pointer.target) not in (None, menu_bar):
            target.setFocus(Qt.FocusReason.TabFocusReason)  # which selects a field's text
        elif first:
            panel.forward.setFocus()
