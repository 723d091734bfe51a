"""Driving the window in tests."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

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
