"""The room is drawn alike in print and on screen, and a method alike in every figure."""

import numpy as np

from sfviewer.core.data.settings import Settings
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.figures import charts
from sfviewer.figures.room import microphone_curves, room_curves
from sfviewer.figures.style import method_style
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource, View
from sfviewer.model.sketch import Sketch
from support.scenes import small_scene


def figure_input(scene, *methods):
    loaded = LoadedMeasurement.load(MeasurementSource("Room", scene=scene))
    return charts.FigureInput([loaded.solve(Settings(method)) for method in methods], View())


def test_print_tells_the_paths_apart_as_the_screen_does_and_a_slice_joins_them():
    given = figure_input(small_scene(paths=(MicrophonePath(), MicrophonePath(start=1))), "krr-s")
    measurement = given.loaded.measurement
    printed = charts.room(given).panels[0].curves
    on_screen = room_curves(Sketch.of(measurement, given.loaded.source.scene), "xy")
    assert list(printed) == [key for key, curve in on_screen.items() if curve]
    assert printed["path"].colour != printed["path 2"].colour
    both = np.concatenate([printed["path"].x, printed["path 2"].x])
    np.testing.assert_array_equal(microphone_curves(measurement, "xy", "ink")["path"].x, both)


def test_an_error_curve_has_its_methods_style_wherever_it_stands():
    methods = "nearest", "krr-s"
    curves = charts.error_curves(figure_input(small_scene(), *methods)).panels[0].curves
    assert [(c.colour, c.dash) for c in curves.values()] == list(map(method_style, methods))
