"""The Method panel: three live sliders, the switch, the other methods and the large NMSE."""

from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from sfviewer.model.session import MeasurementSource
from support.window import action, settle, type_into


def decibels(level):
    return f"{level:.1f} dB".replace("-", "−")


def test_the_sliders_and_the_switch_choose_the_method_and_hide_the_rest(qtbot, window):
    panel, sliders = window.estimator, window.estimator.parameters

    def shown():
        settle(qtbot, window)
        assert panel.headline.level.text() == decibels(window.controller.result.nmse_db)
        controls = sliders | {"η": panel.direction, "switch": panel.microphones}
        return panel.headline.name.text(), {key for key, c in controls.items() if c.isHidden()}

    assert all(each.slider.isEnabled() for each in sliders.values())
    assert (shown(), sliders["features"].field.text()) == (("KRR-MD", set()), "∞")
    QTest.keyClick(sliders["beta"].slider, Qt.Key.Key_Home)
    assert shown() == ("KRR-M", {"η"})
    type_into(sliders["features"].field, "16")
    assert shown() == ("RFF-M", {"η"})
    assert "16 recorded periods" in panel.hint.text()
    panel.microphones.buttons["stationary"].click()
    assert shown() == ("RFF-S", {"η"})
    QTest.keyClick(sliders["features"].slider, Qt.Key.Key_End)
    assert (shown(), panel.hint.isHidden()) == (("KRR-S", {"η"}), True)
    window.auto.buttons["beta"].click()
    assert shown() == ("KRR-SD", set())
    panel.others.setCurrentIndex(panel.others.findData("nearest"))
    assert shown() == ("Nearest neighbour", {*sliders, "η", "switch"})
    panel.others.setCurrentIndex(0)
    assert shown() == ("KRR-SD", set())


def test_the_change_counts_from_the_start_of_a_drag(qtbot, window):
    headline, slider = window.estimator.headline, window.estimator.parameters["lambda0"].slider
    start = round(window.controller.result.nmse_db, 1)

    def at(share):
        return QPoint(round(8 + share * (slider.width() - 16)), slider.height() // 2)

    QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=at(slider.value() / slider.maximum()))
    for share in (0.8, 0.9, 1):
        QTest.mouseMove(slider, at(share))
        settle(qtbot, window)
    QTest.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=at(1))
    loss = round(window.controller.result.nmse_db, 1) - start
    assert headline.change.text() == f"▲ {loss:.1f} dB worse"
    action(window, "Undo").trigger()
    settle(qtbot, window)
    assert headline.change.text() == f"▼ {loss:.1f} dB better"


def test_without_a_truth_the_error_is_the_predicted_one(qtbot, window, measurement):
    window.controller.set_settings(beta=3)
    bare = MeasurementSource("Bare", measurement=replace(measurement, reference=None))
    window.auto.tuner.everything = frozenset  # Auto's own move would be shown as a change
    window.controller.open(bare)
    settle(qtbot, window)
    headline, score = window.estimator.headline, window.quality.state.prediction.uncertainty.score
    assert headline.kind.text() == "Predicted error"
    assert headline.level.text() == decibels(score.nmse_db(window.controller.loaded.band))
    assert headline.change.text() == "lower is better"
