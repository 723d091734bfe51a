"""Presentation mode."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from sfviewer.ui.widgets.theme import theme
from support.window import press, settle


def test_presenting_enlarges_type_and_lines_and_gives_the_layout_back(qtbot, window):
    def sizes():
        label = window.estimator.findChild(QLabel)
        texts = (label, window.docks["error"], window.menuBar(), window.estimator.others)
        line = window.error_curve.listDataItems()[0].opts["pen"]
        return [*(text.font().pointSizeF() for text in texts), line.widthF()]

    before = sizes()
    press(window, "F9")
    qtbot.wait(1)
    assert window.isFullScreen()
    assert all(now > 1.4 * then for now, then in zip(sizes(), before, strict=True))
    for keys in ("Alt+3", "Right", "Alt+7", "Up"):
        press(window, keys)
    assert window.controller.session.settings.beta == 2.1
    assert window.room.scene.source == (2, 0.1, 0)
    settle(qtbot, window)
    press(window, "Esc")
    qtbot.wait(1)
    assert (theme().scale, sizes()) == (1, before)
    assert not window.isFullScreen()
    assert window.docks["measurement"].isVisible()


def test_a_project_holds_the_everyday_layout_and_leaves_the_projectors_alone(
    qtbot, window, make_window, tmp_path
):
    def method_area(one):
        return one.dockWidgetArea(one.docks["estimator"])

    window.docks["prior"].reveal()
    window.presentation.present(True)
    window.projects.save_to(path := tmp_path / "talk.sfproj")
    settle(qtbot, window)
    window.open_paths([path])
    settle(qtbot, window)
    assert method_area(window) == Qt.DockWidgetArea.BottomDockWidgetArea
    window.presentation.present(False)
    other = make_window()
    other.open_paths([path])
    settle(qtbot, other)
    assert method_area(window) == method_area(other) == Qt.DockWidgetArea.RightDockWidgetArea
    assert other.docks["prior"].isVisible()
