"""The three sliders and the switch span eight methods."""

import math
from itertools import product

import numpy as np

from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.simulation.simulate import simulate
from sfviewer.model.sliders import features_hint, slider_values, with_microphones, with_slider
from support import error_db
from support.scenes import small_scene


def test_the_acronym_follows_from_any_start():
    cases = list(product(("moving", "stationary"), (0.0, 3.0), (8, math.inf)))
    names = ["rff-m", "krr-m", "rff-md", "krr-md", "rff-s", "krr-s", "rff-sd", "krr-sd"]
    for start, ((data, beta, features), name) in product(names, zip(cases, names, strict=True)):
        settings = with_slider(with_microphones(Settings(start), data), "beta", beta)
        settings = with_slider(with_slider(settings, "features", features), "lambda0", 0.1)
        assert settings.method == name
        assert slider_values(settings) == {"lambda0": 0.1, "beta": beta, "features": features}


def test_the_sliders_ends_are_the_limits_of_their_neighbours():
    measurement = simulate(small_scene()).measurement
    engine, points = Engine(measurement), measurement.reference.positions

    def rirs(name, value):
        return engine.fit(with_slider(Settings("krr-sd", 0.1), name, value)).at(points)

    assert error_db(rirs("beta", 1e-4), rirs("beta", 0)) < -60
    misses = [error_db(rirs("features", d), rirs("features", math.inf)) for d in (10, 100, 1000)]
    assert (np.diff(misses) < -5).all()


def test_the_hint_comes_near_the_number_of_periods_or_microphones():
    measurement = simulate(small_scene(stationary="random", stationary_count=30)).measurement

    def hinted(method):
        return [
            d for d in (2, 8, 30, 200) if features_hint(measurement, Settings(method, features=d))
        ]

    assert (hinted("rff-md"), hinted("rff-s"), hinted("krr-md")) == ([8], [30], [])
