import numpy as np
import pytest

from sfviewer.core.dsp.decay import fit_decay
from support.rooms import decaying_noise


@pytest.mark.parametrize("floor_db", [-20, -40, -200])
@pytest.mark.parametrize(("rt60", "seconds"), [(0.2, 10), (0.5, 0.25), (0.5, 1), (3, 4)])
def test_neither_noise_nor_length_changes_the_reverberation_time(rt60, seconds, floor_db):
    energy = np.mean(decaying_noise(8, 2000, rt60, seconds, floor_db) ** 2, axis=0)
    for padded in (energy, np.pad(energy, (2000, 5000))):
        assert fit_decay(padded, 2000).rt60 == pytest.approx(rt60, rel=0.1)


def test_the_noise_and_its_start_are_found_behind_a_loud_direct_sound():
    energy = np.mean(decaying_noise(8, 2000, 0.6, 2, -30) ** 2, axis=0)
    energy[0] = 1e4
    decay = fit_decay(energy, 2000)
    assert (decay.rt60, decay.noise, decay.crossing) == pytest.approx((0.6, 1e-3, 0.3), rel=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_the_loudest_sample_of_steady_noise_starts_no_decay(seed):
    energy = np.random.default_rng(seed).standard_normal(500) ** 2
    assert fit_decay(np.roll(energy, -np.argmax(energy)), 1000).fall_db < 6


@pytest.mark.parametrize("energy", [np.zeros(500), np.eye(500)[3], np.arange(500.0)])
def test_without_a_decay_there_is_no_answer(energy):
    assert fit_decay(energy, 1000) is None
