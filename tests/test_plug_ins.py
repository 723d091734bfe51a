"""A user's own method: registered or installed, in Python, the commands and sweeps."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import sfviewer
from sfviewer.cli import main
from sfviewer.core.data.geometry import Plane
from sfviewer.core.estimators import METHODS
from sfviewer.core.simulation.presets import save_scene
from sfviewer.core.studies.sweep import sweep_study
from sfviewer.figures.style import distinct_styles, method_style
from support import ROOT, dense
from support.plug_ins import blur, register_blur
from support.scenes import small_scene

TAKE = dense.small_measurement()
POINTS = TAKE.reference.positions


def command(capsys, line):
    assert main([*line.split(), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


def test_a_registered_method_gives_what_its_function_gives():
    register_blur()
    assert sfviewer.methods()[-1] == "blur"
    field = sfviewer.estimate(TAKE, "BLUR", power=4.0, flipped=True)
    np.testing.assert_allclose(field.at(POINTS), blur(TAKE, 0.2, 4, True)(POINTS), atol=1e-12)
    assert dict(field.settings.parameters) == {"radius": 0.2, "power": 4, "flipped": True}
    true = sfviewer.nmse(field.at(POINTS), TAKE.reference.rirs)
    assert sfviewer.uncertainty(TAKE, field).score.nmse_db() == pytest.approx(true, abs=2)


def test_it_cannot_read_the_truth_and_may_use_our_names_for_its_own_parameters():
    seen = []

    def fit(measurement, lambda0=0.5, beta=-1, order=3, **more):
        seen.append((measurement.reference, lambda0, beta, repr(order)))
        return lambda points: np.ones((len(points), measurement.length))

    sfviewer.register_method("mine", fit)
    sfviewer.estimate(TAKE, "mine")
    sfviewer.estimate(TAKE, "mine", lambda0=0, beta=-2.5, order=4.0)
    assert seen == [(None, 0.5, -1, "3"), (None, 0, -2.5, "4")]
    with pytest.raises(sfviewer.InputError, match="'lambda0' is 'auto', not a number"):
        sfviewer.estimate(TAKE, "mine", lambda0="auto")


def test_a_function_of_any_keywords_gets_them():
    def fit(measurement, **parameters):
        return lambda points: np.full((len(points), 24), parameters.get("level", 1.0))

    sfviewer.register_method("mine", fit)
    assert sfviewer.estimate(TAKE, "mine", level=3).at([0, 0, 0])[0, 0] == pytest.approx(3)


@pytest.mark.parametrize("smooth", [True, False])
def test_its_picture_is_what_it_gives_at_the_pixels(smooth):
    ours = sfviewer.estimate(TAKE, "krr-s" if smooth else "nearest")
    asked = []
    sfviewer.register_method("mine", lambda _: lambda p: asked.append(len(p)) or ours.at(p))
    field, plane = sfviewer.estimate(TAKE, "mine"), Plane("xy", 0.0, TAKE.region, 64)
    for frequency in (125, 375):
        exact = ours.spectra(plane.points(*plane.pixel_centres()), [ours.nearest_bin(frequency)])
        np.testing.assert_allclose(field.slice(plane, frequency).ravel(), exact[:, 0], atol=1e-3)
    assert sum(asked) < (400 if smooth else 64**2 + 400)


def raises(measurement):
    return np.linalg.inv(np.zeros((2, 2)))


@pytest.mark.parametrize(
    ("fit", "said"),
    [
        (raises, r"failed: LinAlgError: Singular matrix \(test_plug_ins.py, line \d+\)"),
        (lambda m: sys.exit(3), "failed: SystemExit: 3"),
        (lambda m: lambda p: p[9], "failed: IndexError"),
        (lambda m: m.stationary.rirs, "returned ndarray. Its 'fit' must return a function"),
        (lambda m: lambda p: np.ones((24, len(p))), r"returned an array of shape \(24, 1\)"),
        (lambda m: lambda p: np.ones((1, 24)), r"returned .* \(E, L\) = \(2, 24\)"),
        (lambda m: lambda p: np.ones((len(p), 24), complex), "returned complex numbers"),
        (lambda m: lambda p: np.full((len(p), 24), np.nan), "returned NaN"),
        (lambda m: lambda p: None, "returned something other than numbers"),
    ],
)
def test_a_faulty_method_is_named(fit, said):
    sfviewer.register_method("Faulty", fit)
    with pytest.raises(sfviewer.InputError, match=f"The method 'Faulty' {said}"):
        sfviewer.estimate(TAKE, "faulty")


@pytest.mark.parametrize(
    ("arguments", "options", "said"),
    [
        (("KRR-MD", blur), {}, "sfviewer's own"),
        (("auto", blur), {}, "sfviewer's own"),
        (("a,b", blur), {}, "cannot be a method's name"),
        (("mine", 3), {}, "Give a function"),
        (("mine", lambda m, radius: 0), {}, "a default for every other"),
        (("mine", lambda m, progress=0: 0), {}, "itself uses the name 'progress'"),
        (("mine", blur), {"data": "both"}, "Choose from moving, stationary"),
        (("mine", blur), {"parameters": {"size": (0, 1)}}, "no such argument"),
        (("mine", blur), {"parameters": {"radius": (1, 2)}}, "default of 0.2 between them"),
    ],
)
def test_a_wrong_declaration_is_refused(arguments, options, said):
    with pytest.raises(sfviewer.InputError, match=said):
        sfviewer.register_method(*arguments, **options)
    assert "mine" not in METHODS


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"radius": 2}, "from 0.01 to 1"),
        ({"power": 2.5}, "whole number"),
        ({"size": 1}, "Its parameters are radius, power, flipped"),
        ({"flipped": [1]}, "Give a number, a text"),
    ],
)
def test_a_wrong_value_is_refused(given, said):
    register_blur()
    with pytest.raises(sfviewer.InputError, match=said):
        sfviewer.estimate(TAKE, "blur", **given)


def test_each_plug_in_has_one_style_of_its_own():
    register_blur()
    sfviewer.register_method("other", blur)
    names = list(METHODS)
    assert distinct_styles(names[::-1]) == [method_style(name) for name in names[::-1]]
    assert len(set(distinct_styles(names))) == len(names)


def test_the_commands_take_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    register_blur()
    sfviewer.save("take.npz", TAKE)

    def error(band=(20, 480), **parameters):
        rirs = blur(TAKE, **parameters)(POINTS)
        return pytest.approx(sfviewer.nmse(rirs, TAKE.reference.rirs, TAKE.fs, band))

    facts = command(capsys, "estimate take.npz --method Blur --set radius=0.05 --set flipped=true")
    assert facts["nmse_db"] == error(None, radius=0.05, flipped=True)
    assert (facts["lambda0"], facts["parameters"]["radius"]) == (None, 0.05)
    facts = command(capsys, "render take.npz --method krr-s,blur --set power=5 -o out.csv")
    assert facts["nmse_db"][1] == error(power=5)
    facts = command(capsys, "study sweep take.npz --parameter radius --set power=3 -o out")
    (curve,) = facts["curves"]
    assert (curve["x"][0], curve["x"][-1]) == (0.01, 1)
    assert curve["nmse_db"] == [error(radius=radius, power=3) for radius in curve["x"]]
    for line in (
        "estimate take.npz",
        "render take.npz -o x.png",
        "study sweep --parameter beta -o x",
    ):
        assert main([*line.split(), "--set", "size=1"]) == 2
        assert "parameter 'size'" in capsys.readouterr().err


def test_the_manuals_package_installs_and_runs_beside_a_broken_one(tmp_path):
    source, site = (
        shutil.copytree(ROOT / "docs" / "example-plugin", tmp_path / "it"),
        tmp_path / "site",
    )
    offline = "--no-build-isolation", "--no-deps", "--no-index"
    pip = sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, source
    subprocess.run(pip, check=True)
    (broken := site / "broken-1.dist-info").mkdir()
    (broken / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (broken / "entry_points.txt").write_text("[sfviewer.methods]\nbroken = absent_module:fit\n")
    save_scene(tmp_path / "scene.json", small_scene())
    script = """
