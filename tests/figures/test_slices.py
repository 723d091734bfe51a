import numpy as np
import pytest

from sfviewer.core.base.progress import silent
from sfviewer.core.data.geometry import Box
from sfviewer.figures.slices import Slices, cut_name, field_images, peak_of
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource, View
from support.scenes import small_scene


def images(estimate, truth, quantity="pressure"):
    return field_images(Slices(None, View(quantity=quantity), None, estimate, truth))


@pytest.mark.parametrize(
    ("quantity", "expected", "top"),
    [("pressure", (0, 4, -4), 4), ("level", (9.54, 12.04, 13.98), 13), ("phase", (90, 0, 90), 180)],
)
def test_the_three_panels_share_the_truths_scale(quantity, expected, top):
    made = images(np.full((64, 64), 3j), np.full((64, 64), 4 + 0j), quantity)
    assert [image.values[0, 0] for image in made] == pytest.approx(expected, abs=0.01)
    assert {image.scale.high for image in made} == {top}


def test_an_unknown_truth_is_explained():
    estimate, truth, _ = images(np.full((64, 64), 2 + 0j), np.full((64, 64), np.nan + 0j))
    assert estimate.scale.high == 2
    assert "do not cover" in truth.note


def test_a_truth_on_a_line_is_drawn_wider_and_says_so():
    known = np.full((64, 64), np.nan + 0j)
    known[32] = np.arange(64)
    _, truth, _ = images(np.zeros((64, 64), complex), known)
    assert "wider" in truth.title
    np.testing.assert_array_equal(truth.values[40], np.arange(64))
    assert np.isnan(truth.values[0]).all()


def distances(x, y):
    """From (x, y) to each pixel of a floor of 5 m by 4 m."""
    return np.hypot(np.linspace(0, 5, 129) - x, np.linspace(0, 4, 129)[:, None] - y)


@pytest.mark.parametrize("miss", [1e-6, 1e-2])
def test_a_loudspeaker_does_not_set_the_scale(miss):
    r = distances(1.25 + miss, 1)
    field = np.exp(-5j * r) / r
    share = np.abs(field) / images(field, field)[0].scale.high
    assert np.median(share) > 0.15
    assert (share > 1).mean() < 0.03


def test_smooth_fields_and_thin_wavefronts_are_not_clipped():
    r = distances(-0.5, 1)
    standing = np.cos(3 * np.linspace(0, 5, 129)) * np.cos(2 * np.linspace(0, 4, 129))[:, None]
    for field in (standing + 0j, np.exp(-(((r - 3) / 0.03) ** 2)) / r):
        assert peak_of(field) == np.abs(field).max()


def test_a_frequency_is_rounded_for_its_reader():
    names = [cut_name(View(frequency=each)).split(",")[0] for each in (62.0155, 62.5, 12000.04)]
    assert names == ["62 Hz", "62.5 Hz", "12000 Hz"]


def test_a_thin_simulated_region_has_its_truth_although_it_is_drawn_wider():
    scene = small_scene(region=Box((-0.15, -1.5, -0.1), (0.15, 1.5, 0.1)))
    loaded = LoadedMeasurement.load(MeasurementSource("thin", scene=scene), silent)
    plane = loaded.plane(View())
    known = np.isfinite(loaded.truth_slice(plane, 150))
    assert (known == (np.abs(plane.pixel_centres()[0]) <= 0.15)).all()
