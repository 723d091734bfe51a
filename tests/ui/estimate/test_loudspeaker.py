"""Choosing one of several loudspeakers in the window."""

import shlex
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from sfviewer.cli import main
from sfviewer.core.data.settings import Settings
from sfviewer.core.io.measurement_file import load, save
from sfviewer.model.project import load_project
from sfviewer.model.session import MeasurementSource
from support.importing import asked, fill, finish, give, never_solve, pick
from support.loudspeakers import PLACES, stereo
from support.window import action, choose_file, settle


@pytest.fixture(scope="module")
def pair():
    return stereo()


@pytest.fixture
def opened(qtbot, make_window, pair, tmp_path):
    save(path := tmp_path / "pair.npz", pair)
    window = make_window()
    window.controller.open(MeasurementSource.file(path))
    settle(qtbot, window)
    path.unlink()  # switching must not need it
    return window


def test_switching_keeps_the_work_and_never_mislabels_a_result(qtbot, opened, pair):
    window, controller, choice = opened, opened.controller, opened.estimator.loudspeaker
    work = {"pins": {Settings("nearest"): True}, "probes": ((0.1, 0, 0),)}
    session = replace(controller.session, **work).with_settings(direction=(-1, 0, 0))
    controller.apply(session.with_view(frequency=100))
    settle(qtbot, window)
    before, pinned = controller.session, window.compare.board.outcome(Settings("nearest")).result

    choice.setCurrentIndex(1)
    assert (controller.stale, window.compare.board.outdated) == (True, True)
    assert "loudspeaker 0" in window.slices.caption.text()
    assert window.slices.badge.text() == "Updating…"
    settle(qtbot, window)
    assert "loudspeaker 1" in window.slices.caption.text()
    assert controller.result.estimate.settings.direction == pair.loudspeaker(1).source_direction
    assert controller.result.nmse_db < -10
    assert window.estimator.headline.change.text() == "lower is better"
    for name in ("view", "pins", "probes"):
        assert getattr(controller.session, name) == getattr(before, name)
    assert window.compare.board.outcome(Settings("nearest")).result.nmse_db != pinned.nmse_db
    marks = window.room.plan.curves
    assert (marks["source"].label, marks["source"].y) == ("Loudspeaker 1", [PLACES[1][1]])
    assert (marks["other source 0"].label, marks["other source 0"].x) == ("0", [PLACES[0][0]])
    assert [name for name, _ in window.path.plan.names] == ["to 0", "to loudspeaker 1"]

    assert action(window, "Undo").text() == "&Undo loudspeaker"
    action(window, "Undo").trigger()
    settle(qtbot, window)
    assert (controller.session, choice.currentData(), controller.stale) == (before, 0, False)


def test_the_selector_is_absent_with_one_loudspeaker(qtbot, opened, pair):
    opened.presentation.present(True)
    assert opened.estimator.loudspeaker.isVisible()
    opened.controller.open(MeasurementSource("One", measurement=pair.loudspeaker(1)))
    settle(qtbot, opened)
    assert not opened.estimator.loudspeaker.isVisible()
    assert "loudspeaker" not in opened.slices.caption.text()


def test_projects_and_exports_keep_all_loudspeakers_and_the_choice(qtbot, opened, tmp_path, capsys):
    window, project = opened, tmp_path / "work.sfproj"
    window.projects.save_to(project)
    pick(qtbot, window, window.estimator.loudspeaker, 1)
    assert (window.projects.path, window.projects.unsaved) == (project, True)
    window.projects.save()
    settle(qtbot, window)
    saved = load_project(project)
    assert (saved.measurement.loudspeakers, saved.session.source.loudspeaker) == (2, 1)

    window.open_paths([project])
    settle(qtbot, window)
    assert window.estimator.loudspeaker.currentData() == 1
    assert {one.notes for one in window.export.figures().values()} == {("pair.npz, loudspeaker 1",)}
    action(window, "Copy as Python").trigger()
    assert ".loudspeaker(1)\n" in QApplication.clipboard().text()
    action(window, "Copy as command").trigger()
    words = shlex.split(QApplication.clipboard().text())
    assert main([*words[1:-1], str(tmp_path / "figure.csv")]) == 0
    assert f"loudspeaker 1: NMSE {window.controller.result.nmse_db:.2f}" in capsys.readouterr().out

    action(window, "Save measurement as").trigger()
    choose_file(qtbot, window, tmp_path / "again.npz")
    assert load(tmp_path / "again.npz").loudspeakers == 2


def test_the_dialog_imports_all_loudspeakers_or_one(qtbot, make_window, pair, tmp_path):
    rirs = np.array([one.stationary.rirs for one in pair.each_loudspeaker])
    arrays = {"h": rirs, "fs": 400, "mics": pair.stationary.positions, "sources": PLACES}
    np.savez(path := tmp_path / "raw.npz", **arrays)
    never_solve(window := make_window())
    dialog = give(qtbot, window, path)
    fill(qtbot, window, time_axis=2, microphone_axis=1, placing="array:mics")
    assert (asked(dialog), dialog.page.form.fields["source"].currentText()) == (set(), "All 2")
    finish(qtbot, window)
    assert (
        tuple(one.source_position for one in window.controller.loaded.whole.each_loudspeaker)
        == PLACES
    )
    pick(qtbot, window, window.estimator.loudspeaker, 1)
    assert window.controller.session.import_record.files == {"rirs": "raw.npz"}

    window.importing.adjust()
    fill(qtbot, window, source=1)
    assert finish(qtbot, window).source_position == PLACES[1]
    assert window.controller.loaded.whole.loudspeakers == 1
