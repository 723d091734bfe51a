"""The palette, the methods' styles, and what the window may import before it shows."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from sfviewer.core.estimators import METHODS
from sfviewer.figures.style import DARK, LIGHT, PRINT, distinct_styles, method_style


def luminance(colour):
    parts = np.array(to_rgb(colour))
    linear = np.where(parts < 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)
    return linear @ (0.2126, 0.7152, 0.0722)


def test_each_method_has_a_style_of_its_own():
    styles = [method_style(name) for name in [*METHODS, "unknown"]]
    assert len(set(styles)) == len(styles)
    assert distinct_styles(list(METHODS)) == styles[:-1]


@pytest.mark.parametrize("group", ["moving", "stationary", "krr", "rff"])
def test_methods_that_are_often_compared_differ_in_colour_and_in_greyscale(group):
    styles = [method_style(n) for n, m in METHODS.items() if group in (m.data, n[:3])]
    colours, dashes = zip(*styles, strict=True)
    assert len(set(colours)) == len(set(dashes)) == len(styles)


@pytest.mark.parametrize("methods", [["krr-md"] * 24, ["unknown"] * 24, (list(METHODS) * 3)[:24]])
def test_repeats_and_unknown_methods_take_no_methods_style(methods):
    styles, owned = distinct_styles(methods), set(map(method_style, METHODS))
    assert len(set(styles)) == 24
    for index, (method, style) in enumerate(zip(methods, styles, strict=True)):
        is_first = method in METHODS and methods.index(method) == index
        assert style == method_style(method) if is_first else style not in owned
    assert distinct_styles(methods * 2)[:24] == styles


@pytest.mark.parametrize("palette", [LIGHT, DARK, PRINT])
def test_every_series_stands_out_from_the_background(palette):
    for colour in palette.series:
        darker, lighter = sorted(map(luminance, (colour, palette.base)))
        assert (lighter + 0.05) / (darker + 0.05) > 3


@pytest.mark.parametrize("palette", [LIGHT, DARK, PRINT])
def test_no_series_is_grey_like_a_curve_that_is_out_of_date(palette):
    assert min(np.ptp(to_rgb(colour)) for colour in palette.series) > 0.3
    assert np.ptp(to_rgb(palette.muted)) < 0.1


def test_figures_can_be_built_without_the_slow_libraries():
    code = (
        "import sys, sfviewer.figures.style, sfviewer.figures.charts;"
        "print(*{'scipy', 'matplotlib', 'h5py'} & set(sys.modules))"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not ran.stdout.strip()
