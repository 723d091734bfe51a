"""Exporting the average response and each probe's, as the text that REW reads."""

from pathlib import Path

import numpy as np

from sfviewer.core.analysis.response import mean_response
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portions
from sfviewer.core.io.atomic import check_writable
from sfviewer.core.io.reading import first_bytes
from sfviewer.core.io.response_text import FIRST_LINE, write_response
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.analysis.levels import smoothing_name
from sfviewer.model.loaded import Result
from sfviewer.model.numbers import counted
from sfviewer.ui.shell.analysis_controls import smoothing_choice
from sfviewer.ui.shell.saving import file_stem
from sfviewer.ui.shell.window import Window

from .dialog import ExportDialog

_FORMATS = {".frd": "Frequency response data", ".txt": "Text for REW"}


class ResponseDialog(ExportDialog):
    """Exports the responses of `result`, with the session's area, probes and smoothing."""

    def __init__(self, window: Window, result: Result) -> None:
        super().__init__(window, "Export responses", lines=7)
        self._result = result
        self.smoothing = smoothing_choice(window.controller)
        self.form.addRow("S&moothing", self.smoothing)
        given = self._input()
        text = f"The file holds the average over the {given.area_name}, which has no phase. "
        if count := len(given.session.probes):
            text += f"Beside it go {counted(count, 'probe')}, with phase, in a file each."
        else:
            text += "For a response with phase, place a probe first."
        self.show_facts(f"{text}\n{given.field.measurement.calibration.summary}\n{given.caption}")

    def _input(self) -> AnalysisInput:
        return AnalysisInput.of(self._result, self._window.controller.session)

    def _save(self) -> None:
        given = self._input()
        self.write_as(
            "response", _FORMATS, lambda path, report: save_responses(path, given, report)
        )


def save_responses(path: Path, given: AnalysisInput, progress: Progress) -> None:
    """Write the average to `path`, and each probe's response to a file of its name beside it."""
    field, smoothing = given.field, given.choices.smoothing
    files = [(path, f"Power average over the {given.area_name}", given.points)]
    for number, (name, point) in enumerate(given.session.named_probes.items(), 1):
        # The number keeps apart names that differ only in what a file's name cannot hold.
        beside = path.with_stem(f"{path.stem} {number} {file_stem(name + '.frd')}")
        _check_replaceable(beside)
        place = ", ".join(f"{round(value, 3) + 0.0:g}" for value in point)
        files.append((beside, f"{name}, at ({place}) m", np.array([point])))
    for (file, title, points), report in portions(progress, files):
        response, phase = mean_response(field, points, smoothing, report), None
        smoothed = f"{given.level_label}, {smoothing_name(smoothing)}"
        if file != path:
            phase = np.angle(field.spectra(points)[0, field.bins], deg=True)
            smoothed += ". The phase is not smoothed."
        notes = (
            *given.notes,
            title,
            given.caption,
            smoothed,
            field.measurement.calibration.summary,
        )
        write_response(file, response.frequencies, response.mean_db, phase, notes)


def _check_replaceable(path: Path) -> None:
    """The user names only the average's file, and so does not expect to lose another."""
    check_writable(path)
    if path.exists() and not first_bytes(path).startswith(FIRST_LINE.encode()):
        raise InputError(
            "A probe's response would replace this file, which sfviewer did not write. Choose "
            "another name.",
            path,
        )
