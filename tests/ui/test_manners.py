"""Tooltips, shortcuts, themes, the layout and the error dialog."""

from PySide6 import QtWidgets
from PySide6.QtCore import Qt

from sfviewer.ui.dialogs import UnexpectedError
from sfviewer.ui.theme import theme
from support.window import action, settle

CONTROLS = ("QAbstractSpinBox", "QSlider", "QComboBox", "QCheckBox", "QPushButton")


def test_every_control_is_described_and_takes_the_keyboard(qtbot, window):
    for dock in window.docks.values():
        dock.content()
    settle(qtbot, window)
    controls = [each for kind in CONTROLS for each in window.findChildren(getattr(QtWidgets, kind))]
    assert len(controls) > 40
    for control in controls:
        name = control.accessibleName()
        assert name, control
        assert control.toolTip(), name
        assert control.focusPolicy() & Qt.FocusPolicy.TabFocus, name
    keys = [key.toString() for each in window.actions() for key in each.shortcuts()]
    assert len(keys) == len(set(keys))


def test_the_theme_reaches_the_plots_and_is_remembered(make_window):
    window = make_window()
    action(window, "Dark").trigger()
    assert window.error_curve.backgroundBrush().color().lightness() < 60
    assert QtWidgets.QApplication.palette().window().color().lightness() < 60
    window.close()
    theme().set_mode("light")
    assert action(make_window(), "Dark").isChecked()
    assert theme().mode == "dark"


def test_the_layout_is_remembered_and_can_be_reset(make_window):
    first = make_window()
    assert first.docks["scene"].widget() is None
    first.docks["scene"].reveal()
    first.docks["room"].close()
    first.close()
    second = make_window()
    assert second.docks["scene"].widget().isVisible()
    assert not second.docks["room"].isVisible()
    action(second, "Reset layout").trigger()
    visible = {name for name, dock in second.docks.items() if dock.isVisible()}
    assert visible == {"estimator", "measurement", "error", "room"}


def test_an_unexpected_error_gives_details_and_the_session_lives_on(qtbot, window):
    window.controller.checks.append(lambda *_: 1 / 0)
    window.controller.set_settings(beta=1)
    settle(qtbot, window)
    window.findChild(UnexpectedError).copy.click()
    assert "ZeroDivisionError" in QtWidgets.QApplication.clipboard().text()
    window.controller.checks.clear()
    window.controller.set_settings(beta=1.5)
    settle(qtbot, window)
    assert not window.slices.stale


def test_help_cites_the_paper_and_lists_the_shortcuts(make_window):
    window = make_window()
    action(window, "About sfviewer").trigger()
    action(window, "Keyboard and mouse").trigger()
    about, keys = (box.text() for box in window.findChildren(QtWidgets.QMessageBox))
    assert "Brunnström" in about
    assert "F5" in keys
