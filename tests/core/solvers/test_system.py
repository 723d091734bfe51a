"""Every solver against the dense formula."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sfviewer.core.base import memory
from sfviewer.core.data.measurement import Measurement, Recording
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import moving, priors
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.workspace import Workspace
from sfviewer.core.kernels.base import multiply_each
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate
from sfviewer.core.solvers import choice
from sfviewer.core.solvers import system as whole
from sfviewer.core.solvers.cholesky import Cholesky, Panels
from support import dense, error_db

CASES = {
    "plain": {},
    "odd length, broken period": {"length": 25, "samples": 413},
    "two microphones": {"microphones": 2, "samples": 250},
    "gaps": {"microphones": 2, "samples": 250, "gaps": True},
    "under one period": {"samples": 20, "speed": 0.05},
    "not periodic": {"periodic": False},
    "not periodic, odd, gaps": {
        "periodic": False,
        "length": 21,
        "microphones": 2,
        "samples": 200,
        "gaps": True,
    },
    "a period of three RIRs": {"turns": 3, "length": 25, "samples": 375, "gaps": True},
    "jitter": {"jitter": 0.003},
}
SMOOTH = ["plain", "odd length, broken period", "two microphones", "gaps"]
SETTINGS = Settings("krr-md", direction=dense.TRAVEL)


@cache
def problem(case):
    measurement = dense.small_measurement(**CASES[case])
    kernel = dense.plain_kernel(measurement, 2.0)
    return measurement, kernel, dense.kernel_matrix(measurement.moving, kernel)


def deviation(case, lambda0, engine=None):
    measurement, kernel, matrix = problem(case)
    points = measurement.reference.positions
    estimate = (engine or Engine(measurement)).fit(replace(SETTINGS, lambda0=lambda0))
    assert estimate.converged
    assert not estimate.warnings
    return error_db(
        estimate.at(points), dense.moving_rirs(measurement.moving, kernel, lambda0, points, matrix)
    )


def system_for(case, lambda0):
    return moving.moving_system(Workspace(problem(case)[0]), priors.directional(SETTINGS), lambda0)


@pytest.fixture
def banded_only(monkeypatch):
    monkeypatch.setattr(choice, "dense_flops", lambda sampling: np.inf)
    monkeypatch.setattr(choice, "_ITERATIONS_AT_ONE", np.inf)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("lambda0", "limit"), [(1, -60), (1e-3, -60), (1e-4, -50), (1e-5, -50), (1e-8, -30)]
)
def test_the_chosen_solver_matches_the_dense_formula(case, lambda0, limit):
    assert deviation(case, lambda0) < limit


@pytest.mark.parametrize("case", CASES)
def test_iteration_alone_matches(case, monkeypatch):
    monkeypatch.setattr(choice.WholeChoice, "_direct", lambda *arguments: None)
    assert deviation(case, 1e-3) < -60


@pytest.mark.parametrize("case", SMOOTH)
@pytest.mark.parametrize(("lambda0", "limit"), [(1e-3, -60), (1e-8, -30)])
def test_the_banded_solver_matches(case, lambda0, limit, banded_only):
    assert deviation(case, lambda0) < limit


@pytest.mark.parametrize("case", SMOOTH)
def test_the_banded_factor_is_nearly_the_inverse(case, banded_only):
    system = system_for(case, 1e-5)
    assert system.solve(system.sampling.recording.signal, 1e-5).iterations <= 5


@pytest.mark.parametrize("case", CASES)
def test_the_dense_factor_is_the_inverse(case, monkeypatch):
    monkeypatch.setattr(choice, "least_factor_flops", lambda *arguments: np.inf)
    monkeypatch.setattr(choice, "_ITERATIONS_AT_ONE", np.inf)
    system = system_for(case, 1e-5)
    assert system.solve(system.sampling.recording.signal, 1e-5).iterations == 1


@pytest.mark.parametrize("case", CASES)
def test_the_operator_is_the_kernel_matrix(case):
    system, matrix = system_for(case, 1e-5), problem(case)[2]
    sampling, used = system.sampling, system.sampling.used
    signal = np.random.default_rng(0).standard_normal(used.shape) * used
    field = multiply_each(system.gram, sampling.correlate(signal))
    assert error_db(sampling.record(field)[used], matrix @ signal[used]) < -100
    assert error_db(sampling.normal(field), sampling.correlate(sampling.record(field))) < -200


def test_a_dragged_slider_gives_what_a_fresh_solve_gives(banded_only):
    engine = Engine(problem("plain")[0])
    for lambda0 in (1e-5, 1.5e-5, 0.6e-5, 1e-2, 1e-7, 1e-5):
        assert deviation("plain", lambda0, engine) < -45


def test_a_solve_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(choice.WholeChoice, "_direct", lambda *arguments: None)
    monkeypatch.setattr(choice, "_MOST_ITERATIONS", 50)
    estimate = Engine(problem("plain")[0]).fit(replace(SETTINGS, lambda0=1e-6))
    assert not estimate.converged
    assert "did not converge" in estimate.warnings[0]


def test_a_microphone_that_stands_still_is_a_deconvolution():
    rng = np.random.default_rng(0)
    rir, excitation = rng.standard_normal(16), np.fft.irfft(np.exp(1j * rng.uniform(0, 1, 9)))
    period = np.fft.irfft(np.fft.rfft(rir) * np.fft.rfft(excitation))
    still = Measurement(1000, Recording(np.tile(period, 4), np.ones((64, 3)), excitation))
    assert error_db(Engine(still).fit(Settings("krr-m", 1e-8)).at([[1, 1, 1]]), rir) < -60


def test_a_path_in_millimetres_is_refused(monkeypatch):
    monkeypatch.setattr(moving, "memory_budget", lambda: 1 << 20)
    measurement = problem("plain")[0]
    huge = replace(measurement.moving, positions=measurement.moving.positions * 1000)
    with pytest.raises(memory.TooLarge, match="in metres"):
        Engine(replace(measurement, moving=huge)).fit(SETTINGS)


@pytest.mark.parametrize("samples", [8000, 16000])
def test_the_papers_sizes_converge_over_the_slider_without_a_dense_matrix(samples, monkeypatch):
    monkeypatch.delattr(whole, "dense_matrix")
    engine = Engine(simulate(replace(preset(), samples=samples)).measurement)
    for lambda0 in (1, 1e-3, 1e-5, 1e-8):
        assert engine.fit(Settings("krr-md", lambda0)).converged


@pytest.mark.parametrize("seed", range(8))
def test_blocked_cholesky(seed):
    rng = np.random.default_rng(seed)
    size, band, width = rng.integers(30, 90), rng.integers(3, 30), rng.integers(2, 20)
    panels, full = Panels(size, band, width), np.zeros((size, size))
    for start in rng.integers(0, size - band + 1, 25):
        block = rng.standard_normal((band, 3))
        panels.add_product(start, block, block)
        full[start : start + band, start : start + band] += block @ block.T
    factor, values = Cholesky(panels, 0.5), rng.standard_normal(size)
    full += 0.5 * np.eye(size)
    np.testing.assert_allclose(factor.solve(values), np.linalg.solve(full, values), atol=1e-10)


@pytest.mark.parametrize("method", ["rff-m", "spatial-spectrum"])
def test_kernels_of_low_rank_converge_at_the_smallest_lambda(method):
    # Their weights grow to 1e7 in directions that the kernel ignores, which buries the residual.
    twin = replace(preset("romms-twin"), samples=4000)
    assert Engine(simulate(twin).measurement).fit(Settings(method, 1e-8)).converged


def test_iteration_starts_from_earlier_solutions_and_ends_on_the_same_field(monkeypatch):
    monkeypatch.setattr(choice.WholeChoice, "_direct", lambda *arguments: None)
    warm, cold = system_for("plain", 1e-3), system_for("plain", 1e-3)
    signal = warm.sampling.recording.signal
    for lambda0 in (5e-4, 8e-4, 1.3e-3, 2e-3):
        warm.solve(signal, lambda0)
    quick, slow = warm.solve(signal, 1e-3), cold.solve(signal, 1e-3)
    assert quick.iterations < slow.iterations / 2
    assert error_db(*(multiply_each(warm.gram, each.weights) for each in (quick, slow))) < -70
