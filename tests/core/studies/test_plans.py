import json
from collections import Counter
from dataclasses import fields, replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.io.measurement_file import save
from sfviewer.core.simulation.parameters import SCENE_GROUPS, SCENE_PARAMETERS
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate
from sfviewer.core.studies.paper import STUDIES, paper_study
from sfviewer.core.studies.parameters import parameters
from sfviewer.core.studies.sweep import sweep_study
from support import dense
from support.scenes import small_scene


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_shows_every_trial_and_says_what_it_is(name):
    full, quick = paper_study(name), paper_study(name, quick=True)
    assert full.name == name
    assert len(quick.trials) < len(full.trials) == len(set(full.trials))
    assert "simulated" in full.heading
    assert "quick" in quick.heading
    shown = {method for panel in full.panels for method in panel.methods or METHODS}
    assert {trial.case.settings.method for trial in full.trials} <= shown


def test_length_has_the_papers_sizes_and_seeds_and_the_case_it_left_out():
    runs = Counter((t.series.label, t.case.source.samples) for t in paper_study("length").trials)
    assert runs["KRR-MD", 16000] == 1
    assert runs["RFF-MD, D = 32", 1000] == 10
    assert len(runs) == 2 * 5 * 5


def test_real_takes_the_papers_take_from_a_romms_folder(tmp_path):
    random = np.random.default_rng(0)
    (tmp_path / "rec_info.json").write_text(json.dumps({"c": 343, "samplerate": 48000}))
    np.savez(tmp_path / "positions.npz", mic=random.random((5, 3)), loudspeaker=[[3.0, 0, 0]])
    for top in (1000, 500):
        folder = tmp_path / "room_a" / f"{top}Hz_500ms"
        folder.mkdir(parents=True)
        np.save(folder / "array_rir_downsampled.npy", random.random((5, top)))
        np.savez(
            folder / "moving_microphone_signals_fast_downsampled.npz",
            mic=random.random((2, top)),
            pos=random.random((2, top, 3)),
            loudspeaker=random.random((1, top)),
        )
    study = paper_study("real", folder=tmp_path)
    assert study.heading.startswith("Measured data: RoMMS room a, 500 Hz")
    assert not study.simulated
    assert all("500Hz_500ms" in trial.case.source for trial in study.trials)


def test_every_parameter_can_be_swept_and_together_they_reach_every_field():
    paths = MicrophonePath(), MicrophonePath("circle")
    scene = replace(preset(), paths=paths, stationary="random")
    varied = set()
    for name in parameters(scene):
        cases = [trial.case for trial in sweep_study(scene, name).trials]
        assert len(set(cases)) == len(cases) > 1, name
        for parts in zip(*((c.source, c.settings, c.source.paths[1]) for c in cases), strict=True):
            names = [field.name for field in fields(parts[0])]
            varied |= {key for key in names if len({getattr(part, key) for part in parts}) > 1}
    every = {field.name for kind in (scene, Settings, MicrophonePath) for field in fields(kind)}
    lists = {"stationary_positions", "reference_positions", "waypoints"}
    assert every - varied == lists | {"lobes", "weighting", "parameters", "result"}


@pytest.mark.parametrize(
    ("parameter", "method"),
    [("rt60", "krr-md"), ("stationary", "krr-sd"), ("features", "rff-md")],
)
def test_a_sweep_takes_the_default_method_in_a_form_that_it_affects(parameter, method):
    trials = sweep_study(preset(), parameter).trials
    assert {trial.case.settings.method for trial in trials} == {method}


def test_the_azimuth_turns_the_direction():
    trials = sweep_study(preset(), "azimuth", [90, 180]).trials
    directions = np.array([trial.case.settings.direction for trial in trials])
    assert directions == pytest.approx(np.array([(0, 1, 0), (-1, 0, 0)]))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("radius",), "cannot be swept for this scene"),
        (("beta", None, Settings(), ["krr-m"]), "no effect on krr-m"),
        (("beta", [1], Settings(), ["krr"]), "choose from krr-m"),
        (("beta", ["x"]), "Give a number"),
        (("beta", []), "0 values"),
        (("shape", ["square"]), "Choose from lissajous"),
        (("source.x", [1, 99]), "source.x = 99.0: The loudspeaker .* is not inside"),
        (("lambda0", None, Settings(), ["krr-s"]), "needs stationary"),
    ],
)
def test_a_hopeless_sweep_is_refused_before_it_starts(arguments, words):
    with pytest.raises(InputError, match=words):
        sweep_study(small_scene(stationary="none"), *arguments)


def test_a_file_offers_only_what_it_can_do(tmp_path):
    measurement, path = simulate(small_scene()).measurement, tmp_path / "take.npz"
    save(path, replace(measurement, moving=None, source_position=None))
    assert sweep_study(path, "method").axis.names == ("krr-s", "rff-s", "nearest", "krr-sl")
    with pytest.raises(InputError, match="cannot be swept for a file"):
        sweep_study(path, "rt60")
    save(path, replace(measurement, reference=None))
    with pytest.raises(InputError, match=r"take\.npz: It has no reference"):
        sweep_study(path, "lambda0")


@pytest.mark.parametrize("method", ["krr-m", "krr-s"])
def test_the_quick_regularisation_study_shows_both_kinds_of_bad_lambda(method):
    trials = paper_study("regularisation", quick=True).trials
    cases = [trial.case for trial in trials if trial.case.settings.method == method]
    engine = Engine(simulate(cases[0].source).measurement)
    first, *between, last = (engine.score(engine.fit(c.settings)).nmse_db() for c in cases)
    assert min(first, last) > min(between) + 3


def test_repeats_change_every_seed_but_the_swept_one(tmp_path):
    def seeds(study):
        return [(trial.case.source.seed, trial.case.settings.seed) for trial in study.trials]

    scene = preset()
    assert seeds(sweep_study(scene, "features", [4], repeats=2)) == [(0, 0), (1, 1)]
    assert seeds(sweep_study(scene, "seed", [7], repeats=2)) == [(0, 7), (1, 7)]
    save(path := tmp_path / "take.npz", dense.small_measurement())
    mixed = sweep_study(path, "lambda0", [1], methods=["krr-m", "RFF-M"], repeats=3)
    assert [trial.series.label for trial in mixed.trials] == ["KRR-M", *3 * ["RFF-M"]]
    with pytest.raises(InputError, match="would all be the same"):
        sweep_study(path, "lambda0", [1], repeats=3)


def test_every_parameter_of_a_scene_has_one_group():
    assert sorted(sum(SCENE_GROUPS.values(), ())) == sorted(SCENE_PARAMETERS)
