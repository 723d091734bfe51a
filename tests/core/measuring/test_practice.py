import threading

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.measuring.practice import FASTEST_HAND, PRACTICE_LAYOUT, Hand, PracticeRoom
from support import error_db


@pytest.fixture(scope="module")
def practice():
    return PracticeRoom(speed=None)


def run(practice, played, rate=48000):
    """Play (n, channels) through the room. Return what was heard, and where after each block."""
    heard, places, ended = [], [], threading.Event()

    def exchange(block):
        at = len(heard) * len(block)
        if at + len(block) > len(played):
            ended.set()
            return np.zeros((len(block), played.shape[1]))
        heard.append(block)
        places.append(practice.position)
        return played[at : at + len(block)]

    practice.start(rate, played.shape[1], exchange)
    assert ended.wait(120)
    assert practice.active
    practice.stop()
    assert not practice.active
    return np.hstack(heard), np.array(places)


def test_the_hand_is_smooth_however_its_target_jumps():
    hand, random, path = Hand(np.zeros(3)), np.random.default_rng(0), []
    for block in range(300):
        if block < 100 and block % 20 == 0:
            hand.target = random.uniform(-1, 1, 3)
        path.append(hand.advance(1024, 48000, FASTEST_HAND))
    velocity = np.diff(np.vstack(path)[::480], axis=0) * 100
    assert 0.9 * FASTEST_HAND < np.linalg.norm(velocity, axis=1).max() < 1.001 * FASTEST_HAND
    assert np.linalg.norm(np.diff(velocity, axis=0) * 100, axis=1).max() < 15
    assert hand.position == pytest.approx(hand.target)


def test_each_start_hears_the_true_field_where_the_hand_was_put(practice):
    times = np.arange(36000) / 48000
    for point in [(0.4, -2.0, 1.2), (-0.3, -2.5, 0.9)]:
        practice.move_to(point)
        heard, _ = run(practice, np.cos(2 * np.pi * 100 * times)[:, None])
        room = practice.room
        clock = (times[: len(heard)] - room.latency) / (1 + 1e-6 * room.drift_ppm)
        true = np.fft.rfft(room.true_rirs(point, 0, 600, 60))[0, 10] * np.exp(200j * np.pi * clock)
        assert np.abs(heard[:3000]).max() < 1e-4  # nothing is left of the sound before
        assert error_db(heard[-4000:], true.real[-4000:]) < -50


def test_the_automatic_hand_keeps_to_its_area_and_speed(practice):
    practice.move_to(PRACTICE_LAYOUT.start)
    practice.wander((0.2, 0.1), speed=0.3)
    offsets = run(practice, np.zeros((120000, 2)))[1] - PRACTICE_LAYOUT.start
    assert np.ptp(offsets, axis=0) == pytest.approx((0.2, 0.1, 0), rel=0.1, abs=1e-9)
    assert np.linalg.norm(np.diff(offsets, axis=0), axis=1).max() * 48000 / 1024 < 0.301


def test_more_channels_than_loudspeakers_are_refused(practice):
    with pytest.raises(InputError, match="has 2 loudspeakers"):
        practice.start(48000, 3, np.zeros_like)
