from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.progress import Cancelled, silent
from sfviewer.core.data.measurement import RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.learned import cost, moving
from sfviewer.core.estimators.learned.cells import Cells
from sfviewer.core.estimators.learned.observations import MovingTake
from sfviewer.core.estimators.learned.prior import CellPrior
from sfviewer.core.estimators.learned.steady import steady_kernel
from sfviewer.core.estimators.learned.system import TOLERANCE, CellSystem, CellTake
from sfviewer.core.estimators.learned.waves import Waves
from sfviewer.core.estimators.moving import moving_sampling
from sfviewer.core.estimators.workspace import Workspace
from sfviewer.core.io.measurement_file import load
from sfviewer.core.quality.held_out import held_out_error
from sfviewer.core.quality.uncertainty import uncertainty
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate
from support import dense, error_db, shared
from support.hand_held import hand_held_take
from support.modal import ModalRoom

CASES = {
    "plain": dense.small_measurement(samples=72),
    "odd, two microphones, gaps": dense.small_measurement(48, 23, microphones=2, gaps=True),
    "not periodic": dense.small_measurement(samples=72, periodic=False, gaps=True),
}


def wave_covariances(power, signal, hop):
    """Each wave's covariance between all bins, (waves, bins, bins), summed cell by cell."""
    bins, (bands, frames, _) = np.arange(len(signal)), power.shape
    offsets = bins - hop * np.arange(bands)[:, None]
    windows = np.cos(np.pi / 2 * offsets / hop) * (np.abs(offsets) < hop) * np.sqrt(signal)
    delays = np.exp(-2j * np.pi * np.outer(np.arange(frames), bins) / frames)
    atoms = windows[:, None] * delays / np.sqrt(frames)
    return np.einsum("btd,btl,btm->dlm", power, atoms, atoms.conj(), optimize=True)


@pytest.mark.parametrize("case", CASES)
def test_the_operator_and_the_solve_match_the_dense_formula(case):
    measurement, random = CASES[case], np.random.default_rng(0)
    recording, bins = measurement.moving, len(measurement.frequencies)
    waves, cells = Waves(measurement, 30), Cells(bins, 3)
    sizes = (cells.bands, cells.frames), (cells.frames, 58), (cells.bands, 58)
    prior = CellPrior(waves, cells, *(random.exponential(1, size).astype("f4") for size in sizes))
    signal, noise = random.uniform(0.5, 2, bins), 0.01
    sampling = moving_sampling(Workspace(measurement), 1e-3)
    take = CellTake(MovingTake(measurement), sampling, waves)
    system = CellSystem(take, prior, signal, np.full(bins, noise))

    path = recording.positions[recording.used]
    played = dense.psi(recording)[np.nonzero(recording.used)[1]] * dense.bin_weights(
        recording.length
    )
    heard = played.T[..., None] * list(waves.steering(path - waves.centre, np.arange(bins)))
    spread = np.einsum("dlm,mnd->ldn", wave_covariances(system.power, signal, 3), heard.conj()) / 2
    matrix = np.einsum("lnd,ldm->nm", heard, spread).real
    variance = noise * dense.ridge(recording, 1) / recording.length
    weights = random.standard_normal(recording.signal.shape) * recording.used
    product = system.product(weights[None])[0][recording.used]
    assert error_db(product, matrix @ weights[recording.used] / variance) < -60 + 30 * (
        not recording.periodic
    )

    solution = system.solve(recording.signal[None], 2000, silent)
    solved = np.linalg.solve(
        matrix + variance * np.eye(len(path)), recording.signal[recording.used]
    )
    assert solution.converged
    assert error_db(solution.amplitudes[:, 0], spread @ solved) < 20 * np.log10(TOLERANCE) + 6


def small_room(**changes):
    scene = replace(preset(), source=(-1.0, 1.6, 0.0), length=128, samples=2048, rt60=0.12)
    paths = (replace(scene.paths[0], speed=2.0),)
    return simulate(replace(scene, reference_spacing=0.12, paths=paths, **changes)).measurement


def gain_over_the_paper(engine, estimate, band=None, lambdas=(3e-3,), betas=(1, 2, 4)):
    rivals = [Settings("krr-md" if b else "krr-m", x, b) for x in lambdas for b in betas]
    best = min(engine.score(engine.fit(rival)).nmse_db(band) for rival in rivals)
    return best - engine.score(estimate).nmse_db(band)


@pytest.fixture(scope="module")
def room():
    engine = Engine(small_room())
    return engine, engine.fit(Settings("krr-ml", 3e-3))


def test_it_beats_the_directional_kernel_and_knows_its_error(room):
    engine, estimate = room
    assert estimate.converged
    assert gain_over_the_paper(engine, estimate) > 3
    predicted = uncertainty(engine, estimate).score.nmse_db()
    assert predicted == pytest.approx(engine.score(estimate).nmse_db(), abs=3)


