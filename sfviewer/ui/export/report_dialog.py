"""Giving the report a title and notes."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit

from sfviewer.core.analysis.comparison import shared_area
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.model.comparison import Comparison
from sfviewer.model.loaded import Result
from sfviewer.model.report_heading import LONGEST_TITLE, ReportHeading
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.fields import Switch
from sfviewer.ui.widgets.text import described

from .dialog import ExportDialog


class ReportDialog(ExportDialog):
    """Asks for the title and the notes, which the session keeps even if no report is written."""

    def __init__(self, window: Window, result: Result) -> None:
        super().__init__(window, "Export report", lines=2)
        self._result, self._session = result, window.controller.session
        heading = self._session.report_heading
        line = QLineEdit(heading.title, maxLength=LONGEST_TITLE, placeholderText=result.loaded.name)
        self.title = described(line, "Title", "The heading of the report.")
        tip = "Plain text for the top of the report, such as the client, the room and the set-up."
        self.notes = described(QPlainTextEdit(heading.notes), "Notes", tip)
        self.notes.setTabChangesFocus(True)
        self.form.addRow("&Title", self.title)
        self.form.addRow("&Notes", self.notes)
        self.comparison = Switch("Comparison", "Whether the report compares this room with B.")
        if other := self._session.comparison.lasting.measurement:
            name = self._session.comparison.name[:60].replace("&", "&&")
            self.comparison.setText(f"Include the comparison with {name}")
            self.form.addRow("", self.comparison)
        # One that was kept from an earlier job may be of another client's room.
        region = result.loaded.measurement.region
        self.comparison.setChecked(not other or shared_area(region, other.region) is not None)
        self.title.textChanged.connect(self._take_words)
        self.notes.textChanged.connect(self._take_words)
        self.finished.connect(self._keep_words)
        self.title.setFocus()
        self._take_words()

    def _take_words(self) -> None:
        try:
            heading = ReportHeading(self.title.text(), self.notes.toPlainText())
        except InputError as error:
            self.show_facts(str(error), usable=False)
            return
        self._session = replace(self._session, report_heading=heading)
        estimate = self._result.caption
        self.show_facts(f"One web page about {estimate}, with your band, area and probes.")

    def _keep_words(self) -> None:
        controller, heading = self._window.controller, self._session.report_heading
        if controller.session.source == self._session.source:
            controller.apply(replace(controller.session, report_heading=heading))

    def _save(self) -> None:
        result, session = self._result, self._session
        if not self.comparison.isChecked():
            session = replace(session, comparison=Comparison())

        def write(path: Path, progress: Progress) -> None:
            from sfviewer.figures.report.page import save_report

            save_report(path, AnalysisInput.of(result, session), progress=progress)

        self.write_as("report", {".html": "Web page"}, write)
