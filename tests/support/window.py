"""Driving the window in tests."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from sfviewer.core.simulation.presets import preset

WAIT_MS = 120_000


def small_scene(**changes):
    """The paper's room, at a size that simulates and solves in a few hundredths of a second."""
    small = {"fs": 400, "length": 64, "samples": 1024, "rt60": 0.1, "reference_spacing": 0.125}
    return replace(preset("paper"), **{**small, **changes})


def settle(qtbot, window):
    """Wait until no worker has anything left to do."""
    qtbot.waitUntil(lambda: not window.workers.busy, timeout=WAIT_MS)


def type_into(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def action(window, text):
    """The menu entry called `text`, without its & and its dots."""
    (found,) = (each for each in window.actions() if each.iconText().rstrip("…") == text)
    return found


def answer(window, text):
    """Press the button called `text` in the message box that is showing."""
    (box,) = (each for each in window.findChildren(QMessageBox) if each.isVisible())
    (button,) = (each for each in box.buttons() if each.text().replace("&", "") == text)
    button.click()


def choose_file(qtbot, window, path):
    """Type `path` into the file dialog that is showing, and wait for what follows."""
    (dialog,) = (each for each in window.findChildren(QFileDialog) if each.isVisible())
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()
    settle(qtbot, window)


def pixel(plot, x, y):
    """Where the point (x, y) of a plot's data lies in its viewport."""
    plot.getViewBox().updateMatrix()
    return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(x, y)))


def drag(widget, *points, release=True):
    """Press at the first of `points`, move through the rest, and let go."""
    QTest.mousePress(widget, Qt.MouseButton.LeftButton, pos=points[0])
    for point in points[1:]:
        QTest.mouseMove(widget, point)
    if release:
        QTest.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=points[-1])


def press(window, keys):
    """Type a key or a shortcut, such as "Ctrl+Z", at whatever has the focus."""
    if QApplication.activeWindow() is not window:
        window.activateWindow()
        assert QTest.qWaitForWindowActive(window, WAIT_MS)
    QTest.keySequence(window.focusWidget() or window, QKeySequence(keys))
