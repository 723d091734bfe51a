from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.tracking.live import LiveTracker
from support.pilot_takes import checks, rms


def follow(take, block=1500):
    """Return the tracker at the end, and the most seconds by which its path lagged."""
    tracker, lag = LiveTracker(take.cycle, take.rate, take.layout), 0
    for first in range(0, len(take.heard), block):
        tracker.push(take.heard[first : first + block])
        if tracker.anchored:
            lag = max(lag, (first + block) / take.rate - tracker.path()[0][-1])
    return tracker, lag


def test_it_keeps_up_and_agrees_with_the_recorded_takes_path(take, tmp_path):
    (tracker, lag), track = follow(take), take.track(tmp_path)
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
    tracker, _ = follow(replace(take, heard=np.delete(take.heard, np.s_[first : first + 64])), 9999)
    times, positions = tracker.path()
    assert (checks(tracker), tracker.lost) == (["slip"], True)
    assert np.isnan(positions[times > 4.75]).all()
    assert not np.isnan(positions[times < 4.4]).any()


def test_silence_is_named_and_anchors_nothing(take):
    tracker, _ = follow(replace(take, heard=np.zeros(5 * take.rate)))
    assert (checks(tracker), tracker.anchored) == (["pilot", "pilot"], False)
    assert tracker.path()[1].shape == (0, 3)
