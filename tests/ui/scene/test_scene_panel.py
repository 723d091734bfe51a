"""The walls, the loudspeakers and the position error in the Scene panel."""

import numpy as np
import pytest

from sfviewer.model.sketch import Handle, Sketch
from sfviewer.ui.scene.edits import with_handle_at
from support.window import settle, type_into


@pytest.fixture
def panel(window):
    window.docks["scene"].reveal()
    return window.docks["scene"].content()


def test_an_absorption_takes_the_place_of_the_rt60(qtbot, window, panel):
    walls, measured = panel.fields["walls"], panel.measured_rt60
    assert not measured.isVisible()
    walls.setCurrentIndex(walls.findData("alike"))
    type_into(panel.fields["absorption"], "1")
    assert (panel.fields["rt60"].isVisible(), measured.text()) == (False, "–")
    settle(qtbot, window)
    assert measured.isVisible()
    assert "free field" in measured.text()
    walls.setCurrentIndex(walls.findData("each"))
    type_into(panel.fields["absorption_lower"].fields[2], "0,2")
    assert window.controller.session.scene.absorption == (1, 1, 1, 1, 0.2, 1)


def test_loudspeakers_are_added_moved_and_removed(qtbot, window, panel):
    field = panel.fields["more_sources"]
    field.add.click()
    field.add.click()
    type_into(field.rows[1][1].fields[2], "50 cm")
    _, last = window.controller.session.scene.more_sources
    field.rows[0][0].children()[-1].click()
    assert window.controller.session.scene.more_sources == (last,)
    assert (last[2], field.rows[1][0].isVisible()) == (0.5, False)

    settle(qtbot, window)
    scene, handle = window.controller.session.scene, Handle("more_sources")
    sketch = Sketch.of(window.controller.loaded.measurement, scene)
    assert (handle in sketch.handles(), handle.name) == (True, "Loudspeaker 2")
    dropped = sketch.moved(handle, np.array([1, 9, 0.5])).position(handle)
    assert with_handle_at(scene, handle, dropped).sources == (scene.source, (1, 2.34, 0.5))


def test_a_refusal_moves_no_field(qtbot, window, panel):
    field = panel.fields["position_error"]
    type_into(field, "3 cm")
    settle(qtbot, window)
    assert (window.controller.session.scene.position_error, field.text()) == (0.03, "3 cm")
    before = field.mapTo(window, field.rect().topLeft())
    type_into(panel.fields["source"].fields[0], "9")
    qtbot.wait(1)
    assert "not inside the room" in panel.message.text()
    assert field.mapTo(window, field.rect().topLeft()) == before
