import gc

import pytest
from PySide6.QtCore import QSettings

from sfviewer.core.io.measurement_file import save
from sfviewer.core.simulation.simulate import simulate
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.compose import MainWindow
from sfviewer.ui.widgets.theme import theme
from support.window import settle, small_scene


@pytest.fixture(autouse=True)
def _collect_on_the_gui_thread(qapp):
    """As `Runtime` does in the app: a widget collected in a worker would crash Qt."""
    gc.disable()
    yield
    # With the collector off, all that the test made is still in the youngest generation.
    gc.collect(0)
    gc.freeze()  # or a later test's thread could collect the survivors
    gc.enable()


@pytest.fixture
def make_window(qtbot, tmp_path):
    """Makes empty windows. They share preferences that live in `tmp_path`."""
    windows = []

    def make():
        preferences = QSettings(str(tmp_path / "preferences.ini"), QSettings.Format.IniFormat)
        preferences.setValue("animate", False)  # it would only slow down the tests that wait
        window = MainWindow(preferences)
        windows.append(window)
        window.resize(1366, 768)
        window.show()
        return window

    yield make
    for window in windows:
        window.close_guards.clear()
        window.close()
        window.deleteLater()
        qtbot.wait(1)
    theme().set_mode("system")
    if theme().scale != 1:
        theme().set_scale(1)


@pytest.fixture
def window(qtbot, make_window):
    """A window that shows the solved `small_scene`."""
    window = make_window()
    window.controller.open(MeasurementSource("Small scene", scene=small_scene()))
    settle(qtbot, window)
    return window


@pytest.fixture(scope="session")
def measurement():
    return simulate(small_scene()).measurement


@pytest.fixture
def measurement_file(measurement, tmp_path):
    path = tmp_path / "målt & <b>部屋 1.npz"
    save(path, measurement)
    return path
