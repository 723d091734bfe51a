"""A learner does the steps with their own hands, and the player notices."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sfviewer.core.data.settings import Settings
from sfviewer.model.numbers import format_number
from sfviewer.model.session import MeasurementSource, Session
from sfviewer.model.sliders import with_slider
from sfviewer.ui.lessons.changes import unmet
from sfviewer.ui.lessons.lesson_file import read_lesson
from sfviewer.ui.lessons.pointer import visible_area
from support.lessons import SMALL, begin, lesson_json, rest
from support.window import action, press, settle, small_scene, type_into

SMOOTH = {
    "ask": "Is more better?",
    "do": "Drag λ₀ to 0.5.",
    "see": "From {before.nmse_db} to {nmse_db}.",
    "settings": {"lambda0": 0.5},
}


@pytest.fixture
def window(make_window):
    """An empty window that paints nothing, since each lesson brings its own scene."""
    window = make_window()
    window.setUpdatesEnabled(False)
    return window


def nmse_text(window):
    return f"{format_number(window.controller.result.nmse_db, '.1f')}\N{NO-BREAK SPACE}dB"


def test_the_answer_waits_for_the_learner_and_quotes_what_is_on_screen(qtbot, window):
    panel, controller = begin(qtbot, window, SMOOTH), window.controller
    before, slider = nmse_text(window), window.estimator.parameters["lambda0"].slider
    assert window.lessons.pointer.ring.geometry().contains(visible_area(slider))
    assert window.focusWidget() is slider
    assert window.error_curve.curves["lesson"].label == "Before"
    controller.set_settings(lambda0=0.1)
    rest(qtbot, window)
    nudged = f"{SMOOTH['do']} Not yet: go higher."
    assert (panel.body.text(), panel.forward.text()) == (nudged, "Show me")
    answers = set()
    for near in (0.3, 0.9):
        controller.set_settings(lambda0=near)
        assert panel.body.text() not in answers  # no figure outlives its settings
        rest(qtbot, window)
        assert panel.body.text() == f"✓ From {before} to {nmse_text(window)}."
        answers.add(panel.body.text())
    assert len(answers) == 2
    controller.set_settings(lambda0=1e-6)
    rest(qtbot, window)
    assert (panel.body.text(), panel.forward.text()) == (nudged, "Next")
    window.stages.show("replay")
    press(window, "PgDown")
    assert window.stages.name == ""
    assert controller.session.settings.lambda0 == 0.9


def test_a_second_change_is_named_and_show_me_takes_it_back(qtbot, window):
    panel = begin(qtbot, window, SMOOTH)
    window.controller.set_settings(lambda0=0.5, beta=8)
    rest(qtbot, window)
    assert panel.body.text().startswith("You have changed β too.")
    QTest.mouseClick(panel.forward, Qt.MouseButton.LeftButton)
    rest(qtbot, window)
    assert (window.lessons.player.phase, window.controller.session.settings.beta) == ("answered", 2)


def test_words_that_the_figures_contradict_are_held_back_or_marked(qtbot, window):
    claim = {"says": "it is better", "terms": ["start", "-smooth"], "at_least": 0}
    panel = begin(qtbot, window, {**SMOOTH, "name": "smooth", "claims": [claim]})
    window.controller.set_settings(lambda0=0.9)
    rest(qtbot, window)
    assert panel.body.text().startswith(f"{SMOOTH['do']} Not yet")
    window.controller.set_settings(lambda0=0.5)
    rest(qtbot, window)
    assert panel.body.text().endswith("do not bear out “it is better”.")


@pytest.mark.parametrize(
    ("changes", "slider", "value", "reached"),
    [
        ({"beta": 0}, "beta", 0, True),  # the slider's end is another method
        ({"method": "krr-m"}, "beta", 0, True),
        ({"method": "krr-m"}, "beta", 0.1, False),
        ({"beta": 2.2}, "beta", 2, False),  # nothing has moved
        ({"method": "rff-md", "features": 130}, "features", 110, True),
        ({"method": "rff-md", "features": 130}, "features", 60, False),
        ({"method": "rff-md"}, "features", float("inf"), False),
    ],
)
def test_sliders_are_compared_where_they_stand(changes, slider, value, reached):
    start = Session(MeasurementSource("", small_scene()), Settings("krr-md"))
    now = replace(start, settings=with_slider(start.settings, slider, value))
    assert (unmet(start, start.with_settings(**changes), now) == ([], [])) == reached


def test_turning_the_arrow_by_hand_counts_as_following_the_loudspeaker():
    start = Session(MeasurementSource("", small_scene()), Settings(direction=(1, 0, 0)))
    goal = start.with_settings(direction=None)
    for direction, missing in (((-1, 0.2, 0), []), ((-1, 1, 0), ["direction"]), (None, [])):
        assert unmet(start, goal, start.with_settings(direction=direction)) == (missing, [])


def test_a_field_a_tab_a_switch_and_a_button_are_each_noticed(qtbot, window):
    steps = (
        {"scene": {"speed": 0.2}},
        {"open_tab": "signals"},
        {"actions": ["Room in 3-D"], "docks": ["prior"]},
        {"actions": ["auto"]},
    )
    window.controller.open(MeasurementSource("Own", small_scene()))
    settle(qtbot, window)
    own, tabs = window.controller.session, window.slices.heading.tabs
    panel, player = begin(qtbot, window, *steps, recap="That is all."), window.lessons.player
    signals = tabs.tabRect(list(window.stages.tabs).index("signals")).center()
    switch = window.menus.commands["room-in-3-d"]
    for act in (
        lambda: type_into(window.focusWidget(), "20 cm/s"),
        lambda: QTest.mouseClick(tabs, Qt.MouseButton.LeftButton, pos=signals),
        switch.trigger,
        window.auto.all.click,
    ):
        assert player.phase == "asking"
        assert window.lessons.pointer.ring.isVisible()
        act()
        rest(qtbot, window)
        assert player.phase == "answered"
        chosen = window.controller.session.settings
        press(window, "PgDown")
        rest(qtbot, window)
    assert window.controller.session.settings == chosen != own.settings
    assert (panel.body.text(), panel.forward.text()) == ("That is all.", "Finish")
    panel.forward.click()
    assert not any([switch.isChecked(), window.docks["prior"].isVisible(), panel.isVisible()])
    assert window.lessons.pointer.ring.isHidden()
    assert "lesson" not in window.error_curve.curves
    while action(window, "Undo").isEnabled():
        action(window, "Undo").trigger()
    assert window.controller.session == own


def test_going_back_undoes_the_step_and_then_leaves_it(qtbot, window):
    begin(qtbot, window, {**SMOOTH, "open_tab": "signals"})
    player, states = window.lessons.player, []
    for key in ("PgDown", "PgUp", "PgUp"):
        press(window, key)
        rest(qtbot, window)
        states.append(
            (player.index, window.controller.session.settings.lambda0, window.stages.name)
        )
    assert states == [(1, 0.5, "signals"), (1, 1e-3, ""), (0, 1e-3, "")]


def test_a_covered_control_is_uncovered(qtbot, window):
    window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, window.docks["planner"])
    window.tabifyDockWidget(window.docks["estimator"], window.docks["planner"])
    begin(qtbot, window, {**SMOOTH, "docks": ["planner"]})
    assert not visible_area(window.estimator.parameters["lambda0"].slider).isEmpty()
    assert visible_area(window.docks["planner"]).isEmpty()
    press(window, "PgDown")
    rest(qtbot, window)
    assert not visible_area(window.docks["planner"]).isEmpty()


def test_nothing_is_measured_on_the_users_file_if_the_scene_is_cancelled(
    qtbot, window, measurement
):
    window.controller.open(MeasurementSource("Own", measurement=measurement))
    settle(qtbot, window)
    values = lesson_json(steps=[{"scene": SMALL, "see": "{direct_ms}"}])
    window.lessons.start(read_lesson(values))
    window.menus.commands["cancel"].trigger()
    rest(qtbot, window)
    player = window.lessons.player
    assert (window.controller.session.source.name, player.phase) == ("Own", "asking")
    player.forward()
    rest(qtbot, window)
    assert (window.controller.session.source.name, player.phase) == ("Tiny", "answered")


def test_show_me_gets_past_switches_that_exclude_each_other(qtbot, window):
    begin(qtbot, window, {"open_tab": "signals", "actions": ["response", "pinned-slices"]})
    window.lessons.forward()
    rest(qtbot, window)
    assert (window.lessons.player.phase, window.stages.name) == ("answered", "pinned-slices")