def test_the_maps_show_the_direct_sound(room):
    arrivals = room[1].arrivals
    azimuth, distance = np.degrees(np.arctan2(1.6, -1.0)), np.hypot(1.6, 1.0)
    time, direction = arrivals.strongest()
    assert arrivals.axis is None
    assert time == pytest.approx(distance / 343, abs=2e-3)
    assert direction @ [-1.0, 1.6, 0] / distance > 0.95
    sky = arrivals.sky(time, time)
    row, column = np.unravel_index(sky.argmax(), sky.shape)
    assert (5 * column - 177.5, 5 * row - 87.5) == pytest.approx((azimuth, 0), abs=15)
    image = arrivals.azimuth_by_time()
    sample, column = np.unravel_index(image.argmax(), image.shape)
    assert arrivals.times[sample] == pytest.approx(time, abs=2e-3)
    assert 5 * column - 177.5 == pytest.approx(azimuth, abs=15)


@pytest.mark.thorough
def test_it_gains_with_hum_and_a_wrong_path():
    take = small_room(position_error=0.01)
    signal = take.moving.signal
    hum = 0.5 * signal.std() * np.sin(2 * np.pi * 49.9 * np.arange(signal.size) / take.fs)
    engine = Engine(replace(take, moving=replace(take.moving, signal=signal + hum)))
    estimate = engine.fit(Settings("krr-ml"))
    assert gain_over_the_paper(engine, estimate, lambdas=(0.01, 0.1)) > 2


@pytest.mark.thorough
def test_it_gains_among_ringing_modes():
    modal = ModalRoom.drawn(1, t60=1.5)
    points = np.random.default_rng(0).uniform(modal.lower, modal.upper, (50, 3))
    truth = RirSet(modal.rirs(points, 1.0), points)
    engine = Engine(replace(modal.moving(position_error=0), reference=truth))
    estimate = engine.fit(Settings("krr-ml"))
    assert gain_over_the_paper(engine, estimate, (25, 170), (3e-4, 1e-3), [0]) > 0.3


@pytest.mark.thorough
def test_it_does_no_harm_in_the_measured_room():
    engine = Engine(load(shared("data/kth/balder-moving.npz")))
    estimate = engine.fit(Settings("krr-ml"))
    assert gain_over_the_paper(engine, estimate, (50, 1000), [0.01], [0]) > -0.2


def test_a_take_too_large_for_cells_is_ordinary_krr_with_the_steady_kernel(monkeypatch):
    monkeypatch.setattr(cost, "_MOST_SECONDS", 0)
    measurement = dense.small_measurement(samples=72)
    engine, points = Engine(measurement), measurement.reference.positions[:4]
    kernel, lambda0 = steady_kernel(engine.workspace, 0.01, silent)
    plain = dense.moving_rirs(measurement.moving, kernel.formula, lambda0, points)
    spectra = engine.fit(Settings("krr-ml", 0.01)).spectra(points)
    assert error_db(spectra[:, :-1], np.fft.rfft(plain)[:, :-1]) < -30


@pytest.mark.thorough
def test_a_long_take_is_learned_band_by_band():
    engine, settings = Engine(hand_held_take(90, 500)), Settings("krr-ml")
    assert engine.cost(settings).layout
    estimate = engine.fit(settings)
    assert estimate.converged
    assert gain_over_the_paper(engine, estimate, lambdas=[1e-3]) > 1
    assert held_out_error(engine, settings).nmse_db() < -15


def test_it_says_when_it_did_not_converge(monkeypatch):
    monkeypatch.setattr(moving, "MOST_ITERATIONS", 3)
    estimate = Engine(CASES["plain"]).fit(Settings("krr-ml"))
    assert not estimate.converged
    assert "KRR-ML did not converge" in estimate.warnings[0]


def test_cancelling_while_learning_leaves_the_engine_sound():
    engine, settings = Engine(replace(CASES["plain"])), Settings("krr-ml")

    def progress(fraction, step):
        assert 0 <= fraction <= 1
        if step.startswith("Learning") and fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        engine.fit(settings, progress)
    fresh, points = Engine(CASES["plain"]).fit(settings), CASES["plain"].reference.positions
    np.testing.assert_array_equal(engine.fit(settings).at(points), fresh.at(points))


@pytest.mark.parametrize("gain", [1e-30, 1e30])
def test_a_gain_changes_only_the_level(gain):
    take, settings = CASES["plain"], Settings("krr-ml")
    scaled = replace(take, moving=replace(take.moving, signal=take.moving.signal * gain))
    plain, louder = (Engine(x).fit(settings).at(take.reference.positions) for x in (take, scaled))
    assert error_db(louder / gain, plain) < -30


def test_the_learned_methods_alone_are_marked_as_extensions():
    assert [name for name, method in METHODS.items() if method.kind == "learned"] == [
        "krr-ml",
        "krr-sl",
    ]
