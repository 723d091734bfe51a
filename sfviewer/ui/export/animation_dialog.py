"""Choosing the stretch of time that the animation shows."""

from sfviewer.figures.animation import save_animation
from sfviewer.figures.charts import FigureInput
from sfviewer.figures.slices import plane_name
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.fields import NumberField

from .dialog import ExportDialog


class AnimationDialog(ExportDialog):
    """Asks for the first and the last time of the GIF. `times` suggests them, in seconds."""

    def __init__(self, window: Window, given: FigureInput, times: tuple[float, float]) -> None:
        super().__init__(window, "Export wave animation", lines=2)
        self._given, measurement = given, given.loaded.measurement
        longest = 1000 * measurement.length / measurement.fs
        self.start = NumberField("Start", "The time of the first frame.", 0, longest, 1, "ms")
        self.end = NumberField("End", "The time of the last frame.", 0, longest, 1, "ms")
        self.form.addRow("S&tart", self.start)
        self.form.addRow("&End", self.end)
        for field, seconds in zip((self.start, self.end), times, strict=True):
            field.show_value(round(1000 * seconds, 1))
            field.edited.connect(self._show)
        self.start.setFocus()
        self._show()

    def _show(self) -> None:
        if self.start.number() < self.end.number():
            place = plane_name(self._given.view)
            self.show_facts(f"A GIF of the wave crossing the slice at {place}.")
        else:
            self.show_facts("The end must come after the start.", usable=False)

    def _save(self) -> None:
        given, times = self._given, (self.start.number() / 1000, self.end.number() / 1000)
        self.write_as(
            "wave", {".gif": "GIF"}, lambda path, p: save_animation(path, given, times, p)
        )
