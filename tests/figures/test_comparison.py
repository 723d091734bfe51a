"""Two measurements on one scale and as a difference."""

import re
from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.analysis.comparison import response_difference, shared_area
from sfviewer.core.analysis.response import Response
from sfviewer.core.base.errors import InputError
from sfviewer.core.data.calibration import Calibration, MicrophoneResponse
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.measurement import Measurement, Recording, RirSet
from sfviewer.core.data.provenance import Hum, Provenance
from sfviewer.core.data.settings import Settings
from sfviewer.figures.analysis.comparison import ComparedPair, compare, saved_comparison
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.drawing import save_figure
from sfviewer.model.analysis import MAPS
from sfviewer.model.comparison import Comparison
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource, Session, View
from support import rooms

SETTINGS = Settings("krr-s", 1e-6)
REGION = Box((0, 0, 1), (1, 1, 1))
HALVED_DB = 20 * np.log10(2)


def pressure(points, frequencies, echo):
    """A plane wave along x, and an echo that comes back 10 ms later."""
    k, x = 2 * np.pi * np.asarray(frequencies) / 343, points[:, :1]
    return np.exp(-1j * k * (x + 10)) + echo * np.exp(-1j * k * (13.43 - x))


def room(echo=0.5, gain=1.0, fs=400, length=80, region=REGION, **more):
    points = region.even_points(40)
    rirs = np.fft.irfft(gain * pressure(points, np.fft.rfftfreq(length, 1 / fs), echo), length)
    return Measurement(fs, stationary=RirSet(rirs, points), region_bounds=region, **more)


def given(measurement, name="after", frequency=100, comparison=None, **analysis):
    source = MeasurementSource(name, measurement=measurement)
    session = Session(
        source, SETTINGS, View("xy", 1, frequency), comparison=comparison or Comparison()
    )
    result = LoadedMeasurement.load(source).solve(SETTINGS)
    return AnalysisInput.of(result, session.with_analysis(**analysis))


def compared(a, b, matched=False, **choices):
    first = given(a, comparison=Comparison(matched=matched), **choices)
    return compare(ComparedPair(first, given(b, "before").result))


def difference(pictures, below=190):
    curve = pictures.difference.curves["A − B"]
    return curve.x[curve.x < below], curve.y[curve.x < below]


@pytest.mark.parametrize("kind", MAPS)
def test_a_gain_moves_the_maps_of_level_and_no_other(kind):
    points = Box((0, 0, 1), (0.2, 0.2, 1)).even_points(12)
    rirs = rooms.room(points, fs=600, seconds=0.6, images=100)  # clarity needs a decay
    pictures = compared(*(rooms.stationary(g * rirs, points, 600) for g in (1, 0.5)), map=kind)
    a, b, change = (panel.image for panel in pictures.maps)
    assert (a.title, b.title, change.title) == ("A: after", "B: before", "A − B")
    assert a.scale == b.scale
    assert change.scale.symmetric
    expected = HALVED_DB if MAPS[kind].startswith("Level") else 0
    np.testing.assert_allclose(change.values, expected, atol=1e-6)
    assert "A is 6.0 dB louder than B on average" in pictures.summary
    assert pictures.remarks == ()


def test_a_blank_map_says_why():
    a, b, change = (panel.image for panel in compared(room(), room(), map="clarity").maps)
    assert a.note == b.note != ""
    assert change.note == "No place has both"
    pair = ComparedPair(given(room(region=Box((0, 0, 0), (1, 1, 3)))), given(room()).result)
    high = replace(pair.a, session=pair.a.session.with_view(offset=2.5))
    assert "B was not measured" in compare(replace(pair, a=high)).maps[1].image.note


def test_the_difference_is_that_of_the_formula_whatever_the_rate_and_the_length():
    pictures = compared(room(0.5), room(0.2, fs=600, length=480, min_frequency=40))
    frequencies, levels = difference(pictures)
    assert frequencies[:2].tolist() == [40, 45]
    points = REGION.grid(0.02)
    power = [np.mean(np.abs(pressure(points, frequencies, e)) ** 2, axis=0) for e in (0.5, 0.2)]
    true = 10 * np.log10(power[0] / power[1])
    np.testing.assert_allclose(levels, true, atol=0.1)
    assert f"largest at {frequencies[np.abs(true).argmax()]:g} Hz" in pictures.summary
    assert pictures.remarks == ("They share only 40–190 Hz of the band.",)

    change = pictures.maps[2]
    pixels = change.plane.points(*replace(change.plane, pixels=129).pixel_centres())
    true = 20 * np.log10(np.abs(pressure(pixels, 100, 0.5) / pressure(pixels, 100, 0.2)))
    np.testing.assert_allclose(change.image.values.ravel(), true.ravel(), atol=0.1)


def test_maps_of_one_frequency_name_the_bins_and_keep_to_what_both_have():
    assert "100 Hz (B at 99.4 Hz)" in compared(room(), room(length=161)).map_caption
    assert "Level at 50 Hz" in compared(room(), room(min_frequency=50), frequency=20).map_caption
    narrow = compared(room(), room(min_frequency=90), map="octave")
    assert "90–141 Hz" in narrow.map_caption
    np.testing.assert_allclose(narrow.maps[2].image.values, 0, atol=1e-6)


def test_bands_that_are_not_shared_are_refused():
    with pytest.raises(InputError, match="share no frequency: one has 5–192 Hz"):
        compared(room(), room(fs=1000, min_frequency=300))
    with pytest.raises(InputError, match="share 100–192 Hz, and 20–60 Hz lies outside"):
        compared(room(), room(min_frequency=100), band=(20, 60))


