"""The table and the plot of decay times, the map of clarity and the waterfall."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.analysis.waterfall import waterfall
from sfviewer.core.data.settings import Settings
from sfviewer.figures.analysis.decay import (
    BLANK,
    DECAY_HEADER,
    decay_panel,
    decay_rows,
    waterfall_panel,
)
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.analysis.maps import map_image
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource, Session, View
from support.decays import listed
from support.rooms import decaying_noise

FS = 1000
TIMES = np.arange(2 * FS) / FS
MODE = 0.1 * np.sin(2 * np.pi * 80 * TIMES) * 10 ** (-3 * TIMES / 2)


def given(rirs, **choices):
    field, points = listed(rirs, FS)
    source, settings = MeasurementSource("room", measurement=field.measurement), Settings("nearest")
    session = Session(source, settings, View("xy", 0, 100)).with_analysis(**choices)
    made = AnalysisInput.of(LoadedMeasurement.load(source).solve(settings), session)
    return replace(made, listed_points=points)


def test_the_table_and_the_plot_show_the_same_times_and_say_why_one_is_missing():
    room = given(decaying_noise(20, FS, 0.6, 1, -40), band=(100, 300))
    rows, panel = decay_rows(room), decay_panel(room)
    columns = dict(zip(DECAY_HEADER, zip(*rows, strict=True), strict=True))
    assert [cell.text for cell in columns["Band (Hz)"]] == ["125", "250"]
    assert [cell.text for cell in columns["T20 (s)"]] == [f"{t:.2f}" for t in panel.curves["t20"].y]
    assert all(cell.text == BLANK and "45 dB" in cell.reason for cell in columns["T30 (s)"])
    assert list(panel.curves) == ["edt", "t20"]


def test_empty_figures_say_why():
    pulses = np.eye(FS)[10:14]
    assert "table says why" in decay_panel(given(pulses)).note
    assert "Widen" in decay_panel(given(pulses, band=(140, 200))).note
    image = map_image(given(pulses, map="clarity"))
    assert np.isnan(image.values).all()
    assert "rings too long" in image.note


@pytest.mark.parametrize("smoothing", [0, 12])
def test_a_ringing_mode_stands_out_in_the_waterfall(smoothing):
    room = given(decaying_noise(8, FS, 0.3, 2, -70) + MODE, smoothing=smoothing)
    panel = waterfall_panel(room, room.points)
    late, columns = panel.image.values[30], panel.pixel_edges()[0][1:]
    assert columns[late.argmax()] == pytest.approx(80, abs=1)
    assert late.max() > max(np.median(late) + 25, panel.image.scale.low + 10)


def test_the_waterfall_is_unknown_beyond_what_was_measured():
    room = given(decaying_noise(2, FS, 0.3, 1), limits={"time": (0, 2000), "frequency": (50, 5000)})
    known = np.isfinite(waterfall_panel(room, room.points).image.values)
    assert known[0].mean() == pytest.approx(0.5, abs=0.01)
    assert 0.3 < known[:, 0].mean() < 0.5


def test_the_waterfall_is_the_windowed_spectrum_and_a_mode_falls_at_its_rate():
    rir = MODE + 5 * np.eye(len(TIMES))[0]
    field, points = listed(rir[None], FS)
    powers = waterfall(field, points, np.array([0.3, 0.8]), 0.5)[:, 159]
    since = TIMES - 0.299  # the onset is a sample before the pulse
    window = np.cos(np.pi / 2 * np.clip(np.maximum(since / 0.5, -since / 0.1), 0, 1)) ** 2
    plain = abs(np.sum(rir * window * np.exp(-2j * np.pi * 80 * TIMES))) ** 2
    assert powers[0] == pytest.approx(plain, rel=0.002)
    assert 10 * np.log10(powers[0] / powers[1]) == pytest.approx(15, abs=0.05)
