"""Figure descriptions, drawn and tabulated."""

import io

import numpy as np
from PIL import Image as Picture

from sfviewer.core.data.geometry import Box, Plane
from sfviewer.figures.curves import Curve
from sfviewer.figures.drawing import draw, print_style, rendered, save_figure
from sfviewer.figures.figure import Axis, Figure, Panel
from sfviewer.figures.slices import Image, Scale


def test_an_image_is_neither_mirrored_nor_transposed():
    values = np.full((8, 8), -1.0)
    values[:2, -2:] = 1  # low y, high x
    image = Image("A", values, Scale(-1, 1, "diverging", "Pressure"))
    plane, axis = Plane("xy", 0, Box((0, 0, 0), (1, 1, 1)), 8), Axis("m", (0, 1))
    figure = Figure((Panel("A", axis, axis, {}, image, plane, True),))
    pixels = np.array(Picture.open(io.BytesIO(rendered(figure, "png", 3.5, 60))), int)
    assert pixels.shape[1] == 210
    redness = pixels[..., 0] - pixels[..., 2]
    red, blue = (np.median(np.argwhere(sign * redness > 50), axis=0) for sign in (1, -1))
    assert (red > blue + 20).all()  # further down, and further right


def test_names_stay_text(tmp_path):
    name = r"=cmd $\nonsense$ <b>部屋"
    curves = {"a": Curve(np.arange(2.0), np.array([0.5, np.nan]), name)}
    curves["b"] = Curve(np.zeros(1), np.ones(1), "_under")
    figure = Figure((Panel(name, Axis("f"), Axis("dB"), curves),), name, (name,))
    drawing = rendered(figure, "svg").decode()
    assert drawing.count(r"$\nonsense$ &lt;b&gt;部屋") == 3
    assert "_under" in drawing
    save_figure(tmp_path / "a.csv", figure)
    lines = (tmp_path / "a.csv").read_text(encoding="utf-8").splitlines()
    assert lines[-4:-1] == ["plot,curve,f,dB", f"'{name},'{name},0.0,0.5", f"'{name},'{name},1.0,"]


def test_tall_images_are_stacked_on_their_side_with_one_bar_and_a_key():
    plane = Plane("xy", 0, Box((0, 0, 0), (0.3, 3, 0)), 2)
    image = Image("A", np.array([[0.0, 1], [2, 3]]), Scale(0, 3, "sequential", "Level"))
    curves = {"probe": Curve(np.array([0.1]), np.array([2.0]), "probe", symbol="+")}
    panel = Panel("A", Axis("x", (0, 0.3)), Axis("y", (0, 3)), curves, image, plane, True)
    with print_style():
        sheet = draw(Figure((panel,) * 3), 7)
    *drawn, bar = sheet.axes
    assert [axes.get_xlabel() for axes in drawn] == ["", "", "y"]
    assert list(drawn[0].images[0].get_extent()) == [0, 3, 0, 0.3]
    assert drawn[0].images[0].get_array().tolist() == [[0, 2], [1, 3]]
    assert drawn[0].lines[0].get_xydata().tolist() == [[2, 0.1]]
    assert bar.get_ylabel() == "Level"
    assert [text.get_text() for text in sheet.legends[0].get_texts()] == ["probe"]
