"""The Measure tab's set-up."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from PySide6.QtCore import QSettings
from PySide6.QtTest import QTest

from sfviewer.core.devices import portaudio
from sfviewer.core.measuring.setup import QUIET_DB
from sfviewer.ui.measuring.entries import Entries
from support.measuring import DEVICES, open_tab, wait_for
from support.window import action, choose_file, press, settle, type_into


def test_without_portaudio_the_tab_says_what_to_install_and_offers_practice(
    qtbot, make_window, monkeypatch, request
):
    monkeypatch.setenv("TEST_AUDIO", "no package")
    portaudio._scan.cache_clear()
    request.addfinalizer(portaudio._scan.cache_clear)
    window = make_window()
    setup = open_tab(qtbot, window).setup
    assert "pip install sounddevice" in setup.devices.note.text()
    assert (window.slices.badge.text(), setup.start.isEnabled()) == ("Simulated", True)
    setup.edit(height=1.1)
    assert not Entries.remembered(window.preferences).practice  # devices may come later
    setup.devices.source.buttons["card"].click()
    assert "pip install" in setup.problem.text()
    assert not setup.start.isEnabled()
    assert not setup.check.rows[0].test.isEnabled()


def test_distances_and_devices_are_asked_for_and_remembered(qtbot, make_window, card):
    window = make_window()
    setup = open_tab(qtbot, window).setup
    fields = setup.drawing.fields
    assert [field.text() for field in fields.values()] == ["", "", ""]
    assert not any(dock.isVisible() for dock in window.docks.values())
    fields["between"].setFocus()
    for text in ("300 cm", "2,5", "6"):
        assert not setup.start.isEnabled()
        QTest.keyClicks(window.focusWidget(), text)
        press(window, "Tab")
    assert "No triangle" in setup.problem.text()
    type_into(fields["right"], "2.5")
    assert setup.rig(setup.entries).setup.layout.start == (0, -2, 1)

    setup.check.level.setValue(setup.check.level.maximum())
    assert setup.check.gain_db == 0
    setup.devices.output.setCurrentIndex(2)
    assert setup.check.gain_db == QUIET_DB
    setup.check.rows[1].channel.setCurrentIndex(3)
    assert not card.wirings  # nothing so far has made a sound
    window.close()

    window = make_window()
    assert window.docks["estimator"].isVisible()
    setup = open_tab(qtbot, window).setup
    wiring = setup.entries.wiring()
    assert (wiring.output_device, wiring.output_channels) == (DEVICES[1].label, (0, 3))
    assert setup.start.isEnabled()
    setup.edit(output_device="Gone (ALSA)")
    assert "“Gone (ALSA)” is not connected" in setup.problem.text()

    action(window, "Presentation mode").trigger()
    assert not any(dock.isVisible() for dock in window.docks.values())
    action(window, "Presentation mode").trigger()
    window.stages.show()
    assert window.docks["estimator"].isVisible()


def test_a_loudspeaker_is_tested_alone_and_a_dead_one_is_named(qtbot, stage, card):
    check = stage.setup.check
    card.room.speed = 8  # it would otherwise run on for as long as the window takes to look

    def test(row):
        card.played.clear()
        row.test.click()
        wait_for(qtbot, lambda: stage.sound.recorder is None)
        return row.outcome.text()

    assert test(check.rows[1]) == "✓ Heard"
    left, right = np.abs(np.vstack(card.played)).max(axis=0)
    assert left == 0 < right < 0.1
    noise = np.random.default_rng(0)
    card.hear = lambda seconds, heard: 1e-3 * noise.normal(size=len(heard))
    assert test(check.rows[0]).startswith("✗")
    assert check.advice.text().startswith("Left loudspeaker: It was not heard")
    card.hear = lambda seconds, heard: np.clip(1000 * heard, -1, 1)
    assert test(check.rows[0]).startswith("✗")
    assert "clipped" in check.advice.text()
    assert check.input_meter.clipped


def test_the_level_never_rises_by_itself(qtbot, stage):
    setup = stage.setup
    setup.check.set_gain(-41)
    setup.devices.rescan.click()
    settle(qtbot, stage.window())
    setup.devices.output.setCurrentIndex(2)
    setup.edit(practice=True)
    assert setup.check.gain_db == -41


def test_lengths_tried_in_the_practice_room_do_not_replace_the_measured_ones(stage):
    setup = stage.setup
    setup.edit(practice=True)
    setup.edit(left=3.0)
    assert setup.entries.left == 3
    assert Entries.remembered(stage.window().preferences).left == 2.4
    setup.edit(practice=False)
    assert setup.entries.left == 2.4


def test_a_table_gives_three_loudspeakers(qtbot, stage, tmp_path):
    setup, table = stage.setup, tmp_path / "loudspeakers.csv"
    table.write_text("x (m),y (m),z (m)\n-1,2,1\n1,2,1\n2,2.5,0.2\n")
    setup.places.read_table.click()
    choose_file(qtbot, stage.window(), table)
    assert "has 2 outputs" in setup.problem.text()
    setup.devices.output.setCurrentIndex(2)
    assert "Type the start's" in setup.problem.text()
    type_into(setup.places.fields["start"].fields[0], "0.2")
    setup.check.rows[2].subwoofer.click()
    made = setup.rig(setup.entries).setup
    assert (made.layout.loudspeakers[2], made.excitation.subwoofers) == ((2, 2.5, 0.2), (2,))
    setup.check.rows[1].subwoofer.click()
    assert not setup.start.isEnabled()


def test_damaged_preferences_never_break_the_set_up(qtbot, stage, tmp_path):
    preferences = QSettings(str(tmp_path / "damaged.ini"), QSettings.Format.IniFormat)
    good = asdict(stage.setup.entries)
    junk = [None, "x", -1, 0, 1e300, 10**400, float("nan"), [], [[1, 2]], [-5, 99], {}]
    texts = ["", "[]", "{", *(json.dumps(good | {name: one}) for name in good for one in junk)]
    read = []
    for text in texts:
        preferences.setValue("measure/entries", text)
        read.append(Entries.remembered(preferences))
    for entries in dict.fromkeys(read):
        stage.setup.edit(**asdict(entries))
        assert stage.setup.start.isEnabled() != bool(stage.setup.problem.text())
    settle(qtbot, stage.window())
    assert read[0] == Entries()
    assert read[3 + len(junk) * list(good).index("left")].right == pytest.approx(2.7)
