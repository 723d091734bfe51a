"""Printed figures keep all their text apart and on the sheet, whatever they are given."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.data.geometry import Box, Plane
from sfviewer.core.data.settings import Settings
from sfviewer.figures.charts import FIGURES, FigureInput
from sfviewer.figures.curves import Curve
from sfviewer.figures.drawing import ONE_COLUMN, TWO_COLUMNS, draw, print_style
from sfviewer.figures.figure import Axis, Figure, Panel
from sfviewer.figures.sheet import painting
from sfviewer.figures.sheet.lettering import width_of, wrapped
from sfviewer.figures.slices import Image, Scale
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource, View
from support.printed import printed
from support.scenes import small_scene

WORDS = ("KRR-MD,", "λ₀ = 0.001,", "Living room", "WWWWWWWWWWWWWWWWWWWWWWWWWWWWWW", "$x$", "63 Hz")
SHAPES = ((1, 1), (0.69, 1.82), (3, 0.6), (4, 0.01), (0.002, 0.003), (1.2, 2), (30, 20))


def name(random):
    return " ".join(random.choice(WORDS, random.choice([1, 2, 12])))


def maps(random, count, shape, scales=1):
    lower = np.append(random.choice([0, -0.5, 12345.678], 2), 0)
    plane = Plane("xy", 0, Box(tuple(lower), tuple(lower + np.append(shape, 0))), 4)
    x, y = Axis("x (m)", plane.horizontal_range), Axis("y (m)", plane.vertical_range)
    peaks = 10.0 ** random.integers(-6, 3, scales)
    bars = [Scale(-peak, peak, "diverging", name(random), "dB") for peak in peaks]
    marks = {"a": Curve(lower[:1], lower[1:2], name(random), symbol="o")}
    images = (Image("", np.zeros((4, 4)), bars[n * scales // count]) for n in range(count))
    return [Panel(name(random), x, y, marks, image, plane, True) for image in images]


def plot(random, count):
    across = np.geomspace(20, random.choice([40, 20_000]), 9)
    curves = {
        str(n): Curve(across, random.normal(size=9), f"{n} {name(random)}", n, margin=np.ones(9))
        for n in range(count)
    }
    axes = Axis("Frequency (Hz)", log=True), Axis(ticks=tuple((x, name(random)) for x in across))
    return Panel(name(random), axes[random.integers(2)], Axis(name(random)), curves)


def rough_figure(seed):
    random = np.random.default_rng(seed)
    count = (1, 2, 3, 9)[seed % 4]
    panels = maps(random, count, SHAPES[seed % len(SHAPES)], min(random.integers(1, 3), count))
    panels += [plot(random, count) for _ in range(random.integers(1, 3))]
    return Figure(tuple(panels), name(random), columns=2, subject=name(random))


@pytest.mark.parametrize("seed", range(8))
def test_no_text_overlaps_or_leaves_the_sheet(seed):
    width = ONE_COLUMN if seed in (0, 2, 5, 7) else TWO_COLUMNS
    assert printed(rough_figure(seed), width)[1] == []


def test_the_check_finds_text_that_is_not_fitted(monkeypatch):
    monkeypatch.setattr(painting, "wrapped", lambda text, *_: text)
    panel = Panel("", Axis(), Axis("Level"), {}, note="far too long " * 20)
    faults = " ".join(printed(Figure((panel,)), ONE_COLUMN)[1])
    assert "leaves the sheet" in faults
    assert "'Level' overlaps" in faults


@pytest.mark.parametrize("seed", range(10))
def test_wrapping_keeps_every_letter_and_keeps_settings_whole(seed):
    random = np.random.default_rng(seed)
    text, width = name(random), random.uniform(0.8, 4)
    with print_style():
        lines = wrapped(text, width, 100)
        assert width_of(lines) <= width
    assert "".join(lines.split()) == "".join(text.split())
    assert all(lines.count(whole) == text.count(whole) for whole in ("λ₀ = 0.001", "63 Hz"))


def test_a_map_keeps_its_shape_beside_a_plot_and_a_sliver_says_that_it_does_not():
    random = np.random.default_rng(0)
    pair = Figure((*maps(random, 1, (0.69, 1.82)), plot(random, 1)), columns=2)
    with print_style():
        place, _, curves = (axes.bbox for axes in draw(pair, TWO_COLUMNS).axes)
    assert place.height / place.width == pytest.approx(1.82 / 0.69)
    assert place.x1 < curves.x0
    assert place.fully_overlaps(curves.translated(place.x0 - curves.x0, 0))
    texts, _ = printed(Figure(tuple(maps(random, 1, (4, 0.01)))), ONE_COLUMN)
    assert "x (m), not to scale" in texts


def test_the_key_names_shading_and_grey():
    random = np.random.default_rng(1)
    (place,) = maps(random, 1, (1, 1))
    place = replace(place, image=replace(place.image, grey=np.ones((4, 4))))
    curves = {"a": Curve(np.arange(2.0), np.ones(2), "Mean", margin=np.ones(2))}
    timed = Panel("", Axis(), Axis(), curves, stretches=((0.2, 0.4),))
    texts, _ = printed(Figure((place, timed)), TWO_COLUMNS)
    assert {"grey: a guess", "Mean ± spread", "faulty stretch"} <= set(texts)


@pytest.mark.parametrize("which", ["overview", "room-field"])
def test_a_comparison_names_the_settings_that_its_methods_share(which):
    loaded = LoadedMeasurement.load(MeasurementSource("Small", scene=small_scene()))
    results = [loaded.solve(Settings(method, 0.02, 3)) for method in ("krr-m", "krr-md")]
    view = loaded.default_view(View(show_microphones=True))
    figure = FIGURES[which](FigureInput(results, view), lambda *_: None)
    for setting in ("λ₀ = 0.02", "β = 3", f"{view.frequency:.1f} Hz", "z = "):
        assert setting in figure.caption
    assert all(curve.label for panel in figure.panels for curve in panel.curves.values())
    assert printed(figure, ONE_COLUMN)[1] == []
