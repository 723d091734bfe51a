"""The Health panel, which opens by itself after an import."""

from PySide6.QtWidgets import QWidget

from ..docks import Dock
from ..window import Window


def install(window: Window) -> Dock:
    def build() -> QWidget:
        from ..panels.health import HealthPanel

        return HealthPanel(window)

    dock = window.add_dock("health", "Health", build, scroll=True)
    window.features["importing"].arrived.connect(dock.reveal)
    return dock
