"""Nothing of one measurement outlives it, on screen or in memory."""

import weakref
from dataclasses import replace

import pytest

from sfviewer.model.import_record import ImportRecord
from sfviewer.model.session import MeasurementSource, Session
from sfviewer.ui.auto.tuner import Tuner
from sfviewer.ui.importing.outcome import Imported
from sfviewer.ui.lessons.lesson import Lesson, LessonStep
from support.importing import never_solve
from support.window import WAIT_MS, action, settle, small_scene


@pytest.mark.thorough
def test_no_view_keeps_the_last_measurement_alive(qtbot, make_window, measurement, monkeypatch):
    monkeypatch.setattr(Tuner, "everything", lambda _: set())  # Auto takes seconds
    window, copy = make_window(), replace(measurement)
    window.importing._imported(Imported("Take", copy, {}, {}))
    settle(qtbot, window)
    window.probing.probes.add()
    for dock in window.docks.values():
        dock.reveal()
        settle(qtbot, window)
    for command in ("Pin this result", "Expected error slice", "Compare", "Wavefront"):
        action(window, command).trigger()
        settle(qtbot, window)
    window.stages.show()
    watched = weakref.ref(window.controller.loaded), weakref.ref(copy)
    del copy
    window.controller.open(MeasurementSource("Next", scene=small_scene(seed=1)))
    settle(qtbot, window)
    # With no collection: the app freezes what it made at first, and seldom collects the rest.
    qtbot.waitUntil(lambda: all(each() is None for each in watched), timeout=WAIT_MS)


def test_a_studys_case_is_not_shown_with_the_findings_of_an_import(measurement):
    record, source = ImportRecord(warnings=("It clips.",)), MeasurementSource.file("other.npz")
    take = MeasurementSource("Take", measurement=measurement)
    session = Session(take, probes=((0, 0, 0),), import_record=record)
    assert session.with_source(take) == session
    assert session.with_source(source) == Session(source, probes=((0, 0, 0),))


def test_the_status_bar_says_in_words_that_its_figure_is_of_other_settings(qtbot, window):
    never_solve(window)
    window.controller.set_settings(beta=1)
    settle(qtbot, window)
    assert window.status.figures.text().startswith("Out of date")
    window.controller.set_settings(beta=2)
    settle(qtbot, window)
    assert window.status.figures.text().startswith("NMSE")


def test_auto_does_not_claim_to_work_while_an_import_has_no_estimate(
    qtbot, make_window, measurement
):
    window = make_window()
    never_solve(window)
    window.controller.open(MeasurementSource("Take", measurement=measurement, imported=True))
    settle(qtbot, window)
    assert window.auto.note.text().startswith("Auto will find")


def test_going_back_in_a_lesson_takes_back_an_auto_that_is_still_running(qtbot, window):
    steps = LessonStep(), LessonStep(actions=("auto",))
    course, controller = window.lessons.player, window.controller
    window.lessons.start(Lesson("Auto", "", controller.session.scene, steps))
    qtbot.waitUntil(lambda: course.passed, timeout=WAIT_MS)
    course.forward()
    before = controller.session.settings
    course.forward()
    assert window.auto.tuner.pending
    course.back()
    settle(qtbot, window)
    assert controller.session.settings == before
