"""Presentation mode: large type and thick lines on the whole screen, worked from the keyboard."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFont, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QWidget

from sfviewer.ui.shell.layout import PanelLayout
from sfviewer.ui.shell.menus import command_name
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.theme import theme

SCALE = 1.45
_LAYOUT_DEPTH = 8
_JUMPS = {
    "method": "the method",
    "lambda0": "λ₀",
    "beta": "β",
    "features": "D",
    "direction": "η",
    "frequency": "the frequency",
    "room": "the room",
}


class Presentation(QObject):
    """Switches presentation mode, and adds the keys that give `controls` the focus.

    `lay_across` is told whether the Method panel is low and wide, as it is in this mode.
    """

    def __init__(
        self,
        window: Window,
        panels: PanelLayout,
        lay_across: Callable[[bool], None],
        controls: Mapping[str, QWidget],
    ) -> None:
        super().__init__(window)
        self._window, self._panels, self._lay_across = window, panels, lay_across
        self._before: Qt.WindowState | None = None
        tip = "Fill the screen with large type and thick lines, for a projector. Esc ends it."
        add, text = window.menus.add_command, "&Presentation mode"
        self.action = add(
            "presentation-mode", "Lessons/present", text, self.present, tip, "F9", checked=False
        )
        self._escape = QShortcut(QKeySequence("Esc"), window)
        self._escape.activated.connect(lambda: self.present(False))
        window.workers.busy_changed.connect(self._offer_escape)
        window.closing.connect(self._leave)
        self._offer_escape()
        self._add_jumps(controls)

    def present(self, on: bool) -> None:
        """Enter or leave presentation mode."""
        window = self._window
        if on and self._before is None:
            self._panels.show_all()
            window.layout_after_presenting, self._before = window.saveState(), window.windowState()
            self._lay_across(True)
            self._set_scale(SCALE)
            self._panels.for_a_projector()
            self._panels.follow_stage()
            window.showFullScreen()
        elif not on and self._before is not None and window.layout_after_presenting:
            layout, state = window.layout_after_presenting, self._before
            window.layout_after_presenting = self._before = None
            self._panels.show_all()
            self._lay_across(False)
            self._set_scale(1)
            window.setWindowState(state)
            # The panels' least sizes are still those of the large type, one level more each pass.
            for _ in range(_LAYOUT_DEPTH):
                QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            window.restore_panels(layout)
            self._panels.follow_stage()
        self.action.setChecked(on)
        self._offer_escape()

    def _leave(self) -> None:
        """Return to the everyday layout, which is the one to remember."""
        self.present(False)
        self._panels.show_all()

    def _set_scale(self, scale: float) -> None:
        theme().set_scale(scale)
        # A dock with the application's font draws its title in the font that it was born with.
        font = QFont() if scale == 1 else theme().font(1.001)
        for dock in self._window.docks.values():
            dock.setFont(font)

    def _offer_escape(self) -> None:
        """While work is running, Esc cancels that instead."""
        self._escape.setEnabled(self._before is not None and not self._window.workers.watched)

    def _add_jumps(self, controls: Mapping[str, QWidget]) -> None:
        menus = self._window.menus
        menu = menus.submenu("Lessons/present", "&Go to")
        for number, (key, name) in enumerate(_JUMPS.items(), 1):
            text, tip = f"Go to {name}", f"Give the arrow keys to {name}."
            jump = partial(self._focus, controls[key])
            menus.add_command(command_name(text), menu, text, jump, tip, f"Alt+{number}")

    def _focus(self, control: QWidget) -> None:
        for dock in self._window.docks.values():
            if dock.isAncestorOf(control):
                dock.reveal()
        control.setFocus(Qt.FocusReason.TabFocusReason)
