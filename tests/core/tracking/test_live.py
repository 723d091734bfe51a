from dataclasses import replace

import numpy as np
import pytest

from support.pilot_takes import checks, rms


def test_it_keeps_up_and_agrees_with_the_recorded_takes_path(take, tmp_path):
    (tracker, lag), track = take.track_live(), take.track(tmp_path)
    times, positions = tracker.path()
    assert 0 < lag < 0.3
    assert (tracker.faults, tracker.lost, tracker.rest_progress) == ((), False, 1)
    assert (rms(take.errors(times, positions)) < 10).all()
    offline = np.column_stack([np.interp(times, track.times, axis) for axis in track.positions.T])
    assert np.abs(positions - offline).max() < 0.02
    assert tracker.latency == pytest.approx(track.latency, abs=1e-5)
    assert tracker.drift_ppm == pytest.approx(track.drift_ppm, abs=0.1)


def test_lost_samples_end_the_path(take):
    first = round(4.5 * take.rate)
    tracker, _ = replace(take, heard=np.delete(take.heard, np.s_[first : first + 64])).track_live(
        9999
    )
    times, positions = tracker.path()
    assert (checks(tracker), tracker.lost) == (["slip"], True)
    assert np.isnan(positions[times > 4.75]).all()
    assert not np.isnan(positions[times < 4.4]).any()


def test_silence_is_named_and_anchors_nothing(take):
    tracker, _ = replace(take, heard=np.zeros(5 * take.rate)).track_live()
    assert (checks(tracker), tracker.anchored) == (["pilot", "pilot"], False)
    assert tracker.path()[1].shape == (0, 3)
