"""Comparing two measurements in the window."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QMessageBox

from sfviewer.core.base.progress import silent
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.io.measurement_file import save
from sfviewer.core.solvers import choice
from sfviewer.figures.drawing import rendered
from sfviewer.model.comparison import Comparison
from sfviewer.model.project import Project, save_project
from sfviewer.model.session import MeasurementSource, Session
from sfviewer.ui.projects.recovery import Backup
from support.window import WAIT_MS, action, answer, choose_file

POINTS = np.random.default_rng(0).random((12, 3)) / 2
TAB = "pinned-slices"


def room(gain=1.0):
    waves = np.exp(-2j * np.pi * np.fft.rfftfreq(32, 1 / 400) * (POINTS[:, :1] + 5) / 343)
    return Measurement(400, stationary=RirSet(gain * np.fft.irfft(waves), POINTS))


@pytest.fixture
def window(qtbot, make_window):
    """An empty window that asks about unsaved work, and can `wait` until all is drawn."""
    window = make_window()
    window.autosave.start()

    def wait():
        for _ in range(2):  # a tab may be shown by a queued signal
            qtbot.wait(1)
            qtbot.waitUntil(lambda: not window.workers.busy, timeout=WAIT_MS)

    window.wait = wait
    return window


@pytest.fixture
def file(tmp_path):
    def write(name, measurement):
        save(tmp_path / name, measurement)
        return tmp_path / name

    return write


def opened(window, path):
    window.open_paths([path])
    window.wait()
    return window.slices.stage


def choose(window, text):
    choice = window.slices.stage.choice
    choice.setCurrentIndex(index := choice.findText(text))
    assert index >= 0
    choice.activated.emit(index)
    window.wait()


def shown_difference(stage):
    assert not stage.stale
    return pytest.approx(float(stage.row.images[2].values.mean()), abs=0.03)


def test_before_and_after_take_one_click_and_stay_in_the_project(window, file, tmp_path):
    opened(window, before := file("<b>before.npz", room()))
    action(window, "Keep for comparison").trigger()
    before.unlink()
    stage = opened(window, file("after.npz", room(0.5)))
    assert (window.autosave.question, window.stages.name) == (None, TAB)
    assert [image.title for image in stage.row.images[:2]] == ["A: after.npz", "B: <b>before.npz"]
    assert shown_difference(stage) == -6.02
    assert all(image.grey is not None for image in stage.row.images)
    assert window.isWindowModified()

    stage.match.click()
    window.wait()
    assert shown_difference(stage) == 0
    assert window.undo.undo.text() == "&Undo comparison"
    figures = window.export.figures()
    assert list(figures)[:3] == ["Comparison", "Compared maps", "Compared responses"]
    assert "B −6.0 dB: &lt;b&gt;before.npz" in rendered(figures["Comparison"], "svg").decode()
    window.projects.save_to(tmp_path / "both.sfproj")
    window.wait()
    assert not window.isWindowModified()

    assert shown_difference(opened(window, file("again.npz", room(2)))) == 0  # B is still kept
    window.open_paths([tmp_path / "both.sfproj"])
    answer(window, "Don't save")
    window.wait()
    assert window.slices.stage is stage
    assert stage.responses.curves["B"].label == "B −6.0 dB: <b>before.npz"
    opened(window, file("another room.npz", room()))
    assert window.controller.session.comparison == Comparison()
    assert window.stages.name != TAB


def test_a_take_that_is_kept_is_still_asked_about_and_follows_into_a_project(window, tmp_path):
    session = Session(MeasurementSource("After"), Settings("krr-s"))
    save_project(tmp_path / "after.sfproj", Project.of(session, room(2)))
    window.controller.open(MeasurementSource("Take", measurement=room()))
    window.wait()
    window.compare.chooser.keep.trigger()
    window.open_paths([tmp_path / "after.sfproj"])
    assert "stays kept" in window.autosave.question.informativeText()
    answer(window, "Don't save")
    window.wait()
    assert window.slices.stage.row.images[1].title == "B: Take"
    assert not window.close()
    answer(window, "Cancel")


def test_another_loudspeaker_is_offered_at_once(window, file):
    opened(window, file("three.npz", Measurement.of_loudspeakers(map(room, (1, 0.5, 0.1)))))
    window.stages.show(TAB)
    window.wait()
    stage, controller = window.slices.stage, window.controller
    assert shown_difference(stage) == 6.02
    choose(window, "Loudspeaker 2")
    assert shown_difference(stage) == 20
    assert stage.difference.curves["A − B"].y[2:-2] == pytest.approx(20, abs=0.03)
    controller.set_settings(lambda0=0.25)
    assert stage.badge == "Updating…"
    window.wait()
    assert stage.caption.count("λ₀ = 0.25") == 2
    controller.apply(controller.session.with_loudspeaker(2))
    window.wait()
    assert stage.row.images[1].title == "B: loudspeaker 0"
    assert shown_difference(stage) == -20
    assert not window.isWindowModified()
    window.compare.pin()
    window.wait()
    assert window.slices.stage.row.images[0].title == "KRR-S"


def test_a_file_gets_its_automatic_estimate_and_a_project_its_settings(
    qtbot, window, file, tmp_path
):
    opened(window, file("a.npz", room()))
    action(window, "Compare with a file").trigger()
    choose_file(qtbot, window, file("b.npz", room(0.5)))
    window.wait()
    stage = window.slices.stage
    assert stage.caption.endswith("(automatic)")
    session = Session(MeasurementSource("B"), Settings("krr-s", 0.125))
    save_project(tmp_path / "b.sfproj", Project.of(session, room()))
    window.compare.chooser.read(tmp_path / "b.sfproj")
    window.wait()
    assert stage.caption.endswith("B: KRR-S, λ₀ = 0.125")
    choose(window, "Remove b.sfproj")
    assert "Keep for comparison" in stage.note.text()
    window.undo.undo.trigger()
    window.wait()
    assert stage.row.images[1].title == "B: b.sfproj"

    session = window.controller.session
    for name in ("bad.npz", "bad.sfproj"):
        (tmp_path / name).write_bytes((tmp_path / "b.npz").read_bytes()[:200])
        window.compare.chooser.read(tmp_path / name)
        window.wait()
        (box,) = (each for each in window.findChildren(QMessageBox) if each.isVisible())
        assert name in box.text()
        box.close()
        assert window.controller.session is session


def test_solving_b_can_be_cancelled_and_is_checked(window, file, monkeypatch):
    opened(window, file("a.npz", room()))
    window.compare.tab.show_measurements()
    window.wait()
    stage = window.slices.stage
    window.compare.chooser.choose(Comparison(room(0.5), "b"))
    window.workers.cancel()
    window.wait()
    assert "cancelled" in stage.note.text()
    stage.resume.click()
    window.wait()
    assert shown_difference(stage) == 6.02
    monkeypatch.setattr(choice, "COMFORTABLE_SECONDS", -1)
    window.compare.chooser.choose(Comparison(room(), "large"))
    window.wait()
    assert stage.note.text().startswith("B, large: This solve would take")
    assert "F5" not in stage.note.text()


def test_the_recovery_copy_follows_b(tmp_path):
    backup, own = Backup.new(tmp_path), room()
    for gain in (None, 0.5, 0.25, None):
        comparison = Comparison(gain and room(gain), "b")
        session = Session(MeasurementSource("Take"), comparison=comparison)
        for change in (comparison, replace(comparison, matched=True)):
            backup.write(Project.of(replace(session, comparison=change), own), silent)
        found = Backup(backup.folder).read()
        assert (found.warnings, found.session.comparison.matched) == ((), True)
        assert (found.compared is None) == (gain is None)
        if gain:
            np.testing.assert_allclose(found.compared.stationary.rirs, gain * own.stationary.rirs)
    backup.remove()
