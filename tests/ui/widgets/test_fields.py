import math

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QLocale, QPoint, Qt
from PySide6.QtGui import QHelpEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QPushButton, QToolTip, QWidget

from sfviewer.ui.widgets.boxes import vbox
from sfviewer.ui.widgets.fields import NumberField, VectorField
from sfviewer.ui.widgets.text import MessageLabel
from support.window import type_into


@pytest.fixture
def length(qtbot):
    field = NumberField("Length", "A length.", -100, 100, 0.01, "m")
    qtbot.addWidget(field)
    return field


@pytest.mark.parametrize("locale", ["en_US", "de_DE"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [("0,25", 0.25), ("1.500", 1.5), ("-1,5e-2", -0.015), ("2 m", 2), ("99", 7), ("1,2,3", 7)],
)
def test_a_number_field_reads_what_people_type(qtbot, locale, text, expected):
    field = NumberField("Length", "A length.", -10, 10, unit="m")
    qtbot.addWidget(field)
    field.setLocale(QLocale(locale))
    field.show_value(7)
    type_into(field, text)
    assert field.value() == expected


def test_typing_after_the_first_click_replaces_the_value(qtbot):
    other, field = QPushButton(), NumberField("β", "Tip.", 0, 100)
    qtbot.addWidget(panel := QWidget())
    vbox(other, field, on=panel)
    with qtbot.waitActive(panel):
        panel.show()
    other.setFocus()
    click = field.mapTo(panel, QPoint(10, 10))
    QTest.mouseClick(panel.windowHandle(), Qt.MouseButton.LeftButton, pos=click)
    qtbot.wait(1)
    qtbot.keyClicks(field, "3\r")
    assert field.value() == 3


def test_leaving_a_field_does_not_round_its_value(qtbot):
    field = NumberField("Length", "A length.", 0, 1)
    qtbot.addWidget(field)
    field.show_value(0.123456789)
    with qtbot.assertNotEmitted(field.edited):
        field.interpretText()


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.30002, "1.3 m"),
        (-1.57e-7, "0 m"),
        (2.26123e-4, "0 m"),
        (2e-4, "0.2 mm"),
        (0.03, "3 cm"),
        (12.3412, "12.34 m"),
        (1.305, "1.305 m"),
    ],
)
def test_a_field_rounds_what_it_shows_and_not_what_it_holds(length, value, text):
    length.show_value(value)
    length.interpretText()
    assert (length.text(), length.value()) == (text, value)


def test_a_bare_number_is_in_the_unit_that_was_showing(length):
    assert "without a unit is in the unit that the field was showing" in length.toolTip()
    length.show_value(0.03)
    type_into(length, "150")
    assert (length.text(), length.value()) == ("150 cm", 1.5)
    type_into(length, "160")  # the unit does not change under the user's hands
    assert length.value() == 1.6
    length.show_value(2)
    type_into(length, "0,05")
    assert (length.text(), length.value()) == ("0.05 m", 0.05)


def test_typing_the_rounded_value_sets_it(length):
    length.show_value(1.30002)
    type_into(length, "1.3 m")
    assert length.value() == 1.3


def test_typed_digits_stay_and_any_shown_text_can_be_typed_back(length):
    random = np.random.default_rng(0)
    for unit, size in [("m", 1), ("cm", 0.01), ("mm", 0.001)] * 20:
        text = f"{random.uniform(0.001, 99):.{random.integers(2, 10)}g} {unit}"
        type_into(length, text)
        assert length.text() == text
        assert length.value() == pytest.approx(float(text.split()[0]) * size, rel=1e-12)
        length.show_value(value := random.uniform(1, 9) * 10.0 ** random.integers(-3, 2))
        type_into(length, length.text())
        assert length.value() == pytest.approx(value, rel=5e-3)


def test_another_kind_of_unit_is_refused_with_a_reason(qtbot):
    dialog, field = QDialog(), NumberField("Length", "A length.", 0, 10, unit="m")
    qtbot.addWidget(dialog)
    vbox(field, go := QPushButton("Go", default=True), on=dialog)
    with qtbot.waitActive(dialog):  # activating a window hides any tooltip
        dialog.show()
    field.show_value(2)
    with qtbot.assertNotEmitted(field.edited), qtbot.assertNotEmitted(go.clicked):
        type_into(field, "3 ms")
    assert field.text() == "2 m"
    qtbot.waitUntil(lambda: "not accepted. Type a number in m, cm or mm." in QToolTip.text())
    with qtbot.waitSignal(go.clicked):
        type_into(field, "3 mm")


def test_infinity_lies_one_step_above_the_range(qtbot):
    field, seen = NumberField("D", "A count.", 1, 64, whole=True, infinite=True), []
    qtbot.addWidget(field)
    field.edited.connect(seen.append)
    type_into(field, "inf")
    assert field.text() == "∞"
    for steps in (-1, -1, 10, 1, 1):
        field.stepBy(steps)
    type_into(field, "1000")  # out of range
    type_into(field, "64")
    assert seen == [math.inf, 64, 63, 64, math.inf, 64]
    field.show_value(math.inf)
    field.interpretText()
    assert (field.text(), field.number()) == ("∞", math.inf)


def test_a_vector_keeps_one_unit_and_shows_it_where_there_is_room(qtbot):
    vector = VectorField("Position", "A point.", -10, 10, unit="m")
    qtbot.addWidget(vector)
    vector.show_value((0.03, 1.30002, -2))
    vector.resize(400, 30)
    vector.show()
    assert [field.text() for field in vector.fields] == ["0.03 m", "1.3 m", "−2 m"]
    vector.setFixedWidth(3 * vector.fields[0].width_for("−0.00"))
    with qtbot.waitSignal(vector.edited) as edit:
        type_into(vector.fields[2], "5 cm")
    assert edit.args == [(0.03, 1.30002, 0.05)]
    assert [field.text() for field in vector.fields] == ["0.03", "1.3", "0.05"]


def test_a_message_moves_nothing_and_shows_the_rest_in_a_tooltip(qtbot):
    form, message, below = QWidget(), MessageLabel(lines=2), QPushButton("Go")
    qtbot.addWidget(form)
    vbox(message, below, on=form)
    form.resize(220, 10)
    form.show()
    before = form.size(), below.geometry()
    for text in ("Too long.", "The file 🎤 <b>" + "x" * 300 + " is absent.", ""):
        message.show_text(text)
        QApplication.processEvents()
        assert (form.size(), below.geometry()) == before
        QApplication.sendEvent(message, QHelpEvent(QEvent.Type.ToolTip, QPoint(), QPoint()))
        if "absent" in text:
            assert message.shown_lines()[1].endswith("…")
            assert "&lt;b&gt;" in QToolTip.text()
            assert "is absent." in QToolTip.text()
        else:
            assert "".join(message.shown_lines()) == text
