"""The row that names, places, plays and saves the chosen probe."""

from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QLineEdit, QWidget

from sfviewer.core.base import limits
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import RirSet
from sfviewer.model.analysis import LONGEST_PROBE_NAME
from sfviewer.model.numbers import format_number
from sfviewer.model.probes import ProbeReading
from sfviewer.model.session import MOST_PROBES
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import hbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.fields import Choice, VectorField
from sfviewer.ui.widgets.text import LineLabel, described

from . import listening
from .probes import Probes


def _verdict(reading: ProbeReading) -> str:
    loaded = reading.result.loaded
    inside = loaded.measurement.region.contains(reading.point, -1e-6)
    outside = "" if inside else "Outside the region. "
    if (nmse := reading.nmse_db) is None or np.isnan(nmse):
        return outside + ("The truth is unknown here." if loaded.truth else "")
    source = ", against interpolated truth" if reading.interpolated else ""
    return f"{outside}NMSE here {format_number(nmse, '.1f')} dB{source}."


class ProbeBar(QWidget):
    """Edits the probes. `reading` is what is at the chosen one, or None while that is computed."""

    def __init__(self, window: Window, probes: Probes) -> None:
        super().__init__()
        self._window, self._probes = window, probes
        self._sound_worker = window.workers.worker("Playing")
        self._names: list[str] = []
        self.reading: ProbeReading | None = None

        self.which = Choice("Probe", "The probe that this row edits.", {})
        self.which.setFixedWidth(7 * self.fontMetrics().height())
        self.name = described(QLineEdit(), "Probe's name", "Name this probe, such as “Sofa, left”.")
        self.name.setPlaceholderText("Name")
        self.name.setMaxLength(LONGEST_PROBE_NAME)
        self.name.setMaximumWidth(6 * self.fontMetrics().height())
        tip = "Where the probe is, in metres. The arrow keys move it by 1 cm."
        reach = limits.MAX_COORDINATE
        self.position = VectorField("Probe", tip, -reach, reach, 0.01, "m")
        self.add = button("Add", "Add a probe. So does Shift with a click on a map.", probes.add)
        self.remove = button("Remove", "Remove this probe.", probes.remove)
        tip = "Move the probe to the nearest reference RIR."
        self.snap = button("To reference", tip, probes.snap)
        self.verdict = LineLabel(align="centre")
        tip = "Play the {} RIR. Estimate and truth get the same gain."
        self.listen = button("Listen", tip.format("estimated"), lambda: self._play(0))
        self.listen_truth = button("Listen to truth", tip.format("true"), lambda: self._play(1))
        self.save_button = button("Save WAV…", "Save the estimated RIR at 48 kHz.", self._ask)
        placing = self.which, self.name, self.position, self.add, self.remove, self.snap
        hearing = self.listen, self.listen_truth, self.save_button
        hbox(*placing, (self.verdict, 1), *hearing, on=self, margins=0, spacing=4)

        self.which.edited.connect(probes.select)
        self.name.editingFinished.connect(self._rename)
        self.position.edited.connect(probes.move)

    def show_reading(self, reading: ProbeReading | None) -> None:
        """Show the probes, and `reading` if it is up to date. Otherwise pass None."""
        probes, controller = self._probes, self._window.controller
        loaded, session, self.reading = controller.loaded, controller.session, reading
        if (names := list(session.named_probes) or ["Middle"]) != self._names:
            self._names = names
            self.which.show_options(dict(enumerate(names)))
        self.which.show_value(probes.index)
        if not self.name.isModified():
            self.name.setText("".join(session.probe_names[probes.index : probes.index + 1]))
        self.position.show_value(probes.point_or_centre())
        self.snap.setVisible(bool(loaded and loaded.measurement.reference))
        self.listen_truth.setVisible(bool(loaded and loaded.truth))
        for control, usable in (
            (self.name, loaded),
            (self.position, loaded),
            (self.add, loaded and len(probes.points) < MOST_PROBES),
            (self.which, probes.points),
            (self.remove, probes.points),
            (self.listen, reading),
            (self.listen_truth, reading and reading.truth is not None),
            (self.save_button, reading),
        ):
            control.setEnabled(bool(usable))
        self.verdict.setText(_verdict(reading) if reading else "")

    def save(self, path: Path) -> None:
        """Write the estimated RIR as a WAV at 48 kHz."""
        if reading := self.reading:
            rirs = RirSet(reading.estimate, np.array(reading.point))

            def write(path: Path, progress: Progress) -> None:
                from sfviewer.core.io.rir_export import AUDIO_RATE, export_rirs

                export_rirs(path, reading.result.loaded.measurement, rirs, AUDIO_RATE)

            self._window.saver.write(path, write)

    def _rename(self) -> None:
        if self.name.isModified():
            self.name.setModified(False)
            self._probes.rename(self.name.text())

    def _ask(self) -> None:
        name = f"probe {self._probes.index + 1}"
        self._window.saver.ask_where("Save the probe's RIR", name, {".wav": "WAV audio"}, self.save)

    def _play(self, which: int) -> None:
        if reading := self.reading:
            rirs = np.array([rir for rir in (reading.estimate, reading.truth) if rir is not None])
            fs = reading.result.estimate.fs
            self._sound_worker.submit(lambda p: listening.play(rirs, which, fs, p))
