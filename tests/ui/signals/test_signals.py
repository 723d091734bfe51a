"""The Signals tab."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.data.measurement import Recording
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.signals.traces import MOST_POINTS, traces
from support.window import settle


def take_of(signal, excitation, **more):
    return Recording(signal, np.zeros((len(signal), 3)), excitation, **more)


def test_a_close_up_follows_the_tone_between_its_samples():
    def tone(places):
        return np.cos(2 * np.pi * 0.4 * places + 1)

    take = take_of(0.5 * tone(np.arange(1000)), tone(np.arange(50)))
    (places, played), (_, recorded) = traces(take, 0, 333, 433)
    inside = (places >= 333) & (places <= 432)
    assert inside.sum() > 500
    assert played[inside] == pytest.approx(tone(places[inside]), abs=0.01)
    assert recorded[inside] == pytest.approx(0.5 * tone(places[inside]), abs=0.01)


def test_a_long_take_is_thinned_with_its_peaks_in_place_and_its_gaps_empty():
    signal, valid = np.full(300_000, 0.01), np.ones(300_000, bool)
    signal[123_456], valid[200_000:210_000] = -7, False
    whole = np.r_[np.zeros(999), signal]  # the last N samples are simultaneous with the recording
    both = traces(take_of(signal, whole, rir_length=1000, valid=valid), 0, 0, 300_000)
    for places, values in both:
        assert len(values) <= MOST_POINTS
        assert (np.nanmin(values), places[np.nanargmin(values)]) == (-7, 123_400)
    assert np.array_equal(np.isnan(values), (places >= 200_000) & (places < 210_000))


def test_the_tab_shows_the_take_and_explains_when_there_is_none(qtbot, window, measurement):
    window.stages.show("signals")
    stage = window.stages.current
    stage.zooms[-1].click()
    settle(qtbot, window)
    take = measurement.moving
    assert np.array_equal(stage.recorded.curves["signal"].y, take.signal[0])
    assert np.array_equal(stage.played.curves["signal"].y, np.tile(take.excitation, 16))
    assert stage.recorded.curves["signal"].x[-1] == pytest.approx(1023 / 400)
    window.controller.open(MeasurementSource("RIRs", measurement=replace(measurement, moving=None)))
    settle(qtbot, window)
    assert "finished impulse responses" in stage.note.text()
