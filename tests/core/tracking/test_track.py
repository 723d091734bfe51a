"""The path of a recorded take, against the simulator's truth and on real recordings."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy import signal

from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.tracking import follower
from sfviewer.core.tracking.layout import Layout, read_loudspeakers
from sfviewer.core.tracking.track import track_by_sound
from support import shared
from support.pilot_takes import (
    CEILING,
    checks,
    quick_take,
    random_layout,
    rms,
    roughened,
    simulate_take,
    waving,
)


def assert_on_target(take, track, dimensions=2):
    errors = take.errors(track.times, track.positions)
    assert len(errors) > 100
    assert track.dimensions == dimensions
    assert (rms(errors) < [5, 5, 20])[:dimensions].all()
    assert np.abs(errors[:, :2]).max() < 20
    assert track.drift_ppm == pytest.approx(take.drift_ppm, abs=0.2)


@pytest.fixture(scope="module")
def crossing():
    """A take in which the microphone backs towards the wall, whose echo passes the ceiling's."""
    layout = Layout([(-1.2, 0, 0.9), (1.2, 0, 0.9)], (0.3, -2, 0.9))

    def hand(times):
        return layout.start - np.outer(0.3 * np.logaddexp(0, 8 * (times - 4)) / 8, [0, 1, 0])

    return quick_take(3, 7, layout=layout, hand=hand, latency=0.1)


def test_a_rough_take_gives_the_path_and_the_clock_and_no_fault(take, tmp_path):
    rough = roughened(take, knocks=(0.1, 1.0, 1.9, 4.4))
    track = rough.track(tmp_path)
    assert_on_target(rough, track)
    assert (track.faults, track.notes, track.lost_seconds) == ((), (), 0)
    assert track.latency == pytest.approx(take.latency, abs=2e-5)
    assert take.latency < track.onset < take.latency + 0.3
    assert (track.positions[:, 2] == take.layout.start[2]).all()


@pytest.mark.thorough
def test_a_third_loudspeaker_gives_z_in_the_hardest_case_and_a_shadow_is_left_out(tmp_path):
    hard = {"speed": 1.0, "tail_db": 9, "drift_ppm": 100, "shadows": [(1, 5, 5.5)]}
    take = quick_take(3, 6.5, height=0.15, layout=random_layout(3, third=True), **hard)
    track = take.track(tmp_path)
    assert_on_target(take, track, dimensions=3)
    np.testing.assert_allclose(track.lost, [(5, 5.5)], atol=0.15)


def test_the_ceilings_echo_gives_z_unless_the_ceiling_is_wrong(tmp_path):
    take = quick_take(2, 6, height=0.45)
    assert np.ptp(take.hand(np.arange(0, 6, 0.1))[:, 2]) > 0.08
    track = take.track(tmp_path, ceiling=CEILING + 0.03)
    assert_on_target(take, track, dimensions=3)
    assert track.lost_seconds < 0.5

    track = take.track(tmp_path, ceiling=CEILING + 0.3)
    assert (track.dimensions, checks(track)) == (2, ["height"])
    assert (track.positions[:, 2] == take.layout.start[2]).all()


@pytest.mark.thorough
def test_the_floors_echo_is_not_taken_for_the_ceilings(tmp_path):
    # Halfway up the room, the two echoes arrive together and then part in opposite directions.
    layout = Layout([(-1.2, 0, 1.22), (1.2, 0, 1.22)], (0.3, -2, 1.22))
    track = quick_take(1, 6.5, height=0.15, layout=layout).track(tmp_path, ceiling=CEILING)
    assert (track.dimensions, checks(track)) == (2, ["height"])


@pytest.mark.parametrize("drag", [follower._DRAG, -3])
@pytest.mark.thorough
def test_a_walls_echo_that_crosses_the_ceilings_gives_no_height(
    drag, crossing, tmp_path, monkeypatch
):
    # A negative drag makes the follower go over to the wall's echo, which must then be noticed.
    monkeypatch.setattr(follower, "_DRAG", drag)
    track = crossing.track(tmp_path, ceiling=CEILING)
    assert np.abs(crossing.errors(track.times, track.positions)).max() < 20
    assert (track.dimensions == 3 and not track.lost) == (drag > 0)


@pytest.mark.thorough
def test_a_return_is_used_only_if_the_microphone_is_really_back(tmp_path):
    start = random_layout(4).start
    hand = waving(start, 4, 0.6, rest=3.2, back=5.5)
    take = quick_take(4, 7, hand=hand, latency=0.2, noise_db=-50)
    back = take.track(tmp_path)
    assert "back at the start at 5." in back.notes[0]
    assert back.drift_ppm == pytest.approx(take.drift_ppm, abs=0.2)

    # A stop 8 mm further from both loudspeakers has the distances of 5 ppm more drift.
    def short(times):
        return hand(times) - np.outer(np.clip(times - 4, 0, 1), [0, 0.008, 0])

    near = quick_take(4, 7, hand=short, latency=0.2, noise_db=-50).track(tmp_path)
    assert near.notes == ()
    assert back.drift_error_ppm < near.drift_error_ppm


@pytest.mark.thorough
def test_our_quiet_excitation_with_a_subwoofer_recorded_at_another_rate(tmp_path):
    pair = random_layout(6)
    layout = replace(pair, loudspeakers=((1.8, 0.2, 0.2), *pair.loudspeakers))
    played = Excitation(300, period=1, seconds=6, channels=3, pilot=True, subwoofers=(0,))
    take = simulate_take(6, 5.5, layout=layout, cycle=0.1 * played.cycle())
    played.write(tmp_path / "all.wav")
    soundfile.write(tmp_path / "heard.wav", signal.resample_poly(take.heard, 147, 160), 44100)
    files = open_audio(tmp_path / "heard.wav"), open_audio(tmp_path / "all.wav")
    track = track_by_sound(*files, layout)
    assert_on_target(take, track)
    assert track.faults == ()


def test_foreign_pilots_of_different_periods(tmp_path):
    up = signal.chirp(np.arange(2800) / 28000, 4000, 0.1, 12000)
    noise = np.random.default_rng(0).normal(size=3500)
    take = quick_take(7, 5.5, cycle=0.03 * np.column_stack([np.tile(up, 5), np.tile(noise, 4)]))
    track = take.track(tmp_path)
    assert_on_target(take, track)
    assert track.faults == ()
    assert (track.period, track.latency) == pytest.approx((0.5, take.latency), abs=1e-4)


def phone(name, start):
    layout = Layout(tuple(read_loudspeakers(shared("data/phone/loudspeakers.csv"))), start)
    files = (open_audio(shared(f"data/phone/{one}.wav")) for one in (name, "played"))
    track = track_by_sound(*files, layout)
    assert set(checks(track)) <= {"lost"}
    assert track.lost_seconds < 1
    assert track.drift_ppm == pytest.approx(2, abs=1)
    return track.positions[~np.isnan(track.positions[:, 0]), :2]


@pytest.mark.thorough
def test_a_real_phone_that_goes_round_a_rectangle():
    path = phone("all1", (0.908, 0.501, 0))
    np.testing.assert_allclose(np.ptp(path, axis=0), (1.06, 0.58), atol=0.1)
    assert np.linalg.norm(path[-1] - path[0]) < 0.04


def test_a_real_phone_that_goes_along_a_line():
    width, length = np.ptp(phone("zong1", (0.9, 0.591, 0)), axis=0)
    assert width < 0.1
    assert length == pytest.approx(0.56, abs=0.1)
