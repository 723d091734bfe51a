"""The Sum tab in the real window."""

import numpy as np
import pytest

from sfviewer import Measurement
from sfviewer.core.analysis.summation import Feed
from sfviewer.model.session import MeasurementSource
from support.loudspeakers import stereo
from support.window import settle, type_into


@pytest.fixture(scope="module")
def pair():
    return stereo()


def open_sum(qtbot, window, measurement):
    window.controller.open(MeasurementSource("Pair", measurement=measurement))
    settle(qtbot, window)
    window.stages.show("sum")
    settle(qtbot, window)
    return window.stages.current


def test_the_controls_redraw_the_sum_and_can_be_undone(qtbot, make_window, pair):
    window = make_window()
    stage, controller = open_sum(qtbot, window, pair), window.controller
    first, second = (row.controls for row in stage.mixer.rows)
    both, parts = stage.row.images[0].values, stage.pictures.summed.parts
    assert stage.row.images[0].grey is not None  # every loudspeaker's error has been predicted

    type_into(first["gain_db"][1], "-6")
    second["gain_db"][0].setValue(36)  # half decibels above −24 dB
    settle(qtbot, window)
    assert stage.row.images[0].values == pytest.approx(both - 6)
    assert "Mean level −6.0 dB" in stage.spread.text()

    type_into(second["delay_ms"][1], "2,5")
    second["inverted"][0].click()
    window.stages.show()
    window.stages.show("sum")
    settle(qtbot, window)
    assert stage.pictures.summed.parts == parts  # nothing was solved again
    feeds, changed = (Feed(-6), Feed(-6, 2.5, True)), stage.row.images[0].values
    assert controller.session.feeds == feeds
    assert np.abs(changed - both + 6).max() > 1

    controller.apply(controller.session.with_loudspeaker(1))
    settle(qtbot, window)
    assert stage.row.images[0].values == pytest.approx(changed, abs=1e-3)

    stage.reset.click()
    assert first["gain_db"][1].value() == 0
    window.undo.undo.trigger()
    assert controller.session.feeds == feeds

    for controls in (first, second):
        controls["on"][0].click()
    settle(qtbot, window)
    assert "switched off" in stage.note.text()
    assert stage.mixer.isVisible()
    assert not stage.even.isEnabled()


def test_evening_out_never_overwrites_a_later_change(qtbot, make_window, pair):
    window = make_window()
    stage, controller = open_sum(qtbot, window, pair), window.controller
    stage.even.click()
    stage.mixer.rows[0].controls["inverted"][0].click()
    settle(qtbot, window)
    assert controller.session.feeds == (Feed(inverted=True),)

    # Another estimate is on its way, so the pictures are marked and cannot be acted on.
    controller.set_settings(lambda0=0.1)
    assert stage.badge
    assert not stage.even.isEnabled()
    settle(qtbot, window)
    assert "λ₀ = 0.1" in stage.caption
    assert stage.even.isEnabled()
    assert not stage.badge


def test_solving_the_others_can_be_cancelled_and_resumed(qtbot, make_window, pair):
    window = make_window()
    window.controller.open(MeasurementSource("Pair", measurement=pair))
    settle(qtbot, window)
    window.stages.show("sum")
    window.workers.cancel()
    settle(qtbot, window)
    stage = window.stages.current
    assert "Cancelled" in stage.note.text()
    stage.resume.click()
    settle(qtbot, window)
    assert stage.caption.startswith("Sum of 2 loudspeakers")


@pytest.mark.thorough
def test_eight_rows_fit_without_scrolling(qtbot, make_window, pair):
    window = make_window()
    stage = open_sum(qtbot, window, Measurement.of_loudspeakers([pair] * 4))
    assert len(stage.mixer.rows) == 8
    assert stage.mixer.verticalScrollBar().maximum() == 0
    assert stage.row.height() > 300
    assert window.width() == 1366


@pytest.mark.thorough
def test_one_loudspeaker_leads_to_the_example_and_its_bass_is_evened_out(qtbot, window):
    window.stages.show("sum")
    stage = window.stages.current
    assert "one loudspeaker" in stage.note.text()
    assert not stage.mixer.isVisible()
    stage.example.click()
    qtbot.waitUntil(stage.even.isEnabled, timeout=120_000)
    assert window.stages.name == "sum"
    stage.even.click()
    qtbot.waitUntil(lambda: "these" in stage.plot.curves, timeout=120_000)
    equal, these = (stage.plot.curves[key] for key in ("equal", "these"))
    bass = (equal.x >= 20) & (equal.x <= 120)
    assert these.margin[bass].mean() < 0.8 * equal.margin[bass].mean()
    shown = [row.controls["delay_ms"][1].value() for row in stage.mixer.rows]
    assert max(shown) == max(feed.delay_ms for feed in window.controller.session.feeds) > 0
