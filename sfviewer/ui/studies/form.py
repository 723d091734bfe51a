"""The form that chooses which study to run, on what, and where its files go."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from sfviewer.core.base.errors import InputError
from sfviewer.core.estimators import METHODS
from sfviewer.core.studies.paper import paper_study
from sfviewer.core.studies.parameters import SweepParameter, grouped, parameters
from sfviewer.core.studies.sweep import MAX_REPEATS
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import hbox
from sfviewer.ui.widgets.fields import Choice, NumberField
from sfviewer.ui.widgets.folder_field import FolderField
from sfviewer.ui.widgets.text import Label, described

from .request import SWEEP, StudyRequest, parse_values, values_text

_SIZES = {True: "Quick: fewer, smaller cases", False: "Full: the paper's sizes"}
_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class StudyForm(QWidget):
    """The controls of a study. `titles` gives the title of each study by its name."""

    def __init__(
        self, controller: Controller, preferences: QSettings, titles: Mapping[str, str]
    ) -> None:
        super().__init__()
        self._controller, self._preferences = controller, preferences
        self._parameters: dict[str, SweepParameter] = {}
        self.study = Choice("Study", "An experiment of the paper, or a sweep of your own.", titles)
        self.about = Label(role="muted", wrap=True)
        tip = "A quick run takes seconds and shows the trend. A full one can take many minutes."
        self.quick = Choice("Size", tip, _SIZES)
        tip = "Your copy of the RoMMS data set. Leave it empty to run on a simulated twin."
        self.data = FolderField("RoMMS folder", tip)
        self.data.text.setPlaceholderText("None: use the simulated twin")
        self.parameter = Choice("Parameter", "What to vary. All else is as in the main window.", {})
        tip = "The values to try, with spaces between them."
        self.values = described(QLineEdit(), "Values", tip)
        self.methods = described(QListWidget(), "Methods", "Each ticked method gets a curve.")
        tip = "Tune λ₀ and β anew at each point, without the truth, unless they are what varies."
        self.auto = described(QCheckBox("Auto λ₀ and β at each point"), "Auto at each point", tip)
        tip = "Make each point this often, with new noise and new random features, for error bars."
        self.repeats = NumberField("Repeats", tip, 1, MAX_REPEATS, whole=True)
        self.folder = FolderField("Results folder", "Each run gets a new folder in this one.")
        documents = QStandardPaths.StandardLocation.DocumentsLocation
        usual = Path(QStandardPaths.writableLocation(documents)) / "sfviewer studies"
        self.folder.text.setText(str(preferences.value("studies/folder", str(usual))))

        self._repeating = QWidget()
        hbox((Label("Repeats"), 1), self.repeats, on=self._repeating, margins=0)
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)
        self._form.addRow("&Study", self.study)
        self._form.addRow(self.about)
        self._form.addRow("Si&ze", self.quick)
        self._form.addRow("RoMMS folder", self.data)
        self._form.addRow("&Parameter", self.parameter)
        self._form.addRow("&Values", self.values)
        self._form.addRow("&Methods", self.methods)
        self._form.addRow(self._repeating)
        self._form.addRow(self.auto)
        self._form.addRow("Results folder", self.folder)
        self.study.edited.connect(self.choose)
        self.parameter.edited.connect(self._offer_values)
        controller.measurement_changed.connect(self._offer_parameters)

    def choose(self, name: str) -> None:
        """Select a study, and show only the controls that apply to it."""
        self.study.show_value(name)
        self._form.setRowVisible(self.quick, name != SWEEP)
        self._form.setRowVisible(self.data, name == "real")
        for field in (self.parameter, self.values, self.methods, self._repeating, self.auto):
            self._form.setRowVisible(field, name == SWEEP)
        if name != SWEEP:
            self.about.setText(paper_study(name, quick=True).description)
        self._offer_parameters()

    def request(self) -> StudyRequest:
        """Return what the form asks for, or raise an `InputError` that says what is missing."""
        name, quick = self.study.currentData(), self.quick.currentData()
        if not self.folder.path:
            raise InputError("The results have nowhere to go. Choose a results folder.")
        self._preferences.setValue("studies/folder", self.folder.path)
        folder = _expanded(self.folder.path)
        if name != SWEEP:
            data = str(_expanded(self.data.path)) if name == "real" and self.data.path else None
            return StudyRequest(name, folder, quick, data)
        swept = self._parameters[self.parameter.currentData()]
        if not self._ticked() and swept.name != "method":
            raise InputError("No method is ticked. Tick at least one.")
        session, loaded = self._controller.session, self._controller.loaded
        if loaded and loaded.measurement.source_direction is None:
            session = session.with_settings(direction=self._controller.direction)
        return StudyRequest(
            name,
            folder,
            session=session,
            parameter=swept.name,
            values=parse_values(swept, self.values.text()),
            methods=tuple(self._ticked()),
            auto=self.auto.isChecked(),
            several=bool(loaded and loaded.whole.loudspeakers > 1),
            repeats=int(self.repeats.number()),
        )

    def _ticked(self) -> list[str]:
        items = map(self.methods.item, range(self.methods.count()))
        return [
            item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == _CHECKED
        ]

    def _offer_parameters(self) -> None:
        """Offer the parameters that can be swept for the main window's measurement."""
        if self.study.currentData() != SWEEP:
            return
        source, chosen = self._controller.session.source, self.parameter.currentData()
        what = f"“{source.name}”" if source else "what the main window shows"
        self.about.setText(f"Varies one parameter of {what}, and keeps the other settings.")
        self._parameters = parameters(self._controller.session.scene)
        self.parameter.show_groups(
            {
                title: {each.name: each.label for each in group}
                for title, group in grouped(self._parameters.values()).items()
            }
        )
        method = self._controller.session.settings.method
        own = [name for name, each in self._parameters.items() if each.method == method]
        if chosen is None and own:
            self.parameter.show_value(own[0])
        if chosen in self._parameters:
            self.parameter.show_value(chosen)
            self._offer_methods()
        else:
            self._offer_values()

    def _offer_values(self) -> None:
        swept, usable = self._parameters[self.parameter.currentData()], self._usable()
        self.values.setText("  ".join(usable) if swept.name == "method" else values_text(swept))
        self.values.setCursorPosition(0)
        self._offer_methods()

    def _usable(self) -> list[str]:
        loaded = self._controller.loaded
        return [name for name in METHODS if not (loaded and loaded.unavailable(name))]

    def _offer_methods(self) -> None:
        swept, usable = self._parameters[self.parameter.currentData()], self._usable()
        ticked = [name for name in self._ticked() if name in usable]
        if not any(map(swept.affects, ticked)):
            current = self._controller.session.settings.method
            fitting = sorted(filter(swept.affects, usable), key=lambda name: name != current)
            ticked = fitting[:1]
        self.methods.clear()
        self._form.setRowVisible(self.methods, swept.name != "method")
        for name in usable:
            item = QListWidgetItem(METHODS[name].title, self.methods)
            item.setData(Qt.ItemDataRole.UserRole, name)
            item.setCheckState(_CHECKED if name in ticked else _UNCHECKED)


def _expanded(text: str) -> Path:
    try:
        return Path(text).expanduser().absolute()
    except RuntimeError:  # a name that merely starts with ~
        return Path(text).absolute()
