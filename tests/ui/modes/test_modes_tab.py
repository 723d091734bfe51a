import csv
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sfviewer.core.analysis.modes import find_modes
from sfviewer.figures.analysis.decay import BLANK
from sfviewer.model.analysis import Analysis
from sfviewer.model.session import MeasurementSource
from support.modal import ModalRoom
from support.window import choose_file, pixel, settle


@pytest.fixture
def room(qtbot, make_window):
    window = make_window()
    measurement = ModalRoom.drawn(20).stationary(count=8, snr_db=20)
    window.controller.open(MeasurementSource("=room", measurement=measurement))
    settle(qtbot, window)
    window.stages.show("modes")
    settle(qtbot, window)
    return window


def cells(table):
    rows = map(table.topLevelItem, range(table.topLevelItemCount()))
    return [[row.text(column) for column in range(table.columnCount())] for row in rows]


def test_a_click_a_key_or_the_plot_chooses_a_mode(qtbot, room):
    stage, controller = room.stages.current, room.controller
    modes = find_modes(controller.result.analysed, stage.given.points, stage.given.band)
    assert [row[0] for row in cells(stage.list)] == [f"{mode.frequency:.1f}" for mode in modes]
    assert "overlap" in stage.sentence

    def shows(index):
        settle(qtbot, room)
        frequency = modes[index].frequency
        assert stage.row.images[0].title == f"Mode at {frequency:.1f} Hz"
        assert controller.session.view.frequency == round(frequency)
        assert stage.plot.cursor_at == pytest.approx(frequency)
        assert stage.list.currentIndex().row() == index

    place = stage.list.visualItemRect(stage.list.topLevelItem(1)).center()
    QTest.mouseClick(stage.list.viewport(), Qt.MouseButton.LeftButton, pos=place)
    shows(1)
    for _ in range(3):
        QTest.keyClick(stage.list, Qt.Key.Key_Down)
    shows(4)
    place = pixel(stage.plot, np.log10(modes[2].frequency), modes[2].level_db)
    QTest.mouseClick(stage.plot.viewport(), Qt.MouseButton.LeftButton, pos=place)
    shows(2)
    controller.set_view(frequency=modes[0].frequency)
    shows(0)


def test_the_band_shortens_the_list_and_an_empty_one_says_why(qtbot, room):
    stage = room.stages.current
    listed = cells(stage.list)
    room.controller.set_analysis(band=(40, 70))
    settle(qtbot, room)
    assert cells(stage.list) == [row for row in listed if 40 < float(row[0]) < 70] != []
    room.controller.set_analysis(band=(185, 195))
    settle(qtbot, room)
    assert not cells(stage.list)
    assert "Choose a lower band" in stage.sentence
    assert not stage.row.isVisible()
    assert not stage.save.isEnabled()


def test_a_table_is_copied_and_saved_as_it_is_shown(qtbot, room, tmp_path):
    for table in ("modes", "thirds"):
        check_table(qtbot, room, table, tmp_path / f"{table}.csv")


def check_table(qtbot, room, table, path):
    stage = room.stages.current
    stage.choice.buttons[table].click()
    settle(qtbot, room)
    shown = cells(stage.list)
    plain = [[text.replace("−", "-").replace(BLANK, "") for text in row] for row in shown]
    QTest.keyClick(stage.list, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    header, *copied = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    assert copied == plain

    stage.save.click()
    choose_file(qtbot, room, path)
    text = path.read_text(encoding="utf-8")
    titles, *saved = csv.reader(line for line in text.splitlines() if line[0] != "#")
    assert titles == header
    assert [[c and float(c) for c in row] for row in saved] == [
        [c and float(c) for c in row] for row in plain
    ]
    blanks = np.argwhere(np.array(shown) == BLANK).tolist()
    assert bool(blanks) == (table == "thirds")
    for row, column in blanks:
        assert stage.list.topLevelItem(row).toolTip(column)
        assert f"# {header[column]} at {shown[row][0]} Hz: " in text


def test_the_list_of_another_estimate_cannot_be_taken(qtbot, room):
    stage, controller = room.stages.current, room.controller
    controller.set_settings(lambda0=0.5)
    assert stage.badge
    assert not stage.copy.isEnabled()
    settle(qtbot, room)
    assert not stage.badge
    assert stage.copy.isEnabled()
    assert "0.5" in stage.caption


def test_projects_keep_the_chosen_table():
    chosen = replace(Analysis(), table="thirds")
    assert Analysis.from_dict(chosen.to_dict()) == chosen
    with pytest.raises(ValueError, match="table"):
        Analysis.from_dict(chosen.to_dict() | {"table": "fifths"})
