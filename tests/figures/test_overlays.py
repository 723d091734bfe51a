import numpy as np

from sfviewer.core.base.progress import silent
from sfviewer.core.data.geometry import Box, Plane
from sfviewer.core.data.settings import Settings
from sfviewer.figures import charts
from sfviewer.figures.overlays import contours
from sfviewer.figures.slices import Image, scale_for, shown
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource, View
from support.scenes import small_scene


def test_each_panel_has_the_microphones_that_its_method_uses():
    loaded = LoadedMeasurement.load(MeasurementSource("small", scene=small_scene()), silent)
    results = [loaded.solve(Settings(method=name), silent) for name in ("krr-m", "krr-s")]

    def marks(results):
        panels = charts.slices(charts.FigureInput(results, View(frequency=100))).panels
        return [list(panel.curves) for panel in panels]

    assert marks(results) == [[], ["path"], ["microphones"]]
    assert marks(results[1:]) == [["microphones"]] * 3


def test_contours_avoid_the_jump_of_the_phase_and_unknown_pixels():
    plane = Plane("xy", 0, Box((0.1, 0, 0), (6, 1, 0)), 64)
    wave = np.tile(np.exp(1j * plane.pixel_centres()[0]), (64, 1))
    scale = scale_for(wave, "phase")
    x = contours(plane, Image("Wave", shown(wave, "phase"), scale)).x
    assert set(np.degrees(x[np.isfinite(x)]).round(6)) == {45, 90, 135, 225, 270, 315}
    assert contours(plane, Image("Unknown", np.full((64, 64), np.nan), scale)) is None
