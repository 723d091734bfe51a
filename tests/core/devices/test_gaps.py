import numpy as np
import pytest
from scipy.signal import fftconvolve

from sfviewer.core.devices.gaps import Gap, GapFinder
from sfviewer.core.io.excitation import Excitation

RATE, BLOCK, AT = 48000, 1024, 30


def heard(random):
    """The sweeps and the pilots in a reverberant room, with noise."""
    played = np.tile(Excitation(300, channels=2, pilot=True).cycle().sum(axis=1), 3)
    rir = random.normal(size=RATE // 4) * np.exp(-np.arange(RATE // 4) / (0.05 * RATE))
    sound = fftconvolve(played, rir)[RATE // 4 + random.integers(RATE) :]
    return sound + random.normal(0, 0.003 * sound.std(), len(sound))


def gaps_of(samples, random, delay=0.0, flagged=False):
    """From block AT on, the stream is `delay` seconds behind. Blocks also come late at random."""
    finder = GapFinder(RATE)
    for k, block in enumerate(samples[: 2 * AT * BLOCK].reshape(-1, BLOCK)):
        clock = k * BLOCK / RATE + delay * (k >= AT) + 0.015 * (k % 7 == 5) + 1e-3 * random.random()
        finder.push(block, clock, flagged and k == AT, starved=False)
    return finder.gaps


def test_most_losses_are_found_and_placed():
    random, found = np.random.default_rng(0), []
    for trial in range(20):
        lost = int(random.integers(1, 12)) * 512
        samples = np.delete(heard(random), np.s_[AT * BLOCK : AT * BLOCK + lost])
        suspicion = {"flagged": True} if trial % 2 else {"delay": lost / RATE}
        found += gaps_of(samples, random, **suspicion)
    assert found == [Gap(pytest.approx(AT * BLOCK / RATE, abs=1e-3), lost=True)] * len(found)
    assert len(found) >= 16


def test_a_flag_or_a_delay_without_a_loss_is_no_gap():
    random = np.random.default_rng(1)
    assert [gaps_of(heard(random), random, 0.05, True) for _ in range(10)] == [[]] * 10


def test_an_empty_queue_is_a_pause():
    finder = GapFinder(RATE)
    for k in range(3):
        finder.push(np.zeros(BLOCK), 0, False, starved=k == 2)
    assert finder.gaps == [Gap(2 * BLOCK / RATE, lost=False)]
