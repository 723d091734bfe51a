"""The Response tab: where the probe is, what is there, and listening to it."""

from pathlib import Path

import numpy as np
from PySide6.QtGui import QShowEvent

from sfviewer.core.base import limits
from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import RirSet
from sfviewer.figures.slices import Image, Slices, cut_name, field_images
from sfviewer.model.numbers import format_number
from sfviewer.model.probes import ProbeReading
from sfviewer.model.session import MOST_PROBES
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.fields import Choice, VectorField
from sfviewer.ui.widgets.stage import Stage
from sfviewer.ui.widgets.text import LineLabel

from . import listening
from .plots import ProbePlots
from .probes import Probes


def _error_text(reading: ProbeReading) -> str:
    loaded = reading.result.loaded
    inside = loaded.measurement.region.contains(reading.point, -1e-6)
    outside = "" if inside else "Outside the region. "
    if (nmse := reading.nmse_db) is None or np.isnan(nmse):
        unknown = "The truth is unknown here." if loaded.truth else "No reference, so no truth."
        return outside + unknown
    source = ", against interpolated truth" if reading.interpolated else ""
    return f"{outside}NMSE here {format_number(nmse, '.1f')} dB{source}."


class ResponseStage(Stage):
    """Shows the estimate's slice, and the `reading` at the probe or else in the slice's middle."""

    def __init__(self, window: Window, probes: Probes) -> None:
        super().__init__()
        self._window, self._controller, self._probes = window, window.controller, probes
        self._worker = window.workers.worker("Probing", NEVER, quiet=True)
        self._sound_worker = window.workers.worker("Playing")
        self._error_power: Real | None = None
        self._drawn: object = None
        self._reusable = False
        self.reading: ProbeReading | None = None

        self.which = Choice("Probe", "The probe that the plots describe.", {})
        tip = "Where the probe is, in metres. The arrow keys move it by 1 cm."
        reach = limits.MAX_COORDINATE
        self.position = VectorField("Probe", tip, -reach, reach, 0.01, "m")
        self.add = button("Add", "Add a probe. So does Shift with a click on a slice.", probes.add)
        self.remove = button("Remove", "Remove this probe.", probes.remove)
        tip = "Move the probe to the nearest reference RIR."
        self.snap = button("To reference", tip, probes.snap)
        self.verdict = LineLabel(align="centre")
        self.responses = ProbePlots()
        self.plots += self.responses.all
        tip = "Play the {} RIR. Estimate and truth get the same gain."
        self.listen = button("Listen", tip.format("estimated"), lambda: self._play(0))
        self.listen_truth = button("Listen to truth", tip.format("true"), lambda: self._play(1))
        tip = "Save the estimated RIR at 48 kHz."
        self.save_button = button("Save WAV…", tip, self._ask_to_save)
        placing = self.which, self.position, self.add, self.remove, self.snap
        self.bar.addLayout(
            hbox(*placing, STRETCH, self.listen, self.listen_truth, self.save_button)
        )
        self.body.addLayout(vbox(self.verdict, (self.responses, 1), spacing=0), 6)

        self.which.edited.connect(probes.select)
        self.position.edited.connect(probes.move)
        probes.changed.connect(self._read)
        self._controller.result_changed.connect(self._read)
        self._controller.view_changed.connect(self._read_again)
        self._controller.state_changed.connect(self._show)

    def save(self, path: Path) -> None:
        """Write the estimated RIR as a WAV at 48 kHz."""
        if reading := self.reading:
            rirs = RirSet(reading.estimate, np.array(reading.point))

            def write(path: Path, progress: Progress) -> None:
                from sfviewer.core.io.rir_export import AUDIO_RATE, export_rirs

                export_rirs(path, reading.result.loaded.measurement, rirs, AUDIO_RATE)

            self._window.saver.write(path, write)

    def showEvent(self, event: QShowEvent) -> None:
        self._read()

    def _ask_to_save(self) -> None:
        name = f"probe {self._probes.index + 1}"
        self._window.saver.ask_where("Save the probe's RIR", name, {".wav": "WAV audio"}, self.save)

    def _play(self, which: int) -> None:
        if reading := self.reading:
            rirs = np.array([rir for rir in (reading.estimate, reading.truth) if rir is not None])
            fs = reading.result.estimate.fs
            self._sound_worker.submit(lambda p: listening.play(rirs, which, fs, p))

    def _read(self) -> None:
        self._reusable = False  # until the reading with the present band has arrived
        self._read_again()

    def _read_again(self) -> None:
        """Draw the slice, and read the probe anew unless only the slice has changed."""
        result, probes, band = self._controller.result, self._probes, self._probes.band
        point, count = probes.point_or_centre(), len(probes.points)
        view = self._controller.session.view
        if max(count, 1) != self.which.count():
            self.which.show_options({n: f"Probe {n + 1}" for n in range(max(count, 1))})
        self.which.show_value(probes.index)
        self.position.show_value(point)
        if result is None or not self.isVisible():
            self._worker.discard()
            self.reading = None
            self._show()
            return

        known, known_power = self.reading if self._reusable else None, self._error_power

        def work(progress: Progress) -> tuple[ProbeReading, Real | None, Slices, list[Image]]:
            if known and (known.result, known.point) == (result, point):
                reading, power = known, known_power
            else:
                reading = ProbeReading.take(result, point, progress)
                power = band(reading, progress) if band else None
            slices = Slices.cut(result, view)
            return reading, power, slices, field_images(slices)[:1]

        def arrived(made: tuple[ProbeReading, Real | None, Slices, list[Image]]) -> None:
            self.reading, self._error_power, slices, images = made
            self._reusable = not self._worker.busy or self._reusable
            self.row.show_images(slices.plane, images)
            self.show_pictures(f"{result.caption}  ·  {cut_name(view)}")
            self._show()

        self._worker.submit(work, arrived)
        self._show()

    def _show(self) -> None:
        controller, reading, probes = self._controller, self.reading, self._probes
        loaded = controller.loaded
        stale = (
            controller.stale
            or not reading
            or (reading.result, reading.point) != (controller.result, probes.point_or_centre())
        )
        for control, usable in (
            (self.position, loaded),
            (self.add, loaded and len(probes.points) < MOST_PROBES),
            (self.which, probes.points),
            (self.remove, probes.points),
            (self.snap, loaded and loaded.measurement.reference),
            (self.listen, not stale),
            (self.listen_truth, not stale and reading and reading.truth is not None),
            (self.save_button, not stale),
        ):
            control.setEnabled(bool(usable))
        if reading is None:
            self.show_note(controller.problem or "Waiting for an estimate.")
            return
        self.set_badge((controller.staleness or "Updating…") if stale else "")
        self.verdict.say(_error_text(reading), "muted" if stale else "text")
        if self._drawn != (reading, stale):
            self._drawn = reading, stale
            self.responses.show_reading(reading, self._error_power, stale)
