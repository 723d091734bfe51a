"""The functions for notebooks give what the commands give."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import sfviewer
from sfviewer.cli import main
from sfviewer.core.planning import search
from sfviewer.core.simulation.presets import save_scene
from support import dense, loudspeakers, takes
from support.scenes import small_scene

TAKE = dense.small_measurement()
POINTS, TRUTH = TAKE.reference.positions, TAKE.reference.rirs


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sfviewer.save("take.npz", TAKE)

    def run(line):
        assert main([*line.split(), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run


def test_reprs_are_short_and_names_have_any_case():
    field = sfviewer.estimate(TAKE, "KRR-Md", beta=np.linspace(1, 2, 13), direction=(1, 0, 0))
    learned, expected = sfviewer.estimate(TAKE, "Krr-Sl"), sfviewer.uncertainty(TAKE, field)
    assert field.settings.method == "krr-md"
    assert sfviewer.estimate(replace(TAKE, moving=None), "AUTO").settings.method.startswith("krr-s")
    parts = TAKE, TAKE.moving, TAKE.reference, loudspeakers.stereo(), field, field.settings
    for each in (*parts, learned.arrivals, expected, expected.score, expected.at(POINTS)):
        assert len(repr(each)) < 130, repr(each)
    assert "β per frequency" in repr(field)


def test_the_nmse_per_frequency_is_each_bins_own():
    wrong = np.fft.irfft(np.fft.rfft(TRUTH) * (1 + 10.0 ** -(np.arange(13) ** 0.5)))
    levels = sfviewer.nmse(wrong, TRUTH, 1000, (100, 300), per_frequency=True)
    np.testing.assert_allclose(levels[3:8], -20 * np.arange(3, 8) ** 0.5)
    assert np.isnan(np.delete(levels, range(3, 8))).all()


def test_an_estimate_is_saved_at_its_points(command):
    field = sfviewer.estimate(TAKE, "krr-s")
    sfviewer.save("mine.mat", field, POINTS)
    command("estimate take.npz --method krr-s -o theirs.mat")
    mine, theirs = (sfviewer.load(name) for name in ("mine.mat", "theirs.mat"))
    np.testing.assert_allclose(mine.stationary.rirs, theirs.stationary.rirs, atol=1e-4)
    np.testing.assert_array_equal(mine.stationary.positions, POINTS)
    facts = command("render take.npz --method krr-s --result mine.mat -o both.csv")
    assert facts["nmse_db"][1] == pytest.approx(facts["nmse_db"][0], abs=0.01)
    with pytest.raises(sfviewer.InputError, match="Give them"):
        sfviewer.save("mine.mat", field)
    with pytest.raises(sfviewer.InputError, match="Leave it out"):
        sfviewer.save("mine.mat", TAKE, POINTS)


def test_plot_draws_the_estimates_that_it_is_given(tmp_path):
    field, own = sfviewer.estimate(TAKE, "krr-s", lambda0=0.5), sfviewer.RirSet(1.1 * TRUTH, POINTS)
    figure = sfviewer.plot(TAKE, field, own, figure="nmse")
    assert isinstance(figure, Figure)
    ours, theirs = (line.get_ydata() for line in figure.axes[0].lines)
    plain = sfviewer.nmse(field.at(POINTS), TRUTH, per_frequency=True)
    np.testing.assert_allclose(ours, plain, atol=0.01)
    np.testing.assert_allclose(theirs, -20)
    assert figure._repr_png_()[0].startswith(b"\x89PNG")
    figure.savefig(tmp_path / "errors.svg")
    assert "Your RIRs" in (tmp_path / "errors.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", ["overview", "room-field", "band-map"])
def test_plot_has_the_commands_figures(kind, tmp_path):
    save_scene(tmp_path / "scene.json", small_scene())
    take = sfviewer.simulate(tmp_path / "scene.json")
    figure = sfviewer.plot(take, sfviewer.estimate(take), figure=kind, frequency=100, plane="xy")
    assert any(axes.images or axes.collections for axes in figure.axes)
    assert "z = 0 m" in " ".join(
        text.get_text() for text in figure.findobj(lambda x: hasattr(x, "get_text"))
    )


@pytest.mark.parametrize(
    ("estimates", "options", "said"),
    [
        ((), {"figure": "pie"}, "choose from overview"),
        ((), {"frequency": 9000}, "'frequency' is 9000"),
        ((), {"band": 5}, "give 2 numbers"),
        ((TRUTH,), {}, "an Estimate or a RirSet"),
        ((sfviewer.estimate(dense.small_measurement(seed=1), "krr-s"),), {}, "another measurement"),
    ],
)
def test_plot_refuses_in_pythons_words(estimates, options, said):
    with pytest.raises(sfviewer.InputError, match=said) as refused:
        sfviewer.plot(TAKE, *estimates, **options)
    assert "--" not in str(refused.value)


def test_import_take_is_the_command(command, tmp_path):
    takes.write_take(tmp_path, takes.perform(takes.hand_held(2)), 4000)
    files = "--recording take.wav --excitation sweep.wav --track track.csv"
    facts = command(f"import {files} --up y --channel 0 --exclude 1 1.2 --drift 0 -o made.npz")
    options = {"up": "y", "channel": 0, "exclude": (1, 1.2), "drift": 0}
    with pytest.warns(UserWarning, match=".") as said:
        take = sfviewer.import_take("take.wav", tmp_path / "sweep.wav", "track.csv", **options)
    assert (len(said), said[0].filename) == (len(facts["warnings"]), __file__)
    made = sfviewer.load("made.npz").moving
    np.testing.assert_array_equal(take.moving.signal, made.signal)
    np.testing.assert_array_equal(take.moving.used, made.used)
    with pytest.raises(sfviewer.InputError, match="no option 'top'"):
        sfviewer.import_take("take.wav", "sweep.wav", "track.csv", top=300)
    with pytest.raises(sfviewer.InputError, match="give 'loudspeakers' and 'start'"):
        sfviewer.import_take("take.wav", "sweep.wav")


def test_plan_is_the_command(command, monkeypatch):
    monkeypatch.setattr(search, "_EFFORT", 0.05)
    facts = command("plan --region 1,1,0 --max-frequency 100 --max-speed 1 --seconds 1 -o path.csv")
    found = sfviewer.plan((1, 1, 0), 100, 1, seconds=1)
    assert found["expected_nmse_db"] == facts["expected_nmse_db"]
    table = np.genfromtxt("path.csv", delimiter=",", skip_header=1, skip_footer=0, comments="#")
    np.testing.assert_allclose(
        np.column_stack([found["times"], found["positions"]]), table, atol=1e-8
    )
    judged = sfviewer.plan(path=TAKE, snr=20)["expected_nmse_db"]
    assert judged == command("plan --path take.npz --snr 20")["expected_nmse_db"]


def test_analyse_is_the_command(command):
    facts, found = command("analyse take.npz --smoothing 3"), sfviewer.analyse(TAKE, smoothing=3)
    assert found.keys() == facts.keys() - {"output", "warnings"}
    np.testing.assert_allclose(found["response"]["mean_db"], facts["response"]["mean_db"])
    field = sfviewer.estimate(TAKE, "nearest")
    at = sfviewer.analyse(TAKE, field, points=POINTS[0])["response"]["mean_db"]
    np.testing.assert_allclose(at, 20 * np.log10(np.abs(field.spectra(POINTS[0])[0]))[-len(at) :])


SCRIPT = """
import gc, os, sys
import sfviewer
from sfviewer.api import hosting
take = sfviewer.load("take.npz")
platform = os.environ.pop("QT_QPA_PLATFORM")
os.environ["QT_QPA_PLATFORM"] = "absent"
try:
    sfviewer.show(take)
except sfviewer.InputError as error:
    print("refused:", "sfviewer.plot" in str(error))
os.environ["QT_QPA_PLATFORM"] = platform
made = hosting.new_window

def closing():
    window = made()
    def solved():
        if result := window.controller.result:
            print(result.caption)
            window.close()
    window.controller.result_changed.connect(solved)
    return window

hosting.new_window = closing
for method in ("krr-s", "nearest"):
    sfviewer.show(take, sfviewer.estimate(take, method))
    print("back:", gc.isenabled())
"""


def test_a_script_waits_for_the_window_and_survives_without_a_display(tmp_path):
    sfviewer.save(tmp_path / "take.npz", TAKE)
    env = os.environ | {"XDG_CONFIG_HOME": str(tmp_path), "PYTHONUTF8": "1"}
    options = {"cwd": tmp_path, "env": env, "encoding": "utf-8", "timeout": 300}
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, **options)
    lines = ["refused: True", "KRR-S, λ₀ = 0.001", "back: True", "Nearest neighbour", "back: True"]
    assert (done.returncode, done.stdout.splitlines()) == (0, lines), done.stderr
