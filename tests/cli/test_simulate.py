import json

import numpy as np
import pytest

from sfviewer.cli import main
from sfviewer.core.io.measurement_file import load
from sfviewer.core.simulation.presets import save_scene
from sfviewer.core.simulation.simulate import simulate
from support.scenes import small_scene


def test_a_scene_file_is_simulated_with_the_seed_given(tmp_path, capsys):
    scene, output = tmp_path / "scene.json", tmp_path / "out.npz"
    save_scene(scene, small_scene())
    assert main(["simulate", str(scene), "-o", str(output), "--seed", "7", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["rt60"] == pytest.approx(0.1, rel=0.05)
    assert facts["pyroomacoustics_db"] < -50
    assert facts["warnings"] == []
    expected = simulate(small_scene(seed=7)).measurement
    assert np.array_equal(load(output).moving.signal, expected.moving.signal)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hall", "-o", "out.npz"], "Choose from paper"),
        (["gone.json", "-o", "out.npz"], "gone.json: It cannot be read"),
        (["-o", "out.txt"], ".npz or .mat"),
        (["-o", "no/out.npz"], "folder does not exist"),
        (["-o", "out.npz", "--seed", "-1"], "seed"),
    ],
)
def test_bad_input_writes_nothing(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
