from dataclasses import replace

import numpy as np
import pytest

import sfviewer
from sfviewer.core.data.settings import Settings
from sfviewer.core.dsp.reduce import up_to_frequency
from sfviewer.core.estimators import METHODS
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.quality.held_out import held_out_error
from sfviewer.core.quality.uncertainty import uncertainty
from sfviewer.core.simulation.simulate import simulate
from support.scenes import small_scene

LOWEST = 55


@pytest.fixture(scope="module")
def whole():
    return simulate(small_scene()).measurement


def test_krr_sl_learns_nothing_from_below_the_band(whole):
    limited, array = replace(whole, min_frequency=LOWEST), whole.stationary
    offset = replace(limited, stationary=replace(array, rirs=array.rirs + array.positions[:, :1]))
    plain, spoiled = (sfviewer.estimate(x, "krr-sl").spectra([0, 0, 0]) for x in (limited, offset))
    assert spoiled == pytest.approx(plain, abs=1e-3 * np.abs(plain).max())
    assert not plain[:, whole.frequencies < LOWEST].any()


@pytest.mark.parametrize("method", [name for name in METHODS if name != "krr-sl"])
def test_the_estimate_and_its_score_are_the_plain_ones_within_the_band(whole, method):
    engines = Engine(whole), Engine(replace(whole, min_frequency=LOWEST))
    plain, limited = (engine.fit(Settings(method)) for engine in engines)
    points, inside = whole.reference.positions, whole.frequencies >= LOWEST
    expected = plain.spectra(points) * inside
    assert limited.spectra(points) == pytest.approx(expected, abs=0.02 * np.abs(expected).max())
    assert not limited.spectra(points)[:, ~inside].any()
    direct = sfviewer.nmse(limited.at(points), whole.reference.rirs, whole.fs, (LOWEST, whole.fs))
    score = engines[1].score(limited)
    assert score.nmse_db() == pytest.approx(direct, abs=0.01)
    assert np.isnan(score.per_frequency_db[~inside]).all()


@pytest.mark.parametrize("method", ["krr-m", "krr-s"])
def test_the_predicted_and_held_out_errors_keep_to_the_band(whole, method):
    engine, inside = Engine(replace(whole, min_frequency=LOWEST)), whole.frequencies >= LOWEST
    estimate = engine.fit(Settings(method))
    for score in (uncertainty(engine, estimate).score, held_out_error(engine, Settings(method))):
        assert not score.error[~inside].any()
        assert score.nmse_db() < -3
    assert uncertainty(engine, estimate).good_band(-3)[0] >= LOWEST


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_it_is_kept_in_the_file(whole, tmp_path, suffix):
    sfviewer.save(tmp_path / f"take.{suffix}", replace(whole, min_frequency=LOWEST))
    assert sfviewer.load(tmp_path / f"take.{suffix}").min_frequency == LOWEST


def test_a_top_frequency_below_it_is_refused(whole):
    with pytest.raises(sfviewer.InputError, match="Nothing was measured below 55 Hz"):
        up_to_frequency(replace(whole, min_frequency=LOWEST), 50)
