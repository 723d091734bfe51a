"""What goes wrong in a take is named, and no path is invented for it."""

import re
from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.dsp.pilots import pilots
from sfviewer.core.tracking.layout import Layout
from support.pilot_takes import checks, quick_take, random_layout, waving


def worst_mm(take, track):
    return np.abs(take.errors(track.times, track.positions)[:, :2]).max()


@pytest.mark.thorough
def test_a_reflection_that_outlasts_the_direct_sound_is_left_out(tmp_path):
    take = quick_take(8, 6.5, shadows=[(0, 4, 5.5)], tail_db=-3)
    track = take.track(tmp_path)
    assert checks(track) == ["reflection", "lost"]
    assert "loudspeaker 0" in track.faults[0].text
    np.testing.assert_allclose(track.lost, [(4, 5.5)], atol=0.15)
    assert worst_mm(take, track) < 10


def test_a_loudspeaker_that_is_hidden_at_the_start_gives_no_path(tmp_path):
    with pytest.raises(InputError, match="Loudspeaker 0 was hidden at the start"):
        quick_take(5, 5.5, shadows=[(0, 0, 3.8)]).track(tmp_path)


def test_a_user_who_steps_out_of_the_way_a_second_late(tmp_path):
    take = quick_take(5, 4.5, shadows=[(0, 0, 1.6)])
    track = take.track(tmp_path)
    assert track.faults == ()
    assert track.times[0] > 1.6
    assert worst_mm(take, track) < 10


@pytest.mark.parametrize(("rest", "check"), [(0, "rest"), (1.5, "drift")])
def test_a_user_who_moves_too_early(rest, check, tmp_path):
    hand = waving(random_layout(5).start, 5, 0.6, 0.3 + rest)
    track = quick_take(5, 4.5, hand=hand, latency=0.3).track(tmp_path)
    assert checks(track) == [check]
    assert "rest" in track.faults[0].text


def test_swapped_loudspeakers_are_named_and_exchanged(take, tmp_path):
    track = replace(take, cycle=take.cycle[:, ::-1]).track(tmp_path)
    assert checks(track) == ["swapped"]
    assert track.loudspeakers == take.layout.loudspeakers[::-1]
    assert worst_mm(take, track) < 10


def test_a_wrong_tape_distance(take, tmp_path):
    left, right = np.linalg.norm(np.subtract(take.layout.loudspeakers, take.layout.start), axis=1)
    between = 2 * take.layout.loudspeakers[1][0]
    track = replace(take, layout=Layout.from_distances(between, left - 0.2, right)).track(tmp_path)
    assert checks(track) == ["start"]
    assert "off by 0.20 m" in track.faults[0].text


def test_a_start_nearly_in_line_with_the_loudspeakers(tmp_path):
    layout = Layout([(-1.2, 0, 1), (1.2, 0, 1)], (0.1, -0.18, 1))
    track = quick_take(1, 4, layout=layout, speed=0.05).track(tmp_path)
    assert checks(track) == ["start"]
    assert "badly placed" in track.faults[0].text


def test_a_silent_pilot_is_named_and_two_others_do_without_it(take, tmp_path):
    unheard = 0.03 * pilots(3, len(take.cycle), take.rate)[:, 2]
    three = replace(take, cycle=np.column_stack([take.cycle, unheard]))
    track = three.track(tmp_path, loudspeakers=(*take.layout.loudspeakers, (0, 0, 2.2)))
    assert (checks(track), track.dimensions) == (["pilot"], 2)
    assert "loudspeaker 2 was not heard" in track.faults[0].text
    assert worst_mm(take, track) < 10
    with pytest.raises(InputError, match=r"needs two pilots.*loudspeaker 1 was not heard"):
        replace(take, cycle=np.column_stack([take.cycle[:, 0], unheard])).track(tmp_path)


@pytest.mark.parametrize("count", [16, 150, 3000])
def test_lost_samples_end_the_path(count, take, tmp_path):
    first = round(4.5 * take.rate)
    track = replace(take, heard=np.delete(take.heard, np.s_[first : first + count])).track(tmp_path)
    assert checks(track) == ["slip", "lost"]
    milliseconds = float(re.findall(r"by ([\d.]+) ms", track.faults[0].text)[0])
    assert milliseconds == pytest.approx(1000 * count / take.rate, rel=0.01, abs=0.1)
    np.testing.assert_allclose(track.lost, [(4.5, track.times[-1])], atol=0.15)
    assert worst_mm(take, track) < 10


def test_samples_that_are_lost_as_the_sound_starts_do_no_harm(take, tmp_path):
    first = round((take.latency + 0.45) * take.rate)
    heard = np.delete(take.heard, np.s_[first : first + 128])
    assert replace(take, heard=heard).track(tmp_path).faults == ()


def test_a_sound_that_stops_at_once(take, tmp_path):
    heard = take.heard * (np.arange(len(take.heard)) < take.rate)
    with pytest.raises(InputError, match="heard only for a moment"):
        replace(take, heard=heard).track(tmp_path)


@pytest.mark.parametrize("level", [0, 0.1])
def test_a_recording_of_something_else(level, take, tmp_path):
    heard = level * np.random.default_rng(1).normal(size=4 * take.rate)
    with pytest.raises(InputError, match=r"heard\.wav: None of the excitation's pilots is heard"):
        replace(take, heard=heard).track(tmp_path)


def test_a_recording_that_ends_during_the_rest(take, tmp_path):
    with pytest.raises(InputError, match=r"It ends 1\.\d s after the pilots begin"):
        replace(take, heard=take.heard[: 2 * take.rate]).track(tmp_path)