from sfviewer.cli import main
main("study sweep scene.json --parameter radius --values .1 --workers 1 -o out --json".split())
main("render scene.json --method broken -o out.png".split())
"""
    (tmp_path / "run.py").write_text(script)
    path = os.pathsep.join([str(site), os.environ["PYTHONPATH"]])
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}, "text": True}
    done = subprocess.run([sys.executable, "run.py"], capture_output=True, **options)
    (curve,) = json.loads(done.stdout)["curves"]  # the worker loaded it, and not the script
    assert (curve["label"], curve["nmse_db"][0] < -1) == ("snapshots (plug-in)", True)
    assert "'broken' (absent_module:fit) could not be loaded: ModuleNotFoundError" in done.stderr
    assert "Traceback" not in done.stderr


def test_what_it_prints_stays_out_of_the_json(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sfviewer.register_method("chatty", lambda measurement: print("Fitting") or blur(measurement))
    sfviewer.save(tmp_path / "take.npz", TAKE)
    assert command(capsys, "estimate take.npz --method chatty")["converged"]


def test_a_sweep_in_which_every_fit_fails_keeps_the_earlier_results(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sfviewer.register_method("fragile", lambda take, size=1: blur(take, 0.2 / (size // 2)))
    sfviewer.save("take.npz", TAKE)
    sweep = "study sweep take.npz --parameter size -o out --values "
    assert command(capsys, sweep + "1,2")["warnings"]
    earlier = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert main((sweep + "1").split()) == 2
    message = capsys.readouterr().err
    assert all(words in message for words in ("Every fit failed", "fragile", "ZeroDivisionError"))
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == earlier


def test_a_sweep_of_a_shared_name_takes_all_that_have_it_and_a_full_name_only_one():
    register_blur()
    sfviewer.register_method("other", blur, data="stationary")
    both = sweep_study(small_scene(), "radius", [0.5])
    assert [trial.series.method for trial in both.trials] == ["blur", "other"]
    one = sweep_study(small_scene(), "other.radius", [0.5], methods=["blur", "other"])
    assert [dict(t.case.settings.parameters)["radius"] for t in one.trials] == [0.2, 0.5]