def test_only_the_shared_area_counts():
    pictures = compared(room(), room(region=Box((0.6, 0, 1.02), (2, 1, 1.02))), band=(20, 100))
    assert pictures.remarks == ("The means are over the 0.4 × 1 × 0 m that they share.",)
    np.testing.assert_allclose(difference(pictures, 100)[1], 0, atol=0.1)
    values = pictures.maps[2].image.values
    assert np.isnan(values[:, :64]).all()
    assert np.isfinite(values[:, 78:]).all()
    assert pictures.maps[0].curves["area"].label == "shared area"
    assert (
        pictures.maps[1].curves["microphones"].x.min()
        >= 0.6
        > pictures.maps[0].curves["microphones"].x.min()
    )


def test_regions_apart_leave_the_responses():
    pictures = compared(room(0), room(0, 0.5, region=Box((3, 0, 1), (4, 1, 1))))
    assert pictures.maps == ()
    assert "do not overlap" in pictures.remarks[0]
    assert list(pictures.figures()) == ["Compared responses"]
    np.testing.assert_allclose(difference(pictures)[1], HALVED_DB, atol=0.1)


@pytest.mark.parametrize(
    ("spl_a", "spl_b", "matched", "left", "said"),
    [
        (None, None, True, 0, ""),
        (90, None, False, 0, "A is in dB SPL and B is not"),
        (None, 90, False, 0, "B is in dB SPL and A is not"),
        (90, 80, True, 10 + HALVED_DB, ""),  # absolute levels are never shifted
    ],
)
def test_levels_are_matched_only_where_they_are_not_absolute(spl_a, spl_b, matched, left, said):
    a, b = room(calibration=Calibration(spl_a)), room(gain=0.5, calibration=Calibration(spl_b))
    pictures = compared(a, b, matched)
    np.testing.assert_allclose(difference(pictures)[1], left, atol=1e-6)
    np.testing.assert_allclose(pictures.maps[2].image.values, left, atol=1e-6)
    assert "".join(pictures.remarks).partition(",")[0] == said
    assert ("dB:" in pictures.responses.curves["B"].label) == (left == 0)
    assert ("SPL" in pictures.responses.y.label) == (spl_a is not None)


def test_a_calibration_file_on_one_side_is_remarked_on():
    corrected = room(calibration=Calibration(microphone=MicrophoneResponse((10, 1000), (-3, 0))))
    assert "removed from B alone" in compared(room(), corrected).remarks[0]
    assert compared(corrected, corrected).remarks == ()


def test_a_saved_comparison_is_solved_and_fades_where_either_is_a_guess(tmp_path):
    assert saved_comparison(given(Measurement.of_loudspeakers([room(), room(0.2)]))) is None
    corner = replace(
        room(region=Box((0, 0, 1), (0.1, 0.1, 1))), region_bounds=Box((0, 0, 1), (3, 3, 1))
    )
    a = given(room(region=corner.region), frequency=180, comparison=Comparison(corner, "$a_$ <b>"))
    pictures = saved_comparison(a)
    assert pictures.settings.endswith("(automatic)")
    first, second, change = (panel.image.grey for panel in pictures.maps)
    assert first is None  # its error has not been learned
    assert (second[0, 0], second[-1, -1]) == (0, 1)
    np.testing.assert_array_equal(change, second)
    assert "grey is a guess" in pictures.map_caption
    for name, figure in pictures.figures().items():
        save_figure(tmp_path / f"{name}.csv", figure)
        assert "B: $a_$ <b>" in (tmp_path / f"{name}.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("seed", range(20))
def test_swapping_a_and_b_changes_only_the_sign(seed):
    rng = np.random.default_rng(seed)
    bins = [
        step * np.arange(*sorted(rng.choice(range(1, 40), 2, False)))
        for step in rng.uniform(1, 4, 2)
    ]
    a, b = (Response(each, *rng.random((3, len(each)))) for each in bins)
    forth, back = response_difference(a, b), response_difference(b, a)
    assert len(forth.frequencies)
    np.testing.assert_allclose(forth.mean_db, -back.mean_db)
    np.testing.assert_allclose(forth.error_db, back.error_db)
    one, other = (Box.around(rng.random((3, 3))) for _ in "ab")
    area = shared_area(one, other)
    assert area == shared_area(other, one)
    assert area is None or all(box.contains(area.even_points(9), -0.025) for box in (one, other))


def test_hum_that_makes_the_largest_difference_is_named():
    period = np.fft.irfft(np.exp(2j * np.pi * np.random.default_rng(0).random(41)))
    sound, positions = np.tile(period, 6), np.linspace((0, 0, 1), (0.1, 0, 1), 480)
    hum = 0.1 * np.sin(2 * np.pi * 50 * np.arange(480) / 400)
    noted = Provenance(hum=(Hum(50, 50, 9),))
    takes = (
        Measurement(400, Recording(sound + hum, positions, period, provenance=noted)),
        Measurement(400, Recording(sound, positions, period)),
    )
    sources = (MeasurementSource("take", measurement=each) for each in takes)
    a, b = (LoadedMeasurement.load(each).solve(Settings("krr-m")) for each in sources)
    summary = compare(ComparedPair(AnalysisInput.of(b, Session(view=View("xy", 1))), a)).summary
    assert re.search(r"largest at 50 Hz \(.*\), where there is mains hum in B", summary)
