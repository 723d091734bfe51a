"""Each fast step of a subband against its plain formula, and the choice of splitting a take."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.progress import silent
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import priors
from sfviewer.core.estimators.cost import cost_of_sizes
from sfviewer.core.estimators.workspace import Workspace
from sfviewer.core.solvers.choice import SolverChoice
from sfviewer.core.solvers.subbands import regression
from sfviewer.core.solvers.subbands.basis import shell_kernel
from sfviewer.core.solvers.subbands.covariances import BinFactors, covariances
from sfviewer.core.solvers.subbands.layout import PathSummary, Subband
from support import dense, error_db
from support.hand_held import CUBE, SOFA, hand_held_path, hand_held_take


@pytest.fixture(scope="module")
def workspace():
    return Workspace(hand_held_take(4, 160, (1.0, 0.6, 0.3), waves=10))


def directional(workspace):
    return priors.directional(Settings(direction=dense.TRAVEL)).kernel(workspace)


def path(seconds, fs, size=SOFA):
    return hand_held_path(np.arange(seconds * fs) / fs, size, 0.3, np.random.default_rng(0))[None]


def test_the_shell_kernel_is_the_mean_of_diffuse_kernels():
    left, right = np.random.default_rng(0).uniform(-1, 1, (2, 5, 3))
    k = 3 + 2 * (np.arange(2000) + 0.5) / 2000
    each = np.sinc(k * np.linalg.norm(left[:, None] - right, axis=2)[..., None] / np.pi)
    np.testing.assert_allclose(shell_kernel(3, 5, left, right), each @ k / k.sum(), atol=1e-6)


@pytest.mark.parametrize("size", [1, 47, 48, 130])
@pytest.mark.parametrize("dtype", [np.float32, np.complex64, float, complex])
def test_the_factors_solve_each_bin(size, dtype):
    random = np.random.default_rng(size)
    roots = random.standard_normal((3, size, 2 * size)).view(complex)
    roots = roots if np.issubdtype(dtype, np.complexfloating) else roots.real
    matrices = roots @ roots.conj().swapaxes(1, 2) + np.eye(size)
    values, factors = random.standard_normal((3, size, 4)).view(complex), BinFactors(3, size, dtype)
    for rows in (slice(0, 2), slice(2, 3)):
        factors.factor(rows, matrices[rows].astype(dtype))
    limit = 20 * np.log10(3e3 * np.finfo(dtype).eps)
    assert error_db(factors.solve(values), np.linalg.solve(matrices, values)) < limit


@pytest.mark.parametrize("core", [range(0, 40), range(20, 60), range(45, 81)], ids=str)
def test_interpolated_covariances_are_those_of_each_bin_or_its_mirror_image(workspace, core):
    sampling = workspace.split_take.sampling(Subband(core, 6), 1e-3)
    basis, plain = sampling.basis, dense.plain_kernel(workspace.measurement, 2.0)
    found = covariances(directional(workspace), sampling.band, basis, silent)
    for index, matrix in zip(
        sampling.band.subband.bins, np.concatenate([each for _, each in found]), strict=True
    ):
        kernel = plain(min(abs(index), 160 - index), basis.centres, basis.centres)
        kernel = kernel if 0 <= index <= 80 else kernel.conj()
        np.testing.assert_allclose(
            matrix, basis.projection @ kernel @ basis.projection.T, atol=1e-7
        )


def test_correlating_is_the_adjoint_of_recording(workspace):
    sampling = workspace.split_take.sampling(Subband(range(30, 40), 5), 1e-3)
    random, shape = np.random.default_rng(0), sampling.band.signal.shape
    fields = random.standard_normal((20, len(sampling.basis.projection), 4)).view(complex)
    signals = random.standard_normal((2, shape[0], 2 * shape[1])).view(complex)
    heard = np.vdot(sampling.record(fields), signals) / shape[1]
    assert heard == pytest.approx(np.vdot(fields, sampling.correlate(signals)), rel=1e-4)


def test_the_direct_solve_and_the_iteration_agree(workspace, monkeypatch):
    sampling = workspace.split_take.sampling(Subband(range(30, 40), 5), 1e-3)
    arguments = directional(workspace), 1e-3, sampling.band.signal[None]
    direct = sampling.fit(*arguments)
    monkeypatch.setattr(regression, "_DIRECT_SAMPLES", 0)
    iterated = sampling.fit(*arguments)
    assert direct.iterations == 0 < iterated.iterations
    assert error_db(iterated.fields, direct.fields) < -55


@pytest.mark.parametrize("seed", range(6))
def test_a_layout_holds_every_bin_once(seed):
    random = np.random.default_rng(seed)
    summary = PathSummary(path(20, 100, random.uniform(0.01, 3, 3)), 50)
    bins = int(random.integers(2, 900))
    layout = summary.layout(bins, random.uniform(0.005, 0.1), 10 ** random.uniform(-8, 0))
    assert [index for each in layout.subbands for index in each.core] == list(range(bins))


def test_only_long_takes_with_a_period_are_split():
    def layout(seconds, fs, size=SOFA, method="krr-md"):
        return cost_of_sizes(path(seconds, fs, size), fs, fs // 2, Settings(method)).layout

    assert layout(16, 1000) is None  # the longest of the paper's takes
    assert layout(120, 600) is not None
    assert layout(120, 600, method="krr-ml") is not None
    assert SolverChoice(path(120, 600), 300, 0.037, None).chosen(1e-3).layout is None
    assert layout(8, 8000, CUBE) is not None  # short, but too slow to solve whole


def test_a_forecast_counts_the_fields_that_a_subband_has():
    long = hand_held_take(40, 250, waves=2)
    for measurement in (hand_held_take(4, 250, waves=2), long, replace(long, c=150)):
        own = Workspace(measurement)
        layout = own.solver_choice.split(1e-3).layout
        fields = len(own.split_take.sampling(layout.subbands[-1], 1e-3).basis.projection)
        assert layout.fields == pytest.approx(fields, rel=0.3)
