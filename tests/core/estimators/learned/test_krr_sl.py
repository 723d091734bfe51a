import threading
from dataclasses import replace

import numpy as np
import pytest

import sfviewer
from sfviewer.core.base import memory
from sfviewer.core.base.progress import Cancelled, silent
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.estimators.learned import conditioning
from sfviewer.core.estimators.learned.array_cells import ArrayCells, CellSample
from sfviewer.core.estimators.learned.cells import Cells
from sfviewer.core.estimators.learned.waves import Waves
from support import error_db, rooms, shared
from support.dense import small_measurement


def real_array(seed, count=10, gain_db=0.5, misplaced=0.005, noise=0.02):
    """A room that is heard through microphones with errors of gain and place, and with noise."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, (0.6, 0.6, 0.3), (count + 40, 3))
    true = places + misplaced * random.standard_normal(places.shape)
    rirs = rooms.room(true, fs=1000, rt60=0.15, seconds=0.2, images=60, seed=seed)
    rirs *= 10 ** (gain_db / 20 * random.standard_normal((len(rirs), 1)))
    rirs += noise * rirs.std() * random.standard_normal(rirs.shape)
    reference = RirSet(rirs[count:], places[count:])
    return rooms.stationary(rirs[:count], places[:count], 1000, reference=reference)


def nmse(take, field):
    return error_db(field.at(take.reference.positions), take.reference.rirs)


def auto_krr_sd(take):
    return sfviewer.estimate(take, "krr-sd", lambda0="auto", beta="auto", direction="auto")


@pytest.fixture(scope="module")
def take():
    return real_array(0, count=20)


def test_it_beats_the_tuned_directional_kernel_and_auto_picks_it():
    take = real_array(2)
    learned = sfviewer.estimate(take, "krr-sl")
    assert nmse(take, learned) < nmse(take, auto_krr_sd(take)) - 1
    chosen = sfviewer.estimate(take, "auto")
    assert (chosen.settings.method, chosen.warnings) == ("krr-sl", ())
    towards = np.subtract(rooms.SOURCE, take.region.centre)
    assert learned.arrivals.strongest()[1] @ towards > 0.9 * np.linalg.norm(towards)


@pytest.mark.parametrize("method", ["krr-sl", "krr-s"])
def test_the_predicted_difference_is_that_from_new_measurements(take, method):
    field, reference = sfviewer.estimate(take, method, lambda0=0.01), take.reference
    expected = sfviewer.uncertainty(take, field).at(reference.positions)
    true = np.abs(field.spectra(reference.positions) - reference.spectra) ** 2
    for bins, allowed in [(np.s_[:], 2), *((np.s_[n : 2 * n], 3) for n in (10, 20, 40))]:
        assert (
            abs(10 * np.log10(expected.difference[:, bins].sum() / true[:, bins].sum())) < allowed
        )
    assert expected.error[:, 10:20].sum() < 0.7 * true[:, 10:20].sum()  # most is the microphones'


@pytest.mark.parametrize(
    "gain", [-1, *(pytest.param(x, marks=pytest.mark.thorough) for x in (0, 30))]
)
def test_a_faulty_microphone_is_named_and_spoils_neither_the_field_nor_its_error(gain):
    take = real_array(1, count=16)
    rirs = take.stationary.rirs * np.where(np.arange(16) == 3, gain, 1)[:, None]
    spoiled = replace(take, stationary=RirSet(rirs, take.stationary.positions))
    field = sfviewer.estimate(spoiled, "krr-sl")
    (warning,) = field.warnings
    assert "left out microphone 3 " in warning
    assert nmse(take, field) < -18
    expected = sfviewer.uncertainty(spoiled, field).at(take.reference.positions)
    predicted = 10 * np.log10(expected.difference.sum() / expected.signal.sum())
    assert predicted == pytest.approx(nmse(take, field), abs=4)


@pytest.mark.thorough
def test_a_dense_clean_array_loses_nothing_to_the_cells():
    take = real_array(0, count=40, gain_db=0, misplaced=0, noise=0)
    assert nmse(take, sfviewer.estimate(take, "krr-sl")) < nmse(take, auto_krr_sd(take)) + 0.2


def test_cancelling_stops_both_trials():
    def cancel(fraction, step):
        if fraction > 0.1:
            raise Cancelled

    with pytest.raises(Cancelled):
        sfviewer.estimate(real_array(3), "krr-sl", progress=cancel)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("Trial")]


def test_the_reference_is_never_read():
    take = small_measurement()
    points, wrong = take.reference.positions, RirSet(np.ones((1, 24)), [0, 0, 0])
    fields = [sfviewer.estimate(replace(take, reference=r), "krr-sl") for r in (None, wrong)]
    np.testing.assert_array_equal(*(field.at(points) for field in fields))


def test_held_out_errors_means_and_draws_match_the_plain_formulas(monkeypatch):
    monkeypatch.setattr(conditioning, "DRAWS", 3000)
    take = small_measurement()
    measured, waves, cells = take.stationary, Waves(take, 30), Cells(13, 3)
    array = ArrayCells(waves, cells, measured.spectra.T / 5, measured.positions)
    sample, out = CellSample.of(array.first.prior.level, 99), np.arange(len(measured.rirs)) < 2
    rounds = array.rounds(sample, out, silent)
    found = [next(rounds) for _ in range(3)][-1]
    model = replace(
        found.model, factors=np.append(np.full(2, found.model.factors.mean()), found.model.factors)
    )
    point = waves.table(take.reference.positions[:1], array.centres)[:, 0]
    missed, predicted, variances = [], [], np.zeros(cells.bands)
    means = np.zeros((cells.bands, cells.frames, len(waves.shares)), complex)
    for band, frame in zip(sample.bands, sample.frames, strict=True):
        power, steering = model.prior.power(band, frame), array.steering[band].astype(complex)
        noise, data = model.noise(band, frame), array.data[band, frame]
        covariance = steering * power @ steering.conj().T + np.diag(noise)
        gain = covariance[out][:, ~out] @ np.linalg.inv(covariance[~out][:, ~out])
        missed.append(np.sum(np.abs(gain @ data[~out] - data[out]) ** 2))
        predicted.append(np.trace(covariance[out][:, out] - gain @ covariance[~out][:, out]).real)
        weights = power[:, None] * steering.conj().T @ np.linalg.inv(covariance)
        means[band, frame] = weights @ data
        left = np.diag(power) - weights @ steering * power
        variances[band] += (point[band] @ left @ point[band].conj()).real / cells.frames
    assert error_db(found.missed, missed) < -40
    assert error_db(found.predicted, predicted) < -40
    mean, draws, _, _ = conditioning.conditioned(array, model, silent)
    assert error_db(mean, cells.synthesise(means) * cells.density**0.5) < -60
    drawn = np.mean(np.abs(np.einsum("bd,bdn->bn", point, draws)) ** 2, axis=1)
    np.testing.assert_allclose(drawn, variances, rtol=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_a_sample_of_cells_stands_for_all(seed):
    level = np.random.default_rng(seed).exponential(1, (20, 100)) * np.geomspace(1, 1e-4, 100)
    sample = CellSample.of(level, 200)
    assert len(sample.bands) == pytest.approx(200, abs=5)
    assert level[sample.bands, sample.frames] @ sample.weights == pytest.approx(level.sum(), 0.03)


@pytest.mark.parametrize(
    ("count", "length", "gain"),
    [(1, 32, 1), (2, 2, 1), (3, 3, 1e-30), (4, 33, 1e30), (70, 16, 1)],
    ids=["one microphone", "two samples", "faint", "loud", "a large array"],
)
def test_unusual_arrays_reproduce_a_plane_wave_at_their_microphones(count, length, gain):
    places = np.outer(np.arange(count) // 2 * 0.02, [1, 0, 0])  # each place is measured twice
    spectra = np.exp(
        -1j * np.outer(places[:, 0] * 1000 / 343 + 1, 2 * np.pi * np.fft.rfftfreq(length))
    )
    take = Measurement(1000, stationary=RirSet(gain * np.fft.irfft(spectra, length), places))
    field = sfviewer.estimate(take, "krr-sl")
    assert error_db(field.at(places) / gain, take.stationary.rirs / gain) < -8
    assert np.isfinite(sfviewer.uncertainty(take, field).at(places).difference).all()


def test_it_refuses_what_does_not_fit(monkeypatch):
    take = Measurement(1000, stationary=RirSet(np.ones((2, 20_000)), np.eye(3)[:2]))
    monkeypatch.setattr(memory, "memory_budget", lambda: 1 << 27)
    with pytest.raises(memory.TooLarge, match=r"Learning where the sound.*shorter RIRs"):
        sfviewer.estimate(take, "krr-sl")


@pytest.mark.thorough
def test_it_gains_in_the_measured_room():
    take = sfviewer.load(shared("data/kth/balder-stationary.npz"))
    few = replace(
        take, stationary=RirSet(take.stationary.rirs[::2], take.stationary.positions[::2])
    )
    assert nmse(few, sfviewer.estimate(few, "krr-sl")) < nmse(few, auto_krr_sd(few)) - 0.5
