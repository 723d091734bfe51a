"""Tooltips, shortcuts, themes, the layout and the error dialog."""

import re
from collections import Counter

from PySide6 import QtWidgets
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent

from sfviewer.ui.export import figure_dialog as export_figure
from sfviewer.ui.export.dialog import ExportDialog
from sfviewer.ui.importing import dialog
from sfviewer.ui.importing.dialog import ImportDialog
from sfviewer.ui.shell.dialogs import UnexpectedError
from sfviewer.ui.widgets.theme import theme
from support.window import action, settle

CONTROLS = (
    QtWidgets.QAbstractSpinBox,
    QtWidgets.QSlider,
    QtWidgets.QComboBox,
    QtWidgets.QAbstractButton,
    QtWidgets.QLineEdit,
    QtWidgets.QAbstractItemView,
    QtWidgets.QPlainTextEdit,
)
COMMANDS_THAT_BUILD = (
    *("Room in 3-D", "Report", "Calibrate", "Responses"),
    *("Figure or table", "RIRs", "Wave animation", "Export excitation", "Sweep a parameter"),
)


def build_everything(qtbot, window):
    """Every dock, stage and dialog. Returns the windows."""
    for dock in window.docks.values():
        dock.content()
    for name in window.stages.tabs:
        window.stages.show(name)
    for command in COMMANDS_THAT_BUILD:
        action(window, command).trigger()
        settle(qtbot, window)
    window.help.show("guide.md")
    window.autosave.start()
    window.report(ZeroDivisionError())
    return [window, window.studies.view, window.help.view, *window.findChildren(QtWidgets.QDialog)]


def own_controls(top):
    """Those that we made, and not Qt as part of another."""
    parts = (*CONTROLS, QtWidgets.QTabBar, QtWidgets.QMenuBar, QtWidgets.QDockWidget)
    for kind in CONTROLS:
        for control in top.findChildren(kind):
            if control.window() is top and not isinstance(control.parent(), parts):
                yield control


def twice(keys):
    return {key for key, count in Counter(keys).items() if key and count > 1}


def mnemonics(texts):
    found = (re.search("&(.)", text.replace("&&", "")) for text in texts)
    return [f"Alt+{match[1].upper()}" for match in found if match]


def test_every_control_is_described_and_no_key_is_ambiguous(qtbot, window, monkeypatch):
    monkeypatch.setattr(export_figure, "rendered", lambda *_: b"")  # matplotlib is slow to load
    importer = ImportDialog(window)
    for name in dialog._PAGES:
        importer._page(name)
    tops, faults = build_everything(qtbot, window), []
    dialogs = {type(top) for top in tops}
    assert set(ExportDialog.__subclasses__()) < dialogs
    assert {
        each for each in QtWidgets.QDialog.__subclasses__() if "sfviewer" in each.__module__
    } <= {*dialogs, ExportDialog}
    for top in tops:
        assert list(own_controls(top))
        for control in own_controls(top):
            if not (
                control.accessibleName()
                and control.toolTip()
                and control.focusPolicy() & Qt.FocusPolicy.TabFocus
            ):
                faults.append((top.windowTitle(), control, getattr(control, "text", str)()))
        labels = [each for each in top.findChildren(QtWidgets.QLabel) if each.buddy()]
        worded = [*labels, *top.findChildren(QtWidgets.QAbstractButton)]
        texts = [each.text() for each in worded if each.window() is top]
        texts += [each.text() for each in window.menuBar().actions() if top is window]
        keys = [key.toString() for each in top.actions() for key in each.shortcuts()]
        faults += twice(keys + mnemonics(texts))
    for menu in window.menuBar().findChildren(QtWidgets.QMenu):
        texts = [each.text() for each in menu.actions()]
        faults += [(menu.title(), key) for key in twice(mnemonics(texts))]
    assert not faults


def test_a_number_field_keeps_no_commands_shortcut_for_itself(make_window):
    """Qt binds such keys under X11 (QT_QPA_PLATFORM=xcb), and not offscreen."""
    window, kept = make_window(), set()
    field = window.estimator.parameters["beta"].field
    window.estimator.setEnabled(True)
    for each in window.actions():
        for keys in each.shortcuts():
            event = QKeyEvent(
                QEvent.Type.ShortcutOverride, keys[0].key(), keys[0].keyboardModifiers()
            )
            event.ignore()
            field.event(event)
            if event.isAccepted():
                kept.add(each.iconText())
    assert kept == {"Undo", "Redo"}  # while something is half typed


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
    assert visible == {"estimator", "measurement", "error", "room", "path"}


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
