"""What the window shows of an estimate while it is solved. The tests let each subband through."""

import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.estimators import engine, moving, subbands
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.solvers.choice import SolverChoice
from sfviewer.model.loaded import Preview
from sfviewer.model.session import MeasurementSource
from support.hand_held import hand_held_take
from support.window import WAIT_MS, settle

LOW, HIGH = 30, 100  # hertz, one in each of the take's two subbands


@cache
def take():
    return hand_held_take(20, 120, (2, 0.2, 0.1), speed=0.15, waves=10)


class Gate:
    """Holds up a step of the solve until `let` is called. It can be cancelled meanwhile."""

    def __init__(self):
        self._permits, self.error = threading.Semaphore(0), None

    def let(self, count=1):
        self._permits.release(count)

    def wait(self, progress):
        while not self._permits.acquire(timeout=0.01):
            progress(0, "")
            if self.error:
                raise self.error


@pytest.fixture
def gate(monkeypatch):
    """Splits every take, and holds up each subband."""
    gate, solve = Gate(), subbands.solve_subband

    def held(kernel, lambda0, sampling, progress):
        gate.wait(progress)
        return solve(kernel, lambda0, sampling, progress)

    monkeypatch.setattr(subbands, "solve_subband", held)
    monkeypatch.setattr(SolverChoice, "chosen", lambda self, l0, *_, **__: self.split(l0))
    monkeypatch.setattr(engine, "_WORTH_A_PREVIEW", 0)
    return gate


def previewed(qtbot, window, **settings):
    """Wait for the slices of a preview with these settings at the view's frequency."""
    session = window.controller.session.with_settings(**settings)

    def shown():
        slices = window.slices.slices
        made = slices and (slices.result.settings, slices.view)
        return window.slices.unfinished and made == (session.settings, session.view)

    qtbot.waitUntil(shown, timeout=WAIT_MS)
    return window.slices.slices


def distance(found, exact):
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


def test_a_long_take_shows_its_room_at_once_and_fills_in(qtbot, make_window, gate):
    window = make_window()
    controller, curves, results = window.controller, window.error_curve.curves, []
    copy_figure = window.menus.commands["copy-figure"]
    controller.result_changed.connect(lambda: results.append(controller.result))
    controller.open(MeasurementSource("Long", measurement=take()))
    qtbot.waitUntil(lambda: window.slices.unfinished, timeout=WAIT_MS)
    response = window.slices.stage
    assert window.slices.badge.text() == "Preview: 4% of the frequencies solved"
    controller.set_view(frequency=HIGH)
    qtbot.waitUntil(lambda: response.row.images[0].title == "Level at 100 Hz", timeout=WAIT_MS)
    (level,) = response.row.images
    assert "once all frequencies" in response.view.plot.note
    assert not copy_figure.isEnabled()
    assert not curves  # three bins are not scored

    window.stages.show()
    drawn = []
    window.slices.drawn.connect(lambda: drawn.append(window.slices.slices))
    high = previewed(qtbot, window)
    controller.set_view(frequency=LOW)
    low = previewed(qtbot, window)
    qtbot.waitUntil(lambda: window.sound.sound is not None, timeout=WAIT_MS)
    assert isinstance(window.sound.sound.request.result, Preview)

    gate.let()
    qtbot.waitUntil(lambda: "preview" in curves, timeout=WAIT_MS)
    so_far = curves["preview"].y
    arrived = np.isfinite(so_far)
    assert 25 <= arrived.sum() <= 35

    window.stages.show("response")
    gate.let()
    settle(qtbot, window)
    result = controller.result
    assert results == [None, result]
    assert (controller.preview, window.slices.slices.result) == (None, result)
    assert (window.slices.badge.text(), list(curves)) == ("", ["estimate"])
    assert response.given.result is result
    assert response.view.plot.curves
    assert copy_figure.isEnabled()
    plain = Engine(take()).score(result.estimate).per_frequency_db
    np.testing.assert_allclose(curves["estimate"].y, plain, atol=1e-6)
    np.testing.assert_allclose(so_far[arrived], plain[arrived], atol=1e-6)
    for slices in (high, low, *drawn):
        exact = result.estimate.slice(slices.plane, slices.view.frequency)
        assert distance(slices.estimate, exact) < 0.05
    exact = result.analysed.slice(high.plane, HIGH)
    assert distance(10 ** (level.values / 20), np.abs(exact)) < 0.05


