from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sfviewer.core.data.geometry import Box
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.figures.drawing import draw, print_style
from sfviewer.figures.figure import Figure
from sfviewer.model.analysis import MAPS, PLOTS, Analysis
from sfviewer.model.project import load_project
from sfviewer.model.session import MeasurementSource
from support.window import drag, pixel, settle, small_scene, type_into


@pytest.fixture
def stage(qtbot, window):
    window.stages.show("response")
    settle(qtbot, window)
    return window.slices.stage


def test_a_subwoofer_opens_on_its_level_with_guesswork_faded(qtbot, window):
    frequencies, rng = np.fft.rfftfreq(48, 1 / 800), np.random.default_rng(0)
    # Nothing was measured between the two clusters, which are 6 m apart.
    points = rng.uniform(0, 0.4, (8, 3)) + np.repeat([(0, 0, 0), (6, 2, 0)], 4, axis=0)
    ways = rng.standard_normal((20, 3))
    delays = points @ (ways / np.linalg.norm(ways, axis=1, keepdims=True)).T / 343
    waves = np.exp(-2j * np.pi * delays[..., None] * frequencies).sum(axis=1)
    rirs = np.fft.irfft(waves / (1 + (frequencies / 90) ** 8))
    source = MeasurementSource("Sub", measurement=Measurement(800, stationary=RirSet(rirs, points)))
    window.controller.open(source)
    settle(qtbot, window)
    stage, view = window.slices.stage, window.controller.session.view
    assert (window.stages.name, view.quantity) == ("response", "level")
    assert 30 < view.frequency < 90
    window.controller.set_view(frequency=83)
    settle(qtbot, window)
    (image,) = stage.row.images
    assert image.grey[64, 64] > 0.5
    assert image.grey[6, 3] < 0.5
    assert stage.view.plot.panel().x.limits[1] < 160
    assert window.auto.tuner.choices
    assert not window.docks["error"].isVisible()

    window.controller.open(MeasurementSource("Scene", scene=small_scene()))
    window.stages.show()
    settle(qtbot, window)
    assert window.controller.session.view.quantity == "pressure"
    assert window.docks["error"].isVisible()


def test_the_cursor_is_the_maps_frequency_and_reads_out_the_error(qtbot, window, stage):
    plot = stage.view.plot
    QTest.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=pixel(plot, np.log10(49), -9))
    plot.hovered.emit(None)
    settle(qtbot, window)
    assert window.controller.session.view.frequency == 50
    assert plot.cursor_at == pytest.approx(50)
    assert stage.row.images[0].title == "Level at 50 Hz"
    probe = plot.curves["probe 0"]
    assert stage.row.images[0].values[64, 64] == pytest.approx(probe.y[7], abs=0.01)
    said = f"Middle {probe.y[7]:.1f} ± {probe.margin[7]:.1f} dB".replace("-", "−")
    assert said in stage.view.read_out.text()
    window.controller.set_view(frequency=100)
    assert plot.cursor_at == pytest.approx(100)

    window.controller.set_settings(lambda0=0.1)
    assert window.slices.badge.text() == "Updating…"
    assert {curve.colour for curve in plot.curves.values()} == {"muted"}


def test_drawn_places_and_typed_limits_are_used_and_kept(qtbot, window, stage, tmp_path):
    controller, map_plot = window.controller, stage.row.plots[0]
    for tool, corners in (("area", [(0.1, 0.1), (0.4, 0.3)]), ("line", [(-0.4, 0), (0.4, 0)])):
        stage.tools[tool].click()
        drag(map_plot.viewport(), *(pixel(map_plot, *corner) for corner in corners))
        settle(qtbot, window)
    area, line = controller.session.analysis.area, controller.session.analysis.line
    np.testing.assert_allclose([area.lower, area.upper], [(0.1, 0.1, 0), (0.4, 0.3, 0)], atol=0.01)
    np.testing.assert_allclose(line, [(-0.4, 0, 0), (0.4, 0, 0)], atol=0.01)
    assert controller.session.probes == ()
    assert area.contains(stage.pictures.seat)
    assert {"area", "line", "best seat"} <= set(stage.row.key)

    stage.view.kind.setCurrentIndex(0)
    settle(qtbot, window)
    for field, text in ((0, "40"), (1, "-33")):
        type_into(stage.view.editor.fields[field].low, text)
    type_into(stage.band.ends.high, "120")
    settle(qtbot, window)
    panel = stage.view.plot.panel()
    assert (panel.x.limits[0], panel.y.limits[0]) == pytest.approx((40, -33))
    powers = np.abs(controller.result.estimate.spectra(area.grid(0.01))[:, 1:-1]) ** 2
    levels = 10 * np.log10(powers.mean(axis=0))
    np.testing.assert_allclose(panel.curves["average"].y[:-1], levels, atol=0.1)

    stage.to_seat.click()
    type_into(stage.probe_bar.name, "Best seat")
    window.projects.save_to(path := tmp_path / "room.sfproj")
    settle(qtbot, window)
    saved = load_project(path).session
    assert replace(saved, source=controller.session.source) == controller.session
    assert (saved.analysis.band[1], list(saved.named_probes)) == (120, ["Best seat"])
    window.open_paths([path])
    settle(qtbot, window)
    window.stages.show()
    assert window.docks["room"].isVisible()


def test_every_map_and_plot_is_drawn_and_can_be_exported(qtbot, window, stage):
    titles = set()
    for index, plot in enumerate(PLOTS):
        choices = Analysis(list(MAPS)[index % len(MAPS)], plot, smoothing=3)
        window.controller.apply(replace(window.controller.session, analysis=choices))
        settle(qtbot, window)
        assert stage.given.choices == choices
        shown = {stage.row.images[0].title, stage.view.plot.title}
        assert shown <= window.export.figures().keys()
        titles |= shown
    assert len(titles) == len(MAPS) + len(PLOTS)


def test_a_band_that_an_edited_scene_lacks_gives_way_to_the_default(qtbot, window, stage):
    controller = window.controller
    controller.set_analysis(band=(150, 190))
    controller.apply(controller.session.with_scene(small_scene(fs=250, length=32, samples=256)))
    settle(qtbot, window)
    assert stage.given.band == controller.loaded.sounding_band
    assert stage.band.ends.high.value() == stage.given.band[1]


def test_a_tall_map_is_rotated_and_not_mirrored_on_screen_or_in_print(qtbot, window):
    scene = small_scene(region=Box((-0.2, -0.6, -0.1), (0.2, 0.6, 0.1)))
    window.controller.apply(window.controller.session.with_scene(scene))
    settle(qtbot, window)
    plot = window.slices.row.plots[0]
    assert plot.labels == ("y (m)", "x (m)")
    middle, along_x = pixel(plot, 0, 0), pixel(plot, 0, 0.1)
    assert along_x.y() > middle.y()  # from above, with y to the right, x points down
    with print_style():
        axes = draw(Figure((plot.panel(),)), 5).axes[0]
    assert (axes.get_xlabel(), axes.get_ylim()) == ("y (m)", pytest.approx((0.2, -0.2)))
