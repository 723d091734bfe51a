"""Choosing the points at which to export the estimate's RIRs."""

from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QFileDialog

from sfviewer.core.base import limits
from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.data.measurement import RirSet
from sfviewer.core.io.points import PointList
from sfviewer.core.io.rir_export import AUDIO_RATE, export_rirs
from sfviewer.core.io.rirs import load_points
from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_rounded
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.shell.workers import Worker
from sfviewer.ui.widgets.buttons import push_button
from sfviewer.ui.widgets.fields import Choice, NumberField, Switch
from sfviewer.ui.widgets.popups import file_dialog

from .dialog import ExportDialog

_FORMATS = {".npz": "NumPy", ".mat": "MATLAB", ".sofa": "SOFA", ".wav": "WAV, with a table"}
_PLACES = {"grid": "A grid over the region", "probes": "The probes", "list": "A list of points"}


class RirDialog(ExportDialog):
    """Exports `result` on a grid, at the probes, or at points that `worker` reads from a file."""

    def __init__(self, window: Window, worker: Worker, result: Result) -> None:
        super().__init__(window, "Export RIRs", lines=6)
        self._worker = worker
        self._result, self._region = result, result.loaded.measurement.region
        probes = window.controller.session.probes
        self._points: dict[str, Real | None] = {"probes": np.array(probes) if probes else None}
        self._list_warnings: tuple[str, ...] = ()
        self.where = Choice("Points", "Where the RIRs are evaluated.", _PLACES)
        self.where.show_value("grid" if self._points["probes"] is None else "probes")
        tip = "The distance between the grid's points."
        self.spacing = NumberField("Spacing", tip, 0.001, 100, 0.01, "m")
        self.spacing.show_value(0.1)
        tip = "A table of x, y, z in metres, or a measurement with positions."
        self.browse = push_button("Choose…", tip, self._browse, "Choose a list of points")
        tip = "Resample for audio tools. The RIRs hold no higher frequencies than before."
        self.audio_rate = Switch("At 48 kHz", tip)
        tip = "Save a WAV with one gain for all RIRs, which puts the highest peak at −1 dBFS."
        self.normalise = Switch("Normalised WAV", tip)
        self.form.addRow("&Points", self.where)
        self.form.addRow("Sp&acing", self.spacing)
        self.form.addRow("&File", self.browse)
        self.form.addRow("At 48 &kHz", self.audio_rate)
        self.form.addRow("&Normalised WAV", self.normalise)
        for control in (self.where, self.spacing, self.audio_rate):
            control.edited.connect(self._show)
        self.finished.connect(self._stop_reading)
        self._reading = False
        self.where.setFocus()
        self._show()

    def _browse(self) -> None:
        dialog = file_dialog(self, "Choose a list of points", QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(self._read_list)
        dialog.open()

    def _read_list(self, path: str) -> None:
        def done(found: PointList) -> None:
            self._points["list"], self._list_warnings = found
            self._reading = False
            self._show()

        def failed(error: Exception) -> None:
            self._reading = False
            self.show_facts(for_the_window(error), usable=False)

        self._points["list"], self._reading = None, True
        self.show_facts("Reading…", usable=False)
        self._worker.submit(lambda _: load_points(path), done, failed)

    def _stop_reading(self) -> None:
        if self._reading and not self.result():
            self._worker.discard()

    def _show(self) -> None:
        where, measurement = self.where.currentData(), self._result.loaded.measurement
        self.form.setRowVisible(self.spacing, where == "grid")
        self.form.setRowVisible(self.browse, where == "list")
        points = self._points.get(where)
        if where != "grid" and points is None:
            lack = {"probes": "There are no probes yet.", "list": "Choose a file of x, y, z."}
            self.show_facts(lack[where], usable=False)
            return
        cells = np.maximum(np.round(self._region.size / self.spacing.number()), 1)
        count = int(np.prod(cells)) if points is None else len(points)
        rate = AUDIO_RATE if self.audio_rate.isChecked() else measurement.fs
        length = round(measurement.length * rate / measurement.fs)
        text = f"{count:,} RIR{'s' if count > 1 else ''} of {length} samples at {rate:g} Hz"
        if count > limits.MAX_POINTS or count * length > limits.MAX_RIR_VALUES:
            self.show_facts(f"{text} are too many. Export fewer points.", usable=False)
            return
        megabytes = format_rounded(max(8e-6 * count * length, 0.1), 2)
        text += f", up to {megabytes} MB.\n{self._result.caption}"
        if not self._result.estimate.converged:
            text += " (not converged)"
        if points is not None and not self._result.loaded.box.contains(points, -1e-6):
            text += "\nSome points lie outside the region, where the estimate is a guess."
        self.show_facts("\n".join([text, *self._list_warnings]) if where == "list" else text)

    def _save(self) -> None:
        result, region, spacing = self._result, self._region, self.spacing.number()
        given = self._points.get(self.where.currentData())
        rate = AUDIO_RATE if self.audio_rate.isChecked() else None
        normalise = self.normalise.isChecked()

        def write(path: Path, progress: Progress) -> None:
            points = region.grid(spacing) if given is None else given
            with result.loaded.engine(progress) as engine:
                spectra = engine.spectra(result.estimate, points, portion(progress, 0, 0.7))
            rirs = RirSet(np.fft.irfft(spectra, result.estimate.length), points)
            progress(0.7, "Writing")
            export_rirs(path, result.loaded.measurement, rirs, rate, normalise=normalise)

        self.write_as("RIRs", {".wav": _FORMATS[".wav"]} if normalise else _FORMATS, write)
