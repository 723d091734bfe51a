from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Cancelled
from sfviewer.core.data.measurement import RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.learned import moving
from sfviewer.core.fit import auto_tune
from sfviewer.core.io.measurement_file import load
from sfviewer.core.quality.held_out import held_out_error
from sfviewer.core.quality.tuning import criterion_curve, tunable, tune
from sfviewer.core.quality.uncertainty import uncertainty
from sfviewer.core.simulation.simulate import simulate
from support import shared
from support.dense import TRAVEL, small_measurement
from support.scenes import small_scene


@pytest.fixture(scope="module")
def engine():
    return Engine(small_measurement())


def true_error(engine, settings, band=None):
    return engine.score(engine.fit(settings)).nmse_db(band)


@pytest.mark.parametrize("snr_db", [5, 30])
@pytest.mark.parametrize("method", ["krr-md", "krr-sd"])
def test_auto_is_within_half_a_decibel_of_the_best_by_truth(method, snr_db):
    engine = Engine(simulate(small_scene(snr_db=snr_db, length=128, samples=1536)).measurement)
    errors = [
        true_error(engine, Settings(method, lambda0, beta))
        for beta in (0, 1, 2, 4)
        for lambda0 in 10 ** np.arange(-4, 0.1, 0.5)
    ]
    assert max(errors) > min(errors) + 3
    tuned = tune(engine, Settings(method), ["lambda0", "beta"]).settings
    assert true_error(engine, tuned) < min(errors) + 0.5


@pytest.mark.thorough
def test_auto_in_a_measured_room():
    engine, band = Engine(load(shared("data/kth/balder-stationary.npz"))), (50, 1000)
    best = min(true_error(engine, Settings("krr-s", x), band) for x in 10 ** np.arange(-5, 0, 0.5))
    assert true_error(engine, tune(engine, Settings("krr-s")).settings, band) < best + 0.5


@pytest.mark.parametrize("method", ["krr-md", "krr-sd"])
def test_a_missing_direction_is_found_even_unasked(method):
    engine = Engine(replace(small_measurement(), source_position=None))
    tuned = auto_tune(engine, Settings(method), ["lambda0"]).settings
    assert TRAVEL @ tuned.direction > np.cos(np.radians(15))
    assert tuned.beta == 2


@pytest.mark.parametrize("method", METHODS)
def test_only_what_is_asked_for_and_used_changes(engine, method):
    given = Settings(method, 0.77, 3.3, (0, 0, 1), features=8, seed=4)
    tuning = tune(engine, given, ["lambda0"])
    assert replace(tuning.settings, lambda0=0.77) == given
    assert (tuning.settings.lambda0 != 0.77) == ("lambda0" in tunable(Settings(method)))
    assert set(tuning.curves) == {"lambda0"} & set(tunable(Settings(method)))


def test_old_values_have_no_influence(engine):
    one = tune(engine, Settings("krr-sd", 1e-8, 20, (0, 0, 1)))
    assert one.settings == tune(engine, Settings("krr-sd", 1, 0)).settings


def test_curves_show_the_predicted_error_with_the_choice_at_its_foot(engine):
    tuning = tune(engine, Settings("krr-md"))
    assert tuning.estimate.settings == tuning.settings
    predicted = uncertainty(engine, engine.fit(tuning.settings)).score.nmse_db()
    assert tuning.predicted_nmse_db == pytest.approx(predicted, abs=0.01)
    for name in ("lambda0", "beta"):
        assert getattr(tuning.settings, name) in tuning.curves[name].values
        whole = criterion_curve(engine, tuning.settings, name)
        assert len(whole.values) > 5
        assert whole.nmse_db.min() > predicted - 0.05
        assert whole.nmse_db.max() > predicted + 1


@pytest.mark.parametrize("method", ["krr-md", "krr-sd"])
def test_the_reference_is_never_read(engine, method):
    measurement = engine.measurement
    wrong = RirSet(measurement.reference.rirs[:5, ::-1], measurement.reference.positions[5:10] + 1)

    def results(engine):
        settings = tune(engine, Settings(method)).settings
        predicted = uncertainty(engine, engine.fit(settings)).score.per_frequency_db
        return settings, predicted, held_out_error(engine, settings).per_frequency_db

    without, misled = (results(Engine(replace(measurement, reference=r))) for r in (None, wrong))
    assert without[0] == misled[0]
    np.testing.assert_array_equal(without[1:], misled[1:])


@pytest.mark.parametrize("gain", [1e-30, 1e30])
def test_gains_change_nothing(engine, gain):
    take = engine.measurement.moving
    scaled = replace(take, signal=take.signal * gain, excitation=take.excitation * 300)
    louder = tune(Engine(replace(engine.measurement, moving=scaled)), Settings("krr-m"))
    plain = tune(engine, Settings("krr-m"))
    assert louder.settings == plain.settings
    assert louder.predicted_nmse_db == pytest.approx(plain.predicted_nmse_db, abs=0.05)


def test_cancelling_leaves_the_engine_usable():
    measurement, fractions = small_measurement(), []
    expected = tune(Engine(measurement), Settings(), progress=lambda f, _: fractions.append(f))
    assert 0 <= min(fractions) < 0.05
    assert 0.8 < max(fractions) <= 1
    engine = Engine(replace(measurement))  # a copy, whose error model is still to be learned
    for limit in (0.2, 0.7):

        def cancel(fraction, step, limit=limit):
            if fraction > limit:
                raise Cancelled

        with pytest.raises(Cancelled):
            tune(engine, Settings(), progress=cancel)
    assert tune(engine, Settings()).settings == expected.settings


def test_the_method_auto_passes_over_a_learned_one_that_fails(engine, monkeypatch):
    moving_only = Engine(replace(engine.measurement, stationary=None))
    assert auto_tune(moving_only, Settings(), ["method", "beta"]).settings.method == "krr-ml"
    monkeypatch.setattr(moving, "MOST_ITERATIONS", 2)
    assert auto_tune(moving_only, Settings(), ["method", "beta"]).settings.method == "krr-md"


def test_refusals(engine):
    with pytest.raises(InputError, match="'features' cannot be tuned"):
        tune(engine, Settings(), ["features"])
    with pytest.raises(InputError, match="needs moving microphones"):
        tune(Engine(replace(engine.measurement, moving=None)), Settings())
