"""The View menu: the overlay, the theme, full screen and the layout."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QActionGroup

from sfviewer.ui.widgets.theme import MODES, theme

from .layout import PanelLayout
from .window import Window


def add_appearance_commands(window: Window, panels: PanelLayout) -> None:
    """Add the View menu's commands that belong to no feature."""
    _add_overlay_switch(window)
    _add_theme_menu(window)

    def toggle_full_screen() -> None:
        window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)

    add, place = window.menus.add_command, "View/appearance"
    tip = "Fill the screen, or stop."
    add("full-screen", place, "&Full screen", toggle_full_screen, tip, "F11")
    add("reset-layout", place, "Reset &layout", panels.reset, "Return to the first screen.")


def _add_overlay_switch(window: Window) -> None:
    controller = window.controller
    switch = window.menus.add_command(
        "microphones-on-the-slices",
        "View/overlay",
        "&Microphones on the slices",
        lambda shown: controller.set_view(show_microphones=shown),
        "Draw the path and the stationary microphones over the slices.",
        "Ctrl+Shift+M",
        checked=controller.session.view.show_microphones,
    )
    controller.view_changed.connect(
        lambda: switch.setChecked(controller.session.view.show_microphones)
    )


def _add_theme_menu(window: Window) -> None:
    def choose(mode: str, checked: bool) -> None:
        window.preferences.setValue("theme", mode)
        theme().set_mode(mode)

    theme().set_mode(str(window.preferences.value("theme", "system")))
    menu, group = window.menus.submenu("View/appearance", "&Theme"), QActionGroup(window)
    for mode in MODES:
        text, tip = f"&{mode.capitalize()}", f"Use the {mode} colours."
        chosen = mode == theme().mode
        group.addAction(
            window.menus.add_command(mode, menu, text, partial(choose, mode), tip, checked=chosen)
        )
