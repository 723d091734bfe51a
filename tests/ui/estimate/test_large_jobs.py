import pytest
from PySide6.QtWidgets import QMessageBox

from sfviewer.core.solvers import choice
from sfviewer.model.session import MeasurementSource
from support.memory import limit_memory
from support.window import settle, small_scene


def press(box, text):
    (button,) = (each for each in box.buttons() if each.text().startswith(text))
    button.click()


@pytest.fixture
def asked(qtbot, make_window):
    def open_scene():
        window = make_window()
        window.controller.open(MeasurementSource("<b>Scene", scene=small_scene(samples=2048)))
        settle(qtbot, window)
        assert window.controller.result is None
        return window, window.findChild(QMessageBox)

    return open_scene


def test_a_long_job_waits_for_consent_once(asked, qtbot, monkeypatch):
    monkeypatch.setattr(choice, "COMFORTABLE_SECONDS", 0)
    window, box = asked()
    assert "<b>Scene would take about" in box.text()
    press(box, "Solve all")
    settle(qtbot, window)
    window.controller.set_settings(lambda0=1e-2)
    settle(qtbot, window)
    assert window.controller.result.settings.lambda0 == 1e-2


@pytest.mark.parametrize(
    ("offer", "fs", "samples"), [("Up to 125 Hz", 250, 939), ("The first 2 s", 400, 800)]
)
def test_a_job_that_does_not_fit_can_be_made_smaller(offer, fs, samples, asked, qtbot, monkeypatch):
    limit_memory(monkeypatch, 550_000)
    window, box = asked()
    assert "does not fit" in window.controller.problem
    assert not any("all" in button.text() for button in box.buttons())
    press(box, offer)
    settle(qtbot, window)
    measurement = window.controller.result.loaded.measurement
    assert (measurement.fs, measurement.moving.samples) == (fs, samples)


def test_a_smaller_job_does_not_replace_what_was_opened_meanwhile(asked, qtbot, monkeypatch):
    limit_memory(monkeypatch, 550_000)
    window, box = asked()
    press(box, "The first 2 s")
    window.controller.open(MeasurementSource("Newer", scene=small_scene()))
    settle(qtbot, window)
    assert window.controller.loaded.source.name == "Newer"
