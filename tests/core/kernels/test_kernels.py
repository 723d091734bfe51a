import numpy as np
import pytest

from sfviewer.core.kernels import (
    DirectionalKernel,
    FeatureKernel,
    SphericalKernel,
    direction_density,
    feature_directions,
    von_mises_fisher,
)
from sfviewer.core.kernels.base import ROUGH_ERROR
from support import dense, error_db

LENGTH = 400
WAVENUMBERS = np.linspace(0, 9, LENGTH // 2 + 1)
BINS = len(WAVENUMBERS)
GRID = WAVENUMBERS, LENGTH, np.array([0.1, 0, -0.1])
ETA = np.tile(dense.TRAVEL, (BINS, 1))


def sphere_quadrature():
    cosines, weights = np.polynomial.legendre.leggauss(60)
    angles, sines = np.arange(120) * np.pi / 60, np.sqrt(1 - cosines**2)[:, None]
    directions = np.stack(
        np.broadcast_arrays(sines * np.cos(angles), sines * np.sin(angles), cosines[:, None]), -1
    )
    return directions.reshape(-1, 3), np.repeat(weights, 120) / 240


@pytest.mark.parametrize("beta", [0, 1e-9, 0.3, 2, 30])
def test_the_kernel_is_the_weighted_mean_of_plane_waves(beta):
    delta = np.vstack([np.zeros(3), np.random.default_rng(0).uniform(-1, 1, (20, 3))])
    directions, weights = sphere_quadrature()
    mean = np.exp(-9j * delta @ directions.T) @ (
        weights * direction_density(directions, beta, dense.TRAVEL)
    )
    np.testing.assert_allclose(von_mises_fisher(9.0, delta, beta, dense.TRAVEL), mean, atol=1e-11)


def test_a_large_beta_gives_one_plane_wave():
    delta = np.random.default_rng(0).uniform(-1, 1, (20, 3))
    wave = np.exp(-9j * delta @ dense.TRAVEL)
    np.testing.assert_allclose(von_mises_fisher(9.0, delta, 1e6, dense.TRAVEL), wave, atol=1e-3)


def test_the_removable_singularity():
    value = von_mises_fisher(2.0, np.array([[0, 0, 1.0]]), 2.0, (1, 0, 0))
    assert value[0] == pytest.approx(2 / np.sinh(2))


KERNELS = {
    "diffuse": DirectionalKernel(*GRID, np.zeros(BINS), ETA),
    "directional": DirectionalKernel(*GRID, np.full(BINS, 3.0), ETA),
    "diffuse, then directional": DirectionalKernel(*GRID, 3.0 * (WAVENUMBERS > 6), ETA),
    "few features": FeatureKernel(*GRID, np.full(BINS, 3.0), ETA, 1 + np.arange(BINS) % 5, 0),
    "many features": FeatureKernel(*GRID, np.zeros(BINS), ETA, np.full(BINS, 40), 0),
    "spherical": SphericalKernel(*GRID, np.ceil(WAVENUMBERS * 0.5).astype(int)),
}


@pytest.mark.parametrize("name", KERNELS)
def test_fast_evaluation_equals_the_formula(name):
    kernel, rng = KERNELS[name], np.random.default_rng(0)
    centres, targets = rng.uniform(-0.5, 0.5, (2, 12, 3))
    centres[0] = kernel.centre
    weights = rng.standard_normal((BINS, 12)) + 1j * rng.standard_normal((BINS, 12))
    gram = kernel.gram(centres)
    np.testing.assert_allclose(
        gram, [kernel.formula(i, centres, centres) for i in range(BINS)], atol=1e-13
    )
    assert np.linalg.eigvalsh(gram).min() > -1e-12
    expected = np.array([kernel.formula(i, targets, centres) @ weights[i] for i in range(BINS)])
    for bins in (np.arange(BINS), np.array([BINS - 1, 3, 150]), np.array([BINS - 1])):
        assert (
            error_db(kernel.synthesis(bins, targets, centres)(weights[bins]), expected[bins]) < -250
        )


def test_spherical_waves_tend_to_the_diffuse_kernel():
    points = np.random.default_rng(0).uniform(-0.5, 0.5, (10, 3))
    high = SphericalKernel(*GRID, np.full(BINS, 25))
    np.testing.assert_allclose(high.gram(points), KERNELS["diffuse"].gram(points), atol=1e-12)


@pytest.mark.parametrize("beta", [0, 0.5, 5, 2000])
@pytest.mark.parametrize("eta", [dense.TRAVEL, (0, 0, -1), (0.6, 0, 0.8)])
def test_feature_directions_follow_the_weighting(beta, eta):
    directions = feature_directions(3, 40_000, beta, eta, seed=1)
    mean_cosine = 1 / np.tanh(beta) - 1 / beta if beta else 0
    np.testing.assert_allclose(np.linalg.norm(directions, axis=1), 1)
    np.testing.assert_allclose(directions.mean(axis=0), mean_cosine * np.array(eta), atol=0.012)


def test_feature_directions_do_not_flicker_under_a_slider():
    few = feature_directions(3, 8, 2.0, dense.TRAVEL, 0)
    np.testing.assert_allclose(feature_directions(3, 50, 2.0, dense.TRAVEL, 0)[:8], few, atol=1e-15)
    assert np.abs(feature_directions(3, 8, 2.01, dense.TRAVEL, 0) - few).max() < 0.01
    at_zero, just_above = (feature_directions(3, 8, beta, dense.TRAVEL, 0) for beta in (0, 1e-6))
    np.testing.assert_allclose(at_zero, just_above, atol=1e-5)
    assert np.abs(feature_directions(4, 8, 2.0, dense.TRAVEL, 0) - few).max() > 0.1


def test_each_bin_has_the_directions_that_it_would_draw_alone():
    beta, counts = np.repeat([0.0, 3, 3], BINS // 3), np.repeat([2, 2, 5], BINS // 3)
    kernel = FeatureKernel(*GRID, beta, ETA, counts, seed=4)
    left, right = np.random.default_rng(0).uniform(-1, 1, (2, 6, 3))
    for index in range(1, BINS - 1, 11):
        directions = feature_directions(index, counts[index], beta[index], dense.TRAVEL, 4)
        waves = np.exp(-1j * WAVENUMBERS[index] * (left[:, None] - right) @ directions.T)
        np.testing.assert_allclose(kernel.formula(index, left, right), waves.mean(-1), atol=1e-14)


@pytest.mark.parametrize("name", KERNELS)
def test_a_rough_kernel_errs_by_about_what_it_says(name):
    kernel, rng = KERNELS[name], np.random.default_rng(0)
    centres, targets = rng.uniform(-0.5, 0.5, (2, 30, 3))
    weights = np.exp(2j * np.pi * rng.random((BINS, 30))) / np.sqrt(30)
    rough, exact = (
        each.synthesis(np.arange(BINS), targets, centres)(weights)
        for each in (kernel.rough(), kernel)
    )
    assert np.sqrt(np.mean(np.abs(rough - exact) ** 2)) < 2 * ROUGH_ERROR
    np.testing.assert_array_equal(rough[-1], exact[-1])
