"""The tracker's steps, each against a plain formula or a case made by hand."""

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.dsp.pilots import pilots
from sfviewer.core.tracking.excitation import pilots_of
from sfviewer.core.tracking.follower import HOP, Sighting, _spread
from sfviewer.core.tracking.layout import Layout
from sfviewer.core.tracking.positions import locate, path_at_heights
from sfviewer.core.tracking.refine import bridged, smooth_curve
from sfviewer.core.tracking.screening import find_slip, screened

SOURCES = np.array([(-1.2, 0, 1), (1.2, 0, 1), (0.2, -0.3, 2.2)])
START = (0.2, -2.0, 1.0)
PILOT = pilots_of(pilots(2, 8000, 32000), 32000, 32000)[0]


@pytest.mark.parametrize("seed", range(5))
def test_a_smooth_curve_is_the_least_squares_fit(seed):
    values, weights, changes, binding = np.random.default_rng(seed).random((4, 30))
    first, second = np.diff(np.eye(30), axis=0), np.diff(np.eye(30), 2, axis=0)
    scales = np.sqrt([*weights, *binding[1:], *[3] * 28])
    system = scales[:, None] * np.vstack([np.eye(30), first, second])
    expected = np.linalg.lstsq(system, scales * [*values, *changes[1:], *[0] * 28])[0]
    found = smooth_curve(values, weights, changes[1:], binding[1:], 3)
    np.testing.assert_allclose(found, expected, atol=1e-7)


def test_the_best_predecessor_is_that_of_a_full_search():
    random = np.random.default_rng(0)
    scores, costs = 5 * random.normal(size=(20, 7)), np.sort(20 * random.random((20, 1)), axis=0)
    expected = (scores[None] - np.abs(costs[:, None] - costs[None])).max(axis=1)
    np.testing.assert_allclose(_spread(scores, costs), expected)


def test_only_short_inner_gaps_are_bridged():
    values = np.sin(np.arange(200) / 30)
    holed = values.copy()
    holed[:5] = holed[50:60] = holed[100:130] = np.nan
    filled = bridged(holed, 0.15)
    np.testing.assert_allclose(filled[50:60], values[50:60], atol=1e-3)
    assert np.flatnonzero(np.isnan(filled)).tolist() == [*range(5), *range(100, 130)]


@pytest.mark.parametrize("dimensions", [2, 3])
def test_distances_give_back_their_points(dimensions):
    reach = [1, 0.8, 0.3 * (dimensions == 3)]
    points = START + np.random.default_rng(0).uniform(-1, 1, (200, 3)) * reach
    distances = np.linalg.norm(points[:, None] - SOURCES[:dimensions], axis=2)
    found = locate(SOURCES[:dimensions], distances, np.tile(START, (200, 1)), dimensions)
    np.testing.assert_allclose(found, points, atol=1e-4)


def test_distances_that_are_missing_or_meet_nowhere_give_no_point():
    distances = np.array([(2, np.nan), (1, 1), (1, 4)])
    assert np.isnan(locate(SOURCES[:2], distances, np.tile(START, (3, 1)), 2)).all()


@pytest.mark.parametrize(("unknown", "dimensions", "lost"), [(100, 3, 100), (300, 2, 0)])
def test_a_missing_height_is_left_out_if_brief_and_else_given_up(unknown, dimensions, lost):
    distances = np.tile(np.linalg.norm(SOURCES[:2] - (0, -2, 1.2), axis=1), (500, 1))
    heights = np.full(500, 1.2)
    heights[100 : 100 + unknown] = np.nan
    path, found = path_at_heights(SOURCES[:2], distances, START, heights)
    assert (found, np.isnan(path[:, 0]).sum()) == (dimensions, lost)
    expected = (0, -2, 1.2) if dimensions == 3 else (0, -np.hypot(2, 0.2), 1)
    np.testing.assert_allclose(path[0], expected, atol=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_a_layout_has_the_distances_that_it_was_given(seed):
    between, left, right = np.random.default_rng(seed).uniform(2, 3, 3)
    layout = Layout.from_distances(between, left, right)
    one, other, start = np.array([*layout.loudspeakers, layout.start])
    lengths = np.linalg.norm([one - other, one - start, other - start], axis=1)
    np.testing.assert_allclose(lengths, (between, left, right))
    with pytest.raises(InputError, match="No triangle"):
        Layout.from_distances(between, left, right + 5)


def sort(*parts):
    """Sort a route of parts (frames, extra metres, power). A power of 0 is not heard."""
    frames = [(metres, power) for count, metres, power in parts for _ in range(count)]
    route = [
        Sighting(n * HOP, m / 343, 0, power, 100 * power) for n, (m, power) in enumerate(frames)
    ]
    return screened(PILOT, route)


def test_a_quiet_sound_after_a_long_gap_is_not_trusted_and_a_loud_one_is():
    screen = sort((30, 0, 1), (30, 0, 0), (20, 0.6, 0.3))
    assert np.flatnonzero(screen.trusted).tolist() == list(range(30))
    assert all(sort((30, 0, 1), (30, 0, 0), (20, 0.6, 0.8)).trusted[60:])


def test_a_loud_reflection_is_overturned_when_the_direct_sound_comes_back():
    screen = sort((30, 0, 1), (30, 0, 0), (20, 0.6, 0.8), (20, 0, 1))
    assert screen.overturned == np.flatnonzero(screen.reflected).tolist() == list(range(60, 80))
    assert np.flatnonzero(screen.trusted).tolist() == [*range(30), *range(80, 100)]


def test_only_a_shared_jump_that_keeps_the_level_is_lost_samples():
    slipped, steady = sort((30, 0, 1), (30, -0.5, 1)), sort((60, 0, 1))
    assert find_slip([slipped, slipped]).metres == pytest.approx(-0.5)
    assert find_slip([slipped, steady]) is None
    assert find_slip([sort((30, 0, 1), (30, 0.5, 0.2))] * 2) is None
    assert find_slip([sort((30, 0, 1), (30, 0.5, 0.5), (30, 0, 1))] * 2) is None
