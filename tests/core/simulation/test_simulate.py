import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from sfviewer.core.base.progress import Cancelled
from sfviewer.core.data.geometry import Box
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.signals import excitation
from sfviewer.core.simulation.simulate import simulate
from support import error_db
from support.scenes import small_scene


@pytest.mark.parametrize("kind", ["sweep", "periodic-noise", "noise"])
@pytest.mark.parametrize("source", [(2, 0, 0), (0.52, 0.1, 0)])
def test_each_sample_is_the_rir_at_its_position_applied_to_the_signal(kind, source):
    paths = MicrophonePath(speed=2), MicrophonePath("circle")
    scene = small_scene(
        excitation=kind, source=source, snr_db=None, paths=paths, length=63, samples=1000
    )
    simulation = simulate(scene)
    moving = simulation.measurement.moving
    assert moving.periodic == (kind != "noise")
    played = moving.excitation[np.arange(-62, 1000) % 63] if moving.periodic else moving.excitation
    past = sliding_window_view(played, 63)[:, ::-1]
    for heard, positions in zip(moving.signal, moving.positions, strict=True):
        assert error_db(heard, np.sum(simulation.truth.at(positions) * past, axis=1)) < -80


@pytest.mark.parametrize("kind", ["sweep", "periodic-noise"])
@pytest.mark.parametrize("length", [64, 65, 66])
def test_a_period_has_a_flat_spectrum_and_unit_power(kind, length):
    period = excitation(kind, length, 1000, np.random.default_rng(0))
    assert np.abs(np.fft.rfft(period)) ** 2 == pytest.approx(length)


def test_loudspeakers_that_play_together_add_up():
    places = (2, 0, 0), (0.52, 0.1, 0)
    both, first, second = (
        simulate(
            small_scene(absorption=0.7, snr_db=None, source=one, more_sources=more)
        ).measurement
        for one, *more in (places, places[:1], places[1:])
    )
    assert error_db(both.moving.signal, first.moving.signal + second.moving.signal) < -80
    assert error_db(both.reference.rirs, first.reference.rirs + second.reference.rirs) < -100


def test_a_position_error_is_slow_and_changes_only_the_given_positions():
    scene = small_scene(samples=4000, paths=(MicrophonePath(),) * 2, position_error=0.03)
    wrong, right = (
        simulate(each).measurement for each in (scene, replace(scene, position_error=0))
    )
    np.testing.assert_array_equal(wrong.moving.signal, right.moving.signal)
    np.testing.assert_array_equal(wrong.stationary.rirs, right.stationary.rirs)
    np.testing.assert_array_equal(wrong.reference.positions, right.reference.positions)
    first, second = wrong.moving.positions - right.moving.positions
    for errors in (first, second, wrong.stationary.positions - right.stationary.positions):
        assert np.sqrt(np.mean(np.sum(errors**2, axis=1))) == pytest.approx(0.03)
    assert np.abs(np.diff(first, axis=0)).max() * scene.fs < 0.2
    assert not np.allclose(first, second, atol=0.01)
    for seed, same in ((0, True), (1, False)):
        again = simulate(replace(scene, seed=seed)).measurement
        assert np.array_equal(again.moving.positions, wrong.moving.positions) == same


def test_moving_and_stationary_microphones_have_the_snr_asked_for():
    scene = small_scene(samples=8000, snr_db=20)
    noisy, clean = (simulate(replace(scene, snr_db=snr)).measurement for snr in (20, None))
    assert error_db(noisy.moving.signal, clean.moving.signal) == pytest.approx(-20, abs=0.7)
    assert error_db(noisy.stationary.rirs, clean.stationary.rirs) == pytest.approx(-20, abs=0.7)
    assert np.array_equal(noisy.reference.rirs, clean.reference.rirs)


def test_two_microphones_in_one_place_hear_the_same_noise():
    moving = simulate(small_scene(paths=(MicrophonePath(),) * 2, snr_db=0)).measurement.moving
    assert np.array_equal(*moving.signal)


def test_the_seed_decides_the_noise():
    first, again, other = (simulate(small_scene(seed=s)).measurement.moving for s in (1, 1, 2))
    assert np.array_equal(first.signal, again.signal)
    assert -30 < error_db(other.signal, first.signal) < -24


@pytest.mark.parametrize("kind", ["sweep", "noise"])
def test_a_short_take_is_the_start_of_a_long_one(kind):
    short, long = (
        simulate(small_scene(samples=n, excitation=kind)).measurement.moving for n in (300, 5000)
    )
    assert error_db(short.signal, long.signal[:, :300]) < -80


def test_stationary_microphones_stand_at_the_middles_of_the_periods():
    scene = small_scene(samples=530)
    measurement = simulate(scene).measurement
    middles = measurement.moving.positions[0, 32:512:64]
    assert measurement.stationary.positions == pytest.approx(middles)
    assert (measurement.region_bounds, measurement.room_bounds) == (scene.region, scene.room)
    assert measurement.source_direction == pytest.approx((-1, 0, 0))


def test_a_scene_may_be_stationary_only_and_reach_beyond_its_region():
    places = ((0, 0, 0), (1, -1, 0.5))
    scene = small_scene(paths=(), stationary="positions", stationary_positions=places)
    measurement = simulate(scene).measurement
    assert measurement.moving is None
    assert np.array_equal(measurement.stationary.positions, places)
    assert simulate(small_scene(stationary="none")).measurement.stationary is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rt60": 0.2}, "longer than the period"),
        ({"source": (0, 0.1, 0)}, "A loudspeaker is among"),
        ({"more_sources": [(0, 0.1, 0)]}, "A loudspeaker is among"),
        ({"absorption": (0, 0, 1, 1, 1, 1)}, "faded out"),
        ({"absorption": 0.4}, "or raise the absorption"),
        ({"noise_source": (0, 0.1, 0)}, "noise source is among"),
        ({"rt60": 0.05, "room": Box((-2, -2, -1), (8, 4, 3))}, "A few echoes"),
        ({"samples": 40}, "shorter than one period"),
    ],
)
def test_a_misleading_scene_is_explained(changes, words):
    assert not simulate(small_scene()).warnings
    assert any(words in warning for warning in simulate(small_scene(**changes)).warnings)


def test_progress_rises_and_a_cancelled_run_spoils_nothing():
    scene, fractions = small_scene(rt60=0.083), []

    def cancel(fraction, step):
        if fraction > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        simulate(scene, cancel)
    simulation = simulate(scene, lambda fraction, step: fractions.append(fraction))
    assert fractions == sorted(fractions)
    assert 0.2 <= fractions[0] < fractions[-1] <= 1
    assert simulate(replace(scene, seed=3, snr_db=5, samples=100)).truth is simulation.truth


def test_the_first_scene_needs_no_slow_import():
    code = (
        "import sys; from sfviewer.core.simulation import presets, simulate;"
        "made = simulate.simulate(presets.preset());"
        "assert len(made.measurement.stationary.rirs) == 16 and not made.warnings;"
        "assert made.measurement.reference.rirs.shape == (2000, 500);"
        "assert not {'pyroomacoustics', 'scipy.signal', 'scipy.interpolate'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
