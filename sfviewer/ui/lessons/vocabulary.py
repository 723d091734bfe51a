"""The commands, panels, tabs and controls that a lesson may name."""

from collections.abc import Collection
from dataclasses import replace
from difflib import get_close_matches

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.reading import quoted
from sfviewer.ui.shell.window import Window

from .lesson import SLICES_TAB, Lesson, LessonStep
from .lesson_file import naming_step

_HARMLESS_MENUS = "View", "Estimate", "Studies", "Help"
_HARMLESS_ELSEWHERE = "draw-a-path", "add-a-moving-microphone", "presentation-mode", "go-to-"
"""How the names begin of the other commands that touch no file, clipboard or lesson."""
_FORMER_DOCKS = {"probe": "response"}


def menu_title(action: QAction) -> str:
    """Return the title of `menu_of` a command, such as "View"."""
    menu = menu_of(action)
    return menu.title().replace("&", "") if menu else ""


def menu_of(action: QAction) -> QMenu | None:
    """Return the menu in the menu bar under which a command is found."""
    menu = next((each for each in action.associatedObjects() if isinstance(each, QMenu)), None)
    while menu and isinstance(parent := menu.parent(), QMenu):
        menu = parent
    return menu


def harmless_commands(window: Window) -> dict[str, QAction]:
    """Return the commands that a lesson may run, by name. A lesson may come from anyone."""
    return {
        name: action
        for name, action in window.menus.commands.items()
        if name.startswith(_HARMLESS_ELSEWHERE) or menu_title(action) in _HARMLESS_MENUS
    }


def for_window(lesson: Lesson, window: Window, controls: Collection[str]) -> Lesson:
    """Return the lesson with any tab among its `docks` moved to `tab`, or refuse a wrong name."""
    tabs = [name or SLICES_TAB for name in window.stages.tabs]

    titled = dict(
        zip((tab.title.lower() for tab in window.stages.tabs.values()), tabs, strict=True)
    )

    def tab_named(name: str) -> str:
        """A teacher may well call a tab by its title."""
        if name := titled.get(name.lower(), name):
            _check("tab", name, tabs)
        return name

    def checked(step: LessonStep) -> LessonStep:
        for name in step.docks:
            if name not in window.docks:
                tab = _FORMER_DOCKS.get(name, name)
                _check("panel or tab", tab, [*window.docks, *tabs])
                docks = tuple(other for other in step.docks if other != name)
                step = replace(step, docks=docks, tab=step.tab or tab)
        step = replace(step, tab=tab_named(step.tab), open_tab=tab_named(step.open_tab))
        for name in step.actions:
            _check("command", name, window.menus.commands)
        if step.point:
            _check("control", step.point, controls)
        return step

    steps = []
    for index, step in enumerate(lesson.steps):
        with naming_step(index, step.name):
            steps.append(checked(step))
    return replace(lesson, steps=tuple(steps))


def _check(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        offered = get_close_matches(name[:100], known) or sorted(known)
        raise InputError(f"There is no {kind} {quoted(name)}. Choose from {', '.join(offered)}.")
