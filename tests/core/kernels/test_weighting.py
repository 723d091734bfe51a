"""Any weighting of directions, and further lobes, against the plain integral."""

import numpy as np
import pytest
from scipy.integrate import lebedev_rule

import sfviewer
from sfviewer.core.data.settings import Settings
from sfviewer.core.data.weighting import Lobe, SampledWeighting
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.subbands import fit_in_subbands
from sfviewer.core.kernels import WeightedKernel, feature_directions
from support import dense

TAKE = dense.small_measurement()
POINTS = TAKE.reference.positions
LOBES = [((0, 0, 1), 6, 0.5), ((0.6, 0.8, 0), 0, 2)]


def von_mises_fisher(beta, eta=dense.TRAVEL):
    return lambda d: np.exp(beta * (d @ eta - 1))


def lumpy(d):
    return (1 + d[:, 0] * d[:, 1] + 0.5 * d[:, 2] ** 3) ** 2


def of_the_lobes(d):
    every = [(dense.TRAVEL, 2, 1), *LOBES]
    return sum(w * np.exp(b * d @ eta) * (b / np.sinh(b) if b else 1) for eta, b, w in every)


def integral(weighting, k, left, right):
    """By Lebedev's rule, which the kernel does not use."""
    directions, areas = lebedev_rule(59)
    shares = areas * weighting(directions.T)
    waves = [np.exp(-1j * k * points @ directions) for points in (left, right)]
    return waves[0] * shares / shares.sum() @ waves[1].conj().T


def plain_rirs(weighting, data):
    diffuse = dense.plain_kernel(TAKE)

    def kernel(index, left, right):
        if 2 * index == TAKE.length:
            return diffuse(index, left, right)
        return integral(weighting, TAKE.wavenumbers[index], left, right)

    solve = dense.moving_rirs if data == "moving" else dense.stationary_rirs
    return solve(getattr(TAKE, data), kernel, 1e-3, POINTS)


@pytest.mark.parametrize("method", ["krr-md", "krr-sd"])
@pytest.mark.parametrize(("beta", "lambda0"), [(0, 1e-3), (2, 1e-5), (200, 1e-3)])
def test_a_von_mises_fisher_function_gives_the_directional_method(method, beta, lambda0):
    closed = sfviewer.estimate(TAKE, method, beta=beta, direction=dense.TRAVEL, lambda0=lambda0)
    scaled = lambda d: 1e-7 * von_mises_fisher(beta)(d)  # noqa: E731
    weighted = sfviewer.estimate(TAKE, method, weighting=scaled, lambda0=lambda0)
    assert sfviewer.nmse(weighted.at(POINTS), closed.at(POINTS)) < -50
    assert weighted.warnings == ()


@pytest.mark.parametrize(("method", "data"), [("krr-m", "moving"), ("krr-sd", "stationary")])
def test_any_weighting_gives_the_plain_formula(method, data):
    field = sfviewer.estimate(TAKE, method, weighting=lumpy)
    assert field.settings.method == method
    assert sfviewer.nmse(field.at(POINTS), plain_rirs(lumpy, data)) < -50


@pytest.mark.parametrize(("method", "data"), [("krr-md", "moving"), ("krr-sd", "stationary")])
def test_lobes_give_the_plain_formula(method, data):
    field = sfviewer.estimate(TAKE, method, direction=dense.TRAVEL, lobes=LOBES)
    assert sfviewer.nmse(field.at(POINTS), plain_rirs(of_the_lobes, data)) < -50


@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_is_the_integral_and_is_a_covariance(seed):
    rng = np.random.default_rng(seed)
    axes, k = rng.standard_normal((3, 4)), rng.uniform(0, 20)
    points = rng.uniform(-0.4, 0.4, (30, 3))

    def weighting(d):
        return np.exp(d @ axes).sum(axis=1)

    kernel = WeightedKernel(np.array([0, k]), 3, np.ones(3), SampledWeighting.of(weighting))
    matrix = kernel.formula(1, points, points)
    np.testing.assert_allclose(matrix, integral(weighting, k, points, points), atol=1e-9)
    np.testing.assert_allclose(matrix.diagonal(), 1, atol=1e-11)


@pytest.mark.parametrize("k", [3, 60, 400])
def test_a_weighting_with_an_edge_is_still_one_covariance(k):
    half = SampledWeighting.of(lambda d: d[:, 2] > 0)
    kernel = WeightedKernel(np.array([0, k]), 3, np.zeros(3), half)
    line = np.outer(np.linspace(0, 0.4, 25), [0, 0, 1])
    matrix = kernel.formula(1, line, line)
    assert np.linalg.eigvalsh(matrix).min() > -1e-10
    # Near points get a coarser grid than far ones, and must get the same values.
    np.testing.assert_allclose(kernel.formula(1, line[:2], line[:2]), matrix[:2, :2], atol=1e-10)
    phase = k * line[1:, 2]
    # An edge is only as sharp as the samples are dense, so the error grows with the distance.
    assert (np.abs(matrix[1:, 0] - (1 - np.exp(-1j * phase)) / (1j * phase)) < 5e-5 * phase).all()


