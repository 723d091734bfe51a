"""Every lesson is played in the real window, and its claims are checked against the engine."""

import numpy as np
import pytest
from PySide6.QtWidgets import QMenu

from sfviewer.ui.lessons.bundled import bundled_lesson, lesson_files
from sfviewer.ui.lessons.lesson import Reading, filled, measure
from sfviewer.ui.lessons.pointer import visible_area
from support.lessons import rest
from support.window import action, press


def check_screen(window, height):
    """The strip holds its words without growing, and any ringed control can be seen."""
    panel, pointer = window.docks["lesson"].content(), window.lessons.pointer
    assert (window.width(), window.height(), panel.height()) == (1366, 768, height)
    for label in (panel.heading, panel.body):
        assert label.heightForWidth(label.width()) <= label.height(), label.text()
    assert panel.words.inner.height() <= panel.words.height(), panel.body.text()
    if pointer.target:
        seen, whole = visible_area(pointer.target), pointer.target.rect()
        share = seen.width() * seen.height() / (whole.width() * whole.height())
        assert share > 0.9, panel.heading.text()
        assert pointer.ring.isVisible()


@pytest.mark.parametrize(
    "groups", ["01", *(pytest.param(n, marks=pytest.mark.thorough) for n in ("2", "345"))]
)
def test_the_lessons_are_true_and_fit_a_small_projector(qtbot, make_window, groups):
    """One window plays several, each begun by the last one's recap."""
    lessons = [bundled_lesson(name) for name in lesson_files() if name[0] in groups]
    window = make_window()
    window.setUpdatesEnabled(False)
    action(window, "Presentation mode").trigger()
    window.showNormal()  # the test's screen has a size of its own
    window.resize(1366, 768)
    action(window, lessons[0].title).trigger()
    for lesson in lessons:
        if window.lessons.player.at_recap:
            press(window, "PgDown")
        play(qtbot, window, lesson)


def play(qtbot, window, lesson):
    player = window.lessons.player
    rest(qtbot, window)
    panel = window.docks["lesson"].content()
    height = panel.height()
    assert height < 3.7 * panel.body.fontMetrics().lineSpacing()
    for step in lesson.steps:
        assert (player.step, panel.heading.text()) == (step, step.ask)
        if step.do:
            assert "?" in step.ask
            assert (player.phase, panel.body.text()) == ("asking", step.do)
            assert window.lessons.pointer.target or not player.has_task
            check_screen(window, height)
            press(window, "PgDown")
            rest(qtbot, window)
        assert player.phase == "answered"
        assert window.controller.result.estimate.converged
        assert not window.controller.loaded.warnings
        assert not np.isnan(list(player.figures.values())).any()
        assert panel.body.text().endswith(filled(step.see, player.figures))
        for claim in step.claims:
            value = claim.value(player.figures)
            assert claim.says in panel.body.text()
            assert claim.at_least <= value <= claim.at_most, f"“{claim.says}”, but it is {value}"
        check_screen(window, height)
        press(window, "PgDown")
        rest(qtbot, window)
    assert player.at_recap
    assert "…" not in panel.body.text()
    assert any(step.claims for step in lesson.steps)
    check_screen(window, height)


def test_the_measures_of_the_kernel_and_the_rir_match_their_formulas(window):
    window.controller.set_view(frequency=150)
    loaded, view = window.controller.loaded, window.controller.session.view
    result = loaded.solve(window.controller.session.with_settings(method="krr-m").settings)
    names = "kernel_percent", "wavelength_m", "direct_ms", "error_percent"
    figures = measure(result, view, [Reading(0, name) for name in names])
    wavelength, share = 343 / 150, 10 ** (result.nmse_db / 10)
    expected = [100 * np.sinc(2 * 0.3 / wavelength), wavelength, 5, 100 * share]  # 5.8 ms at 400 Hz
    assert list(figures.values()) == pytest.approx(expected, rel=1e-4)


def test_the_menu_has_the_tour_and_the_practice_above_four_short_groups(make_window):
    window = make_window()
    (menu,) = (m for m in window.menuBar().findChildren(QMenu) if m.title() == "&Lessons")
    assert {name[0] for name in lesson_files()} == set("012345")  # the groups that are played
    assert [each.iconText() for each in menu.actions()[:2]] == ["Tour", "Practise measuring a room"]
    sizes = [len(group.actions()) for group in menu.findChildren(QMenu)[:4]]
    assert sum(sizes) == len(lesson_files()) - 2
    assert max(sizes) <= 5
