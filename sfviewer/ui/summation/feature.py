"""Adds the Sum tab, and the example that has several loudspeakers to sum."""

from functools import partial

from PySide6.QtWidgets import QMenu

from sfviewer.core.data.measurement import Measurement
from sfviewer.core.simulation.subwoofers import four_subwoofers
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.shell.window import Window

from .stage import SumStage

_EXAMPLE = "Four subwoofers"


class Summation:
    """Adds the tab to the window, and its example to the menu `examples`."""

    def __init__(self, window: Window, examples: QMenu) -> None:
        self._window = window
        self._example: Job[str, Measurement] = Job(
            window.controller,
            "Simulating",
            lambda _, progress: four_subwoofers(progress),
            self._open,
        )
        start = partial(self._example.restart, _EXAMPLE)
        sentence = "All loudspeakers play one signal, each with its own gain, delay and polarity."
        window.stages.add("sum", "S&um", partial(SumStage, window, start), sentence)
        tip = "Four subwoofers, each measured on its own over a sofa. Add them up in the Sum tab."
        window.menus.add_command("four-subwoofers", examples, _EXAMPLE, start, tip)
        window.controller.opened.connect(self._opened)

    def _open(self, name: str, measurement: Measurement) -> None:
        self._window.controller.open(MeasurementSource(name, measurement=measurement))

    def _opened(self) -> None:
        source = self._window.controller.session.source
        if source and source.name == _EXAMPLE:
            self._window.stages.show("sum")
