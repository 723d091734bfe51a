"""The stage that plots a take's played and recorded signals against time."""

import math

from PySide6.QtGui import QShowEvent

from sfviewer.core.data.measurement import Measurement
from sfviewer.figures.curves import Curve
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.boxes import vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.fields import Choice
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.stage import Stage
from sfviewer.ui.widgets.text import LineLabel

from .traces import Trace, traces

_CLOSE_UP_SAMPLES = 200
_FEWEST_SAMPLES = 8
_FEW_POINTS = 2000
_NO_SIGNALS = (
    "This measurement holds finished impulse responses, and not the signals from which they were "
    "measured. The Response tab shows them."
)


def add_signals(window: Window) -> None:
    """Add the Signals tab."""
    sentence = "What the loudspeaker played, and what the microphone recorded as it moved."
    window.stages.add("signals", "Si&gnals", lambda: SignalsStage(window.controller), sentence)


class SignalsStage(Stage):
    """Shows `played` beside `recorded`. They zoom together, and only what is in view is drawn."""

    has_slices = has_plane = has_frequency = False

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._worker = controller.workers.worker("Drawing the signals", NEVER, quiet=True)
        self._measurement: Measurement | None = None
        tip = "Scroll to zoom, and drag to move along the take."
        self.played = Plot("Played by the loudspeaker", tip, "Time (s)", "Signal")
        self.recorded = Plot("Recorded by the microphone", tip, "Time (s)", "Pressure")
        self.plots += [self.played, self.recorded]
        for plot in self.plots:
            plot.box.setMouseEnabled(x=True, y=False)
            plot.setMinimumSize(150, 90)
            title = LineLabel(plot.title, bold=True, align="centre")
            self.body.addLayout(vbox(title, (plot, 1), spacing=0), 1)
        self.microphone = Choice("Microphone", "The microphone whose recording is shown.", {})
        self.zooms = [
            button("Close up", "Show the first swings of the signals.", self._zoom),
            button("Two periods", "Show two periods of what was played.", lambda: self._zoom(2)),
            button("Whole take", "Show all of the take.", lambda: self._zoom(math.inf)),
        ]
        for control in (self.microphone, *self.zooms):
            self.bar.addWidget(control)
        self.bar.addWidget(LineLabel(tip, "muted"), 1)

        # pyqtgraph's own link lines plots up on the screen, which suits only stacked ones.
        for one, other in (self.plots, self.plots[::-1]):
            one.box.sigRangeChangedManually.connect(
                lambda _, one=one, other=other: other.box.setXRange(
                    *one.box.viewRange()[0], padding=0
                )
            )
        self.played.box.sigXRangeChanged.connect(self._draw)
        self.microphone.edited.connect(self._draw)
        controller.measurement_changed.connect(self._follow_measurement)
        controller.state_changed.connect(self._show_state)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_measurement()

    def _follow_measurement(self) -> None:
        loaded = self._controller.loaded
        measurement = loaded.measurement if loaded and self.isVisible() else None
        if measurement and measurement is self._measurement:
            return
        self._measurement, take = measurement, measurement and measurement.moving
        self._worker.discard()
        for control in self.zooms:
            control.setEnabled(bool(take))
        self.microphone.setVisible(bool(take and len(take.signal) > 1))
        if not (measurement and take):
            self.show_note(_NO_SIGNALS if measurement else "Waiting for a measurement.")
            return
        self.microphone.show_options({n: f"Microphone {n + 1}" for n in range(len(take.signal))})
        start, fs = take.provenance.start, measurement.fs
        for plot in self.plots:
            end = start + take.samples / fs
            plot.box.setLimits(xMin=start, xMax=end, minXRange=_FEWEST_SAMPLES / fs)
        self._zoom()
        self._draw()

    def _zoom(self, periods: float = 0) -> None:
        """Show this many periods from the start, or else a close-up."""
        if (measurement := self._measurement) and (take := measurement.moving):
            start = take.provenance.start
            samples = min(periods * (take.period or take.length) or _CLOSE_UP_SAMPLES, take.samples)
            for plot in self.plots:
                plot.box.setXRange(start, start + samples / measurement.fs, padding=0)

    def _draw(self) -> None:
        if not ((measurement := self._measurement) and (take := measurement.moving)):
            return
        start, fs, chosen = take.provenance.start, measurement.fs, self.microphone.currentData()
        first, last = (round((time - start) * fs) for time in self.played.box.viewRange()[0])

        def show(both: tuple[Trace, Trace]) -> None:
            for plot, (places, values), colour in zip(self.plots, both, (1, 0), strict=True):
                width = 1.5 if len(places) <= _FEW_POINTS else 1  # wide lines are slow to draw
                plot.set_curve("signal", Curve(start + places / fs, values, "", colour, width))
            period = f"a period of {take.period / fs:.3g} s" if take.period else "not periodic"
            caption = f"A take of {take.samples / fs:.3g} s  ·  {period}"
            if take.provenance.gated:
                caption += "  ·  with the other loudspeakers taken out"
            self.show_pictures(caption)
            self._show_state()

        self._worker.submit(lambda _: traces(take, chosen, first, last), show)

    def _show_state(self) -> None:
        loaded, source = self._controller.loaded, self._controller.session.source
        self.set_badge("Updating…" if loaded and loaded.source != source else "")
