"""File > Simulate, and the Scene panel."""

from collections.abc import Callable
from functools import partial

from sfviewer.core.simulation.presets import preset, preset_info, preset_names
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.shell.menus import command_name, menu_text
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.buttons import push_button

from .crosscheck import CrossCheck
from .panel import ScenePanel


class Scenes:
    """Opens presets. `button` shows the Scene panel; `draw_path` starts drawing a path by hand."""

    def __init__(self, window: Window, draw_path: Callable[[int], None]) -> None:
        self._controller, self._draw_path = window.controller, draw_path
        self.menu = menu = window.menus.submenu("File/simulate", "Si&mulate")
        for name in preset_names():
            info, start = preset_info(name), partial(self.open_preset, name)
            text, keys = menu_text(info.title), "Ctrl+N" if name == "paper" else None
            window.menus.add_command(
                command_name(info.title), menu, text, start, info.description, keys
            )
        self.dock = window.add_dock("scene", "Scene", self._build, shortcut="Ctrl+E")
        tip = "Change the room, the loudspeakers, the path and the noise."
        self.button = push_button("Edit scene", tip, self.dock.reveal)
        self.button.hide()
        window.controller.measurement_changed.connect(self._offer_editing)

    def open_preset(self, name: str) -> None:
        """Simulate the preset `name` and show it."""
        self._controller.open(MeasurementSource(preset_info(name).title, scene=preset(name)))

    def _build(self) -> ScenePanel:
        panel = ScenePanel(self._controller, footer=CrossCheck(self._controller))
        panel.drawing_asked.connect(self._draw_path)
        return panel

    def _offer_editing(self) -> None:
        loaded = self._controller.loaded
        self.button.setVisible(bool(loaded and loaded.source.scene))
