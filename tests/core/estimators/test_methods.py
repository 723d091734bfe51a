"""One set of checks over every method."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Cancelled
from sfviewer.core.data.geometry import Plane
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.io.measurement_file import load
from support import dense, error_db, shared

MEASUREMENT = dense.small_measurement()
POINTS = MEASUREMENT.reference.positions
KERNEL_METHODS = [name for name, method in METHODS.items() if method.prior]
every_method = pytest.mark.parametrize("method", METHODS)


def fit(method, measurement=MEASUREMENT, **settings):
    return Engine(measurement).fit(Settings(method, **settings))


def nmse(method, measurement=MEASUREMENT, **settings):
    return error_db(fit(method, measurement, **settings).at(POINTS), MEASUREMENT.reference.rirs)


@every_method
def test_beats_silence(method):
    assert nmse(method, lambda0=1e-2) < -3


@pytest.mark.parametrize("method", KERNEL_METHODS)
def test_matches_the_dense_formula_with_its_own_kernel(method):
    estimate = fit(method)
    if METHODS[method].data == "moving":
        expected = dense.moving_rirs(MEASUREMENT.moving, estimate.kernel.formula, 1e-3, POINTS)
    else:
        expected = dense.stationary_rirs(
            MEASUREMENT.stationary, estimate.kernel.formula, 1e-3, POINTS
        )
    assert estimate.converged
    assert error_db(estimate.at(POINTS), expected) < -65


@every_method
def test_never_reads_the_reference(method):
    blind = replace(MEASUREMENT, reference=None)
    np.testing.assert_array_equal(fit(method, blind).at(POINTS), fit(method).at(POINTS))


@every_method
def test_moving_the_origin_changes_nothing(method):
    shift, moving, measured = np.array([40.0, -7, 1.5]), MEASUREMENT.moving, MEASUREMENT.stationary
    moved = Measurement(
        MEASUREMENT.fs,
        replace(moving, positions=moving.positions + shift),
        RirSet(measured.rirs, measured.positions + shift),
        source_position=MEASUREMENT.source_position + shift,
    )
    assert error_db(fit(method, moved).at(POINTS + shift), fit(method).at(POINTS)) < -60


@every_method
def test_gains_only_scale_the_result(method):
    moving, measured = MEASUREMENT.moving, MEASUREMENT.stationary
    louder = replace(
        MEASUREMENT,
        moving=replace(moving, signal=moving.signal * 3e-7, excitation=moving.excitation * 1e-4),
        stationary=RirSet(measured.rirs * 3e-3, measured.positions),
    )
    assert error_db(fit(method, louder).at(POINTS) / 3e-3, fit(method).at(POINTS)) < -60


@every_method
@pytest.mark.parametrize("axes", ["xy", "xz", "yz"])
def test_slices_hold_the_field_at_their_pixels(method, axes):
    estimate, plane = fit(method), Plane(axes, 0.03, MEASUREMENT.region, pixels=24)
    across, up = plane.pixel_centres()
    points = np.full((24, 24, 3), 0.03)
    points[..., "xyz".index(axes[0])], points[..., "xyz".index(axes[1])] = across, up[:, None]
    rirs = estimate.at(points.reshape(-1, 3)).reshape(24, 24, -1)
    for index in (1, 9, 12):
        image = estimate.slice(plane, estimate.frequencies[index])
        assert error_db(image, np.fft.rfft(rirs)[..., index]) < -80
    assert error_db(estimate.wavefront(plane).frame(0.007), rirs[..., 7]) < -80


@every_method
def test_many_points_are_interpolated_accurately(method):
    engine, points = Engine(MEASUREMENT), MEASUREMENT.region.grid(0.04)
    for lambda0 in (1e-3, 1e-2):  # the second uses stored work
        estimate = engine.fit(Settings(method, lambda0))
        assert error_db(engine.spectra(estimate, points), estimate.spectra(points)) < -75


@pytest.mark.parametrize("method", KERNEL_METHODS)
def test_a_cancelled_fit_leaves_the_engine_sound(method):
    engine, allowed = Engine(MEASUREMENT), 0
    while True:
        calls = iter(range(allowed))

        def progress(fraction, step, calls=calls):
            assert 0 <= fraction <= 1
            if next(calls, None) is None:
                raise Cancelled

        try:
            estimate = engine.fit(Settings(method), progress)
            break
        except Cancelled:
            allowed = 2 * allowed + 1
    assert allowed > 0
    assert error_db(estimate.at(POINTS), fit(method).at(POINTS)) < -60


@pytest.mark.parametrize("method", ["krr-md", "krr-sd", "rff-md", "rff-sd"])
def test_pointing_at_the_truth_helps_and_away_hurts(method):
    # The prior only matters where the data are too few to settle the field.
    measured = MEASUREMENT.stationary
    sparse = replace(MEASUREMENT, stationary=RirSet(measured.rirs[:4], measured.positions[:4]))
    towards, away = (nmse(method, sparse, direction=sign * dense.TRAVEL) for sign in (1, -1))
    plain = nmse(method.removesuffix("d"), sparse)
    assert towards < plain - 1
    assert away > plain + 1


@pytest.mark.parametrize("kind", ["m", "md", "s", "sd"])
def test_random_features_tend_to_the_kernel(kind):
    exact = fit(f"krr-{kind}").at(POINTS)
    few, many = (error_db(fit(f"rff-{kind}", features=d).at(POINTS), exact) for d in (32, 8192))
    assert many < min(few - 15, -30)


def test_nearest_returns_the_closest_microphone():
    measured = MEASUREMENT.stationary
    np.testing.assert_allclose(
        fit("nearest").at(measured.positions + 1e-3), measured.rirs, atol=1e-12
    )


@pytest.mark.parametrize("method", ["krr-md", "krr-sd"])
def test_weighting_may_vary_with_frequency(method):
    beta = np.r_[np.zeros(3), np.linspace(0.5, 6, 10)]
    eta = np.array([dense.TRAVEL] * 7 + [[0, 0, 1]] * 6)
    kernel = dense.plain_kernel(MEASUREMENT, beta, eta)
    if method == "krr-md":
        expected = dense.moving_rirs(MEASUREMENT.moving, kernel, 1e-3, POINTS)
    else:
        expected = dense.stationary_rirs(MEASUREMENT.stationary, kernel, 1e-3, POINTS)
    assert error_db(fit(method, beta=beta, direction=eta).at(POINTS), expected) < -65


def test_features_may_vary_with_frequency():
    mixed = fit("rff-s", features=[4] * 6 + [40] * 7).spectra(POINTS)
    np.testing.assert_allclose(
        mixed[:, :6], fit("rff-s", features=4).spectra(POINTS)[:, :6], atol=1e-8
    )
    np.testing.assert_allclose(
        mixed[:, 6:], fit("rff-s", features=40).spectra(POINTS)[:, 6:], atol=1e-8
    )


@pytest.mark.parametrize(("lambda0", "limit"), [(1e-3, -65), (1e-8, -40)])
def test_a_crowd_of_stationary_microphones_is_thinned_without_loss(lambda0, limit):
    rng = np.random.default_rng(1)
    positions = rng.uniform(-1, 1, (400, 3)) * [0.3, 0.3, 0.01]
    rirs = np.fft.irfft(dense.plane_wave_spectra(positions, 16, 1000)) + 0.01 * rng.standard_normal(
        (400, 16)
    )
    crowd = Measurement(1000, stationary=RirSet(rirs, positions), source_position=-dense.TRAVEL)
    estimate, points = (
        fit("krr-sd", crowd, lambda0=lambda0, direction=dense.TRAVEL),
        positions[:40] * 0.9,
    )
    expected = dense.stationary_rirs(
        crowd.stationary, dense.plain_kernel(crowd, 2.0), lambda0, points
    )
    assert len(estimate.centres) < 280
    assert error_db(estimate.at(points), expected) < limit


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "krr"}, "no method 'krr'"),
        ({"beta": [1, 2]}, "one for each of 13 bins"),
        ({"lambda0": 0}, "'lambda0' is 0"),
        ({"lambda0": np.nan}, "NaN"),
        ({"beta": -1}, "'beta' is -1"),
        ({"direction": (0, 0, 0)}, "'direction' is zero"),
        ({"features": 2.5}, "whole number"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Engine(MEASUREMENT).fit(Settings(**settings))


def test_a_method_without_its_data_is_refused():
    with pytest.raises(InputError, match=r"needs stationary microphones.*krr-m"):
        fit("krr-s", replace(MEASUREMENT, stationary=None))


@pytest.mark.parametrize("name", ["moving-small", "moving-multisine", "stationary-small"])
def test_golden_results(name):
    measurement = load(shared(f"golden/{name}.npz"))
    expected = dict(np.load(shared(f"golden/{name}.expected.npz")))
    settings = {key: expected.pop(key) for key in ("lambda0", "beta", "direction")}
    assert expected
    for method, rirs in expected.items():
        estimate = fit(method.replace("_", "-"), measurement, **settings)
        assert error_db(estimate.at(measurement.reference.positions), rirs) < -80


@pytest.mark.parametrize(
    ("name", "method", "figure"),
    [("stationary", "krr-s", -20.0), ("stationary", "nearest", -7.6), ("moving", "krr-m", -21.2)],
)
def test_the_measured_room_reaches_its_published_figures(name, method, figure):
    engine = Engine(load(shared(f"data/kth/balder-{name}.npz")))
    score = engine.score(engine.fit(Settings(method, lambda0=0.01)))
    assert score.nmse_db((50, 1000)) == pytest.approx(figure, abs=0.05)
