"""An error's text never moves a form's controls."""

from contextlib import contextmanager

import numpy as np
import pytest
import soundfile
from PySide6 import QtWidgets
from PySide6.QtCore import QPoint

from sfviewer.ui.export.rir_dialog import RirDialog
from sfviewer.ui.importing.excitation_dialog import ExcitationDialog
from support.importing import asked, fill, give
from support.window import action, settle, type_into

CONTROLS = QtWidgets.QAbstractButton, QtWidgets.QAbstractSpinBox, QtWidgets.QComboBox


@pytest.fixture
def steady(qtbot, window):
    """Checks that what is done within it moves none of the controls in a widget."""

    def places(top):
        settle(qtbot, window)
        qtbot.wait(20)  # nested layouts settle over several turns of the event loop
        controls = (each for kind in CONTROLS for each in top.findChildren(kind))
        return {each: each.mapTo(top, QPoint()) for each in controls if each.isVisible()}

    @contextmanager
    def check(top):
        before = places(top)
        yield
        after = places(top)
        assert before
        assert not [each.accessibleName() for each in before if after.get(each) != before[each]]

    return check


def test_the_import_dialog(qtbot, window, steady, tmp_path):
    clicks = np.zeros((400, 6))
    clicks[40] = 0.5
    soundfile.write(path := tmp_path / "rirs.wav", clicks, 4000)
    dialog = give(qtbot, window, path)
    fill(qtbot, window, placing="line")
    assert asked(dialog) == {"spacing"}
    with steady(dialog):
        fill(qtbot, window, spacing="3 cm")
    assert dialog.page.answers.spacing == 0.03
    with steady(dialog):
        fill(qtbot, window, max_frequency="3 kHz")
    assert "nothing above 2000 Hz" in dialog.message.text()
    with steady(dialog):
        dialog.message.setText("A long cause, and its remedy. " * 30)


def test_the_export_dialogs(qtbot, window, steady):
    action(window, "RIRs").trigger()
    settle(qtbot, window)
    with steady(dialog := window.findChild(RirDialog)):
        type_into(dialog.spacing, "1 mm")
    assert "too many" in dialog.facts.text()
    dialog.reject()
    action(window, "Export excitation").trigger()
    with steady(dialog := window.findChild(ExcitationDialog)):
        type_into(dialog.seconds, "100 ms")
    assert "two periods" in dialog.advice.text()


def test_the_planner(window, steady):
    window.docks["planner"].reveal()
    with steady(panel := window.docks["planner"].content()):
        type_into(panel.fields["seconds"], "150 min")
        panel.plan_button.click()
    assert "periods" in panel.warnings.text()


def test_the_studies_window(window, steady):
    window.studies.show("sweep")
    with steady(view := window.studies.view):
        type_into(view.form.values, "many " * 40)
        view.run.click()
    assert "many" in view.status.text()
