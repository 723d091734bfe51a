"""Positions are checked against the sound of stationary RIRs."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy.io import loadmat

from sfviewer.core.importing.health.health import check_health
from sfviewer.core.importing.rirs import RirPreparation, prepare_rirs
from sfviewer.core.io.rirs import RirChoices
from support import shared
from support.files import read_rirs
from support.rooms import SOURCE, grid, room, stationary

DENSE = grid((3, 3, 2), 0.1)
SPARSE = np.random.default_rng(0).uniform(-1, 1, (10, 3))


@pytest.fixture(scope="module")
def dense():
    return room(DENSE)


@pytest.fixture(scope="module")
def sparse():
    return room(SPARSE, 8000, 0.1, 0.12, images=60)


def finding(health, check):
    return next(one for one in health.findings if one.check == check)


def swapped(positions, *cycle):
    changed = positions.copy()
    changed[list(cycle)] = positions[np.roll(cycle, 1)]
    return changed


@pytest.mark.parametrize("flaw", ["none", "noise", "gains", "placing", "twice"])
def test_a_right_set_is_left_in_peace(dense, flaw):
    random, rirs, positions = np.random.default_rng(1), dense, DENSE
    if flaw == "noise":
        rirs = rirs + 0.2 * rirs.std() * random.standard_normal(rirs.shape)
    elif flaw == "gains":
        rirs = rirs * 10 ** (random.uniform(-2, 2, (len(rirs), 1)) / 20)
    elif flaw == "placing":
        positions = positions + random.normal(0, 0.005, positions.shape)
    elif flaw == "twice":
        rirs, positions = np.vstack([rirs, rirs]), np.vstack([positions, positions])
    health = check_health(stationary(rirs, positions))
    assert (health.faults, finding(health, "positions").status) == ([], "good")


@pytest.mark.parametrize("cycle", [(0, 1), (8, 10), (2, 17), (0, 7, 15)])
def test_swapped_microphones_are_named(dense, cycle):
    health = check_health(stationary(dense, swapped(DENSE, *cycle)))
    assert health.suspect_microphones == list(cycle)


@pytest.mark.parametrize("gain", [-1, 0, 5])
def test_an_inverted_a_dead_or_a_loud_microphone_is_named(dense, gain):
    rirs = dense * np.where(np.arange(len(dense)) == 4, gain, 1)[:, None]
    assert check_health(stationary(rirs, DENSE)).suspect_microphones == [4]


def test_a_displaced_microphone_is_named(dense):
    positions = DENSE.copy()
    positions[8] += 0.07, -0.07, 0
    assert check_health(stationary(dense, positions)).suspect_microphones == [8]


def test_a_swap_is_found_across_a_large_array():
    positions = grid((20, 10, 1), 0.1)
    rirs = room(positions, 1000, 0.15, 0.2, images=60)
    health = check_health(stationary(rirs, swapped(positions, 3, 190), 1000))
    assert health.suspect_microphones == [3, 190]


def test_a_shuffled_set_is_flagged_but_noise_is_not(dense):
    random = np.random.default_rng(0)
    shuffled = stationary(random.permutation(dense), DENSE)
    assert "Check the order" in finding(check_health(shuffled), "positions").remedy
    noise = stationary(random.standard_normal(dense.shape), DENSE)
    assert finding(check_health(noise), "positions").status == "unchecked"


def test_microphones_that_cannot_predict_each_other_are_unchecked():
    positions = grid((3, 3, 1), 4.0)
    health = check_health(stationary(room(positions), positions))
    assert finding(health, "positions").status == "unchecked"


@pytest.mark.parametrize("source", [SOURCE, None])
def test_arrival_times_are_held_against_the_distances(sparse, source):
    def arrivals(rirs, positions=SPARSE):
        measurement = stationary(rirs, positions, 8000, source_position=source)
        return finding(check_health(measurement), "arrivals")

    assert arrivals(sparse).status == "good"
    assert "contradict the distances" in arrivals(sparse, SPARSE[::-1]).message
    assert arrivals(sparse, SPARSE / 2).tripped
    late = sparse.copy()
    late[6] = np.roll(late[6], 40)
    assert arrivals(late).microphones == (6,)
    aligned = [np.roll(rir, 50 - np.argmax(np.abs(rir))) for rir in sparse]
    assert "aligned on its own" in arrivals(aligned).message


@pytest.mark.parametrize(("order", "name"), [(np.inf, "peak"), (2, "energy")])
def test_rirs_that_were_normalised_one_by_one(dense, order, name):
    rirs = np.round(32767 * dense / np.linalg.norm(dense, order, axis=1, keepdims=True))
    found = finding(check_health(stationary(rirs, DENSE)), "levels")
    assert found.tripped
    assert f"the same {name}" in found.message


def test_a_plane_wave_was_not_normalised():
    rirs = np.eye(6, 400, 20)
    assert not check_health(stationary(rirs, grid((6, 1, 1), 0.1715))).faults


@pytest.mark.parametrize("woofer", range(8))
def test_vrlab(woofer):
    positions = np.loadtxt(shared("data/vrlab/positions.csv"), delimiter=",", skiprows=1)
    pair = sorted(np.random.default_rng(woofer).choice(20, 2, replace=False).tolist())
    for name in ("Resampled", "ResampledRepeat"):
        file = shared(f"data/vrlab/ZoneAWooferImpulseResponses{name}.mat")
        rirs = loadmat(file)["Imp"][:, :, woofer].T
        assert not check_health(stationary(rirs, positions, 1200)).faults
    health = check_health(stationary(rirs, swapped(positions, *pair), 1200))
    assert health.suspect_microphones == pair


def test_epfl_is_flagged_as_published_and_not_once_relabelled():
    published = read_rirs(shared("data/epfl/measurements_200_1kHz.mat"))
    right = np.loadtxt(shared("data/epfl/positions-relabelled.csv"), delimiter=",", skiprows=1)
    moved = np.linalg.norm(published.stationary.positions - right, axis=1) > 0.01
    suspects = check_health(published).suspect_microphones
    assert moved[suspects].sum() >= max(12, 0.9 * len(suspects))
    relabelled = replace(published, stationary=replace(published.stationary, positions=right))
    assert not check_health(relabelled).faults


@pytest.mark.parametrize("number", [1, 5, 9])
def test_polimi_is_left_in_peace(number):
    rirs, fs = soundfile.read(shared(f"data/polimi/rir_source_{number}.wav"))
    x, y = loadmat(shared("data/polimi/source_location.mat"))["sourceLocation"][number - 1]
    measurement = stationary(rirs.T, grid((1, 32, 1), 0.03), fs, source_position=(x, y, 0))
    assert not check_health(measurement).faults


def test_kth_is_left_in_peace():
    choices = RirChoices(time_axis=0, positions=grid((100, 1, 1), 0.03))
    raw = read_rirs(shared("data/kth/BalderRIR.mat"), choices)
    for measurement in (raw, prepare_rirs(raw, RirPreparation(1000))):
        assert not check_health(measurement).faults


def test_half_of_a_small_array_on_another_time_zero_is_found():
    rirs = room(DENSE, 1000)
    assert finding(check_health(stationary(rirs, DENSE, 1000)), "arrivals").status == "unchecked"
    rirs[9:] = np.roll(rirs[9:], 10, axis=1)
    assert finding(check_health(stationary(rirs, DENSE, 1000)), "arrivals").status == "warning"


def test_a_start_that_wrapped_to_the_end_is_named_and_hides_no_swap(dense):
    health = check_health(stationary(np.roll(dense, -30, axis=1), swapped(DENSE, 8, 10)))
    assert [one.check for one in health.faults] == ["wrapping", "positions"]
    assert health.suspect_microphones == [8, 10]
