"""Accepting a smaller job keeps the user's work."""

from dataclasses import replace

import pytest

from sfviewer.core.data.settings import Settings
from sfviewer.core.simulation.simulate import simulate
from sfviewer.model.session import MeasurementSource
from support.memory import limit_memory
from support.window import action, answer, settle, small_scene


@pytest.mark.parametrize("choice", ["Up to 125 Hz", "The first 2 s"])
def test_the_method_sliders_pins_and_probes_stay(qtbot, make_window, monkeypatch, choice):
    limit_memory(monkeypatch, 550_000)
    controller = (window := make_window()).controller
    controller.open(MeasurementSource("Long", scene=small_scene(samples=2048)))
    settle(qtbot, window)
    settings = Settings("krr-m", lambda0=2e-3, beta=5)
    work = {"settings": settings, "pins": {Settings("nearest"): True}, "probes": ((0.1, 0, 0),)}
    controller.apply(replace(controller.session, **work).with_view(frequency=175))
    settle(qtbot, window)
    answer(window, choice)
    settle(qtbot, window)
    assert {name: getattr(controller.session, name) for name in work} == work
    assert (controller.result.settings, controller.stale) == (settings, False)
    assert controller.session.view.frequency < controller.loaded.measurement.fs / 2
    assert len(window.compare.board.drawn()) == 1
    action(window, "Undo").trigger()
    assert controller.session.source.name == "Long"


@pytest.mark.thorough
def test_an_import_still_starts_on_auto(qtbot, make_window, monkeypatch):
    measurement = simulate(small_scene(samples=2048)).measurement
    window = make_window()
    limit_memory(monkeypatch, 550_000)
    window.controller.open(MeasurementSource("Take", measurement=measurement, imported=True))
    settle(qtbot, window)
    limit_memory(monkeypatch, 1 << 30)
    answer(window, "Up to 125 Hz")
    settle(qtbot, window)
    assert window.auto.note.text().startswith("Auto chose")