def test_a_preview_goes_with_its_solve(qtbot, make_window, gate):
    window = make_window()
    controller, slices, curves = window.controller, window.slices, window.error_curve.curves
    controller.opened.connect(window.stages.show)
    controller.open(MeasurementSource("Long", measurement=take()))
    qtbot.waitUntil(lambda: slices.unfinished, timeout=WAIT_MS)
    window.workers.cancel()
    settle(qtbot, window)
    assert slices.slices is None
    assert slices.placeholder.text().startswith("Cancelled")
    controller.solve()
    gate.let(2)
    settle(qtbot, window)
    first = controller.result

    def back_to_the_first(badge):
        settle(qtbot, window)
        assert (controller.preview, controller.result, slices.slices.result) == (None, first, first)
        assert (slices.badge.text(), list(curves)) == (badge, ["estimate"])
        assert window.menus.commands["copy-figure"].isEnabled()

    # A drag that outruns the solves: each picture has its own settings in the caption.
    for beta in (3, 4):
        before = slices.caption.text()
        controller.set_settings(beta=beta)
        assert slices.caption.text() == before
        previewed(qtbot, window, beta=beta)
        assert f"β = {beta}" in slices.caption.text()
    gate.let()
    qtbot.waitUntil(lambda: "preview" in curves, timeout=WAIT_MS)
    assert curves["estimate"].colour == "muted" != curves["preview"].colour
    window.workers.cancel()
    assert not window.menus.commands["copy-figure"].isEnabled()  # the preview is still drawn
    back_to_the_first("Out of date")

    controller.solve()
    previewed(qtbot, window)
    gate.error = InputError("It went wrong.")
    back_to_the_first("Out of date")
    gate.error = None

    controller.solve()
    previewed(qtbot, window)
    controller.apply(replace(controller.session, settings=first.settings))  # as Undo does
    back_to_the_first("")

    controller.set_settings(beta=5)
    previewed(qtbot, window)
    controller.open_guards.clear()
    controller.open(MeasurementSource("Blind", measurement=replace(take(), reference=None)))
    qtbot.waitUntil(lambda: controller.loaded.name == "Blind", timeout=WAIT_MS)
    assert previewed(qtbot, window).result.loaded is controller.loaded
    assert "once all frequencies" in window.error_curve.note
    assert window.auto.tuner.waiting  # Auto has not started


def test_a_hidden_tab_does_not_come_back_with_an_old_picture(qtbot, window, gate):
    controller, slices = window.controller, window.slices
    controller.open_guards.clear()
    controller.open(MeasurementSource("Long", measurement=take()))
    qtbot.waitUntil(lambda: slices.unfinished, timeout=WAIT_MS)
    response = slices.stage
    window.stages.show()
    assert slices.slices is None  # rather than the small scene's
    first = previewed(qtbot, window).result
    gate.let(2)
    settle(qtbot, window)

    controller.set_settings(beta=4)
    previewed(qtbot, window)
    assert controller.mark_for(first) == "Preview"  # without the other solve's progress
    window.stages.show("response")
    assert (response.unfinished, response.note.text()) == (False, "Analysing the estimate…")
    qtbot.waitUntil(lambda: response.given is not None, timeout=WAIT_MS)
    assert response.given.result is controller.result
    assert slices.badge.text().startswith("Updating")


def test_a_quick_solve_is_previewed_under_the_usual_mark(qtbot, window, monkeypatch):
    gate, system = Gate(), moving.moving_system

    def held(workspace, prior, lambda0, progress):
        gate.wait(progress)
        return system(workspace, prior, lambda0, progress)

    monkeypatch.setattr(moving, "moving_system", held)
    monkeypatch.setattr(engine, "_WORTH_A_PREVIEW", 0)
    window.controller.set_settings(beta=5)
    assert window.slices.badge.text() == "Updating…"
    early = previewed(qtbot, window)
    assert window.slices.badge.text() == "Updating…"
    assert list(window.error_curve.curves) == ["estimate"]
    gate.let()
    settle(qtbot, window)
    assert not window.slices.stale
    assert distance(early.estimate, window.slices.slices.estimate) < 0.1
