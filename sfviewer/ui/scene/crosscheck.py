"""A button that has pyroomacoustics check the simulated field, and the outcome."""

from PySide6.QtWidgets import QWidget

from sfviewer.core.base.progress import Progress
from sfviewer.core.simulation import crosscheck
from sfviewer.core.simulation.scene import Scene
from sfviewer.model.numbers import format_number
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.widgets.boxes import vbox
from sfviewer.ui.widgets.buttons import push_button
from sfviewer.ui.widgets.text import Label


class CrossCheck(QWidget):
    """Checks the open scene on request. The outcome is cleared as soon as the scene changes."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._job = Job(controller, "Checking against pyroomacoustics", _check)
        text, tip = "Check with pyroomacoustics", "Simulate four random points a second way."
        self.button = push_button(text, tip, self._start)
        self.verdict = Label(wrap=True)
        vbox(self.button, self.verdict, on=self, margins=0)
        for signal in (self._job.changed, controller.state_changed):
            signal.connect(self._show)
        self._show()

    def _scene(self) -> Scene | None:
        """Return the session's scene, once it has been simulated."""
        loaded, source = self._controller.loaded, self._controller.session.source
        return source.scene if source and loaded and loaded.source == source else None

    def _start(self) -> None:
        if scene := self._scene():
            self._job.restart(scene)

    def _show(self) -> None:
        scene = self._scene()
        role, text = self._job.answer_to(scene) or ("warning", self._job.problem)
        self.verdict.set_role(role)
        self.verdict.show_text(text)
        self.button.setEnabled(scene is not None)


def _check(scene: Scene, progress: Progress) -> tuple[str, str]:
    """Return the outcome's colour role and its text."""
    deviation = crosscheck.deviation_in_a_process(scene, progress)
    if deviation is None:
        return "muted", "Not checked: the sample rate is fractional, or the room too reverberant."
    text = f"Deviation from pyroomacoustics: {format_number(deviation, '.0f')} dB."
    if deviation > crosscheck.TOLERANCE_DB:
        return "warning", f"{text} Do not trust errors below that level."
    return "text", text