@pytest.mark.parametrize("given", ["weighting", "lobes"])
def test_random_features_are_drawn_from_the_weighting(given):
    weighting = lumpy if given == "weighting" else of_the_lobes
    extra = {"weighting": SampledWeighting.of(lumpy)}
    if given == "lobes":
        extra = {"lobes": [Lobe(*lobe) for lobe in LOBES]}
    directions = feature_directions(1, 60_000, 2, dense.TRAVEL, 0, **extra)
    np.testing.assert_allclose(np.linalg.norm(directions, axis=1), 1)
    drawn = np.exp(-6j * POINTS @ directions.T).mean(axis=1)
    np.testing.assert_allclose(
        drawn, integral(weighting, 6, POINTS, np.zeros((1, 3)))[:, 0], atol=0.015
    )
    np.testing.assert_allclose(
        feature_directions(1, 9, 2, dense.TRAVEL, 0, **extra), directions[:9]
    )


@pytest.mark.parametrize("data", ["m", "s"])
def test_many_weighted_features_come_close_to_the_exact_method(data):
    narrow = von_mises_fisher(15)
    exact, plain = (
        sfviewer.estimate(TAKE, f"krr-{data}", weighting=w, lambda0=0.1) for w in (narrow, None)
    )
    random = sfviewer.estimate(TAKE, f"rff-{data}", weighting=narrow, lambda0=0.1, features=2000)
    near, far = (sfviewer.nmse(random.at(POINTS), each.at(POINTS)) for each in (exact, plain))
    assert near < min(-15, far - 6)


def test_subbands_take_a_weighting_too():
    take = dense.small_measurement(samples=64 * 120, length=64, speed=2)
    engine, settings = Engine(take), Settings("krr-m", 1e-2, weighting=lumpy)
    whole = engine.fit(settings)
    layout = engine.workspace.solver_choice.split(1e-2).layout
    split = fit_in_subbands(engine.workspace, settings, whole.kernel, layout, lambda *_: None)
    assert sfviewer.nmse(split.at(POINTS), whole.at(POINTS)) < -45


def test_auto_tunes_lambda_and_keeps_the_weighting():
    field = sfviewer.estimate(TAKE, "krr-sd", weighting=lumpy, lambda0="auto", beta=None)
    assert field.settings.weighting == SampledWeighting.of(lumpy)
    again = sfviewer.estimate(
        TAKE, "krr-sd", weighting=field.settings.weighting, lambda0=field.settings.lambda0
    )
    np.testing.assert_array_equal(again.at(POINTS), field.at(POINTS))


def test_what_the_samples_cannot_follow_is_said():
    spike = sfviewer.estimate(TAKE, "krr-s", weighting=von_mises_fisher(2e4))
    assert "has a peak that is narrower" in spike.warnings[0]
    wide = sfviewer.RirSet(np.eye(2, 4), [[0, 0, 0], [2, 0, 0]])
    high = sfviewer.estimate(sfviewer.Measurement(16_000, stationary=wide), weighting=lumpy)
    assert "only rough above 5241 Hz" in high.warnings[0]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"weighting": 3}, "Give a function"),
        ({"weighting": lambda d: 1.0}, "one real weight for each"),
        ({"weighting": lambda d: d}, "one real weight for each"),
        ({"weighting": lambda d: d[:, 0] * 1j}, "complex128"),
        ({"weighting": lambda d: d[:, 0]}, "weights of 0 or more"),
        ({"weighting": lambda d: d[:, 0] * np.nan}, "is nan in the direction"),
        ({"weighting": lambda d: 0 * d[:, 0]}, "0 in every direction"),
        ({"weighting": lambda d: d[:, 3]}, "raised IndexError"),
        ({"weighting": lumpy, "beta": 1}, "takes the place of 'beta'"),
        ({"weighting": lumpy, "method": "nearest"}, "takes no weighting"),
        ({"weighting": lumpy, "method": "auto"}, "chooses its own weighting"),
        ({"lobes": LOBES, "method": "krr-m"}, "has no lobes"),
        ({"lobes": [1, 2]}, "not a list of lobes"),
        ({"lobes": 5 * LOBES}, "has 10 entries"),
        ({"lobes": [((0, 0, 0), 1, 1)]}, "is zero"),
        ({"lobes": [((1, 0, 0), 1, -1)]}, "'weight' is -1"),
    ],
)
def test_a_bad_weighting_is_refused(given, said):
    with pytest.raises(sfviewer.InputError, match=said):
        sfviewer.estimate(TAKE, **given)
