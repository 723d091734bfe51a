import json
from dataclasses import replace

import numpy as np
import pytest

import sfviewer
from sfviewer.cli import main
from support.dense import TRAVEL, small_measurement


@pytest.fixture
def take(tmp_path):
    sfviewer.save(tmp_path / "take.npz", replace(small_measurement(), source_position=None))
    return tmp_path / "take.npz"


@pytest.fixture
def run(take, capsys):
    def estimate(*arguments):
        assert main(["estimate", str(take), "--json", *map(str, arguments)]) == 0
        return json.loads(capsys.readouterr().out)

    return estimate


def test_auto_beats_the_defaults_and_is_the_same_in_python(take, run):
    facts = run("--lambda0", "auto", "--beta", "auto", "--direction", "AUTO")
    assert facts["method"] == "krr-md"
    assert facts["warnings"] == []
    assert facts["nmse_db"] < run()["nmse_db"] - 1
    automatic = dict.fromkeys(("lambda0", "beta", "direction"), "auto")
    settings = sfviewer.estimate(sfviewer.load(take), **automatic).settings
    assert (facts["lambda0"], facts["beta"]) == (settings.lambda0, settings.beta)
    assert facts["direction"] == pytest.approx(settings.direction)


def test_a_missing_direction_is_found_and_said(run):
    facts = run("--method", "krr-sd")
    assert TRAVEL @ facts["direction"] > 0.95
    assert (facts["lambda0"], facts["beta"]) == (1e-3, 2)
    assert "found from the recording" in facts["warnings"][0]
    assert run("--method", "krr-sd", "--beta", 0)["warnings"] == []


def test_auto_for_a_setting_without_use_is_reported(run):
    assert "no use for --lambda0" in run("--method", "nearest", "--lambda0", "auto")["warnings"][0]


def test_uncertainty_is_printed_and_written(take, run, tmp_path):
    assert "predicted_nmse_db" not in run()
    facts = run("--uncertainty", "--band", 40, 460, "-o", tmp_path / "out.npz")
    assert facts["predicted_nmse_db"] == pytest.approx(facts["nmse_db"], abs=3)
    measurement = sfviewer.load(take)
    judged = sfviewer.uncertainty(measurement, sfviewer.estimate(measurement))
    assert facts["summary"] == judged.summary()
    with np.load(tmp_path / "out.npz") as written:
        expected = judged.at(written["rir_positions"]).error
        assert expected.shape == (30, 13)
        np.testing.assert_allclose(written["error_power"], expected, rtol=1e-3)
        expected = judged.at(written["rir_positions"]).difference
        np.testing.assert_allclose(written["difference_power"], expected, rtol=1e-3)
        assert np.all(written["difference_power"] > written["error_power"])
    assert facts["predicted_difference_db"] > facts["predicted_nmse_db"]


def test_the_method_auto_is_as_good_as_the_best(take, run, capsys):
    facts = run("--method", "AUTO")
    rivals = [run("--method", name) for name in ("krr-ml", "krr-sl")]
    rivals.append(run("--lambda0", "auto", "--beta", "auto", "--direction", "auto"))
    assert facts["nmse_db"] < min(rival["nmse_db"] for rival in rivals) + 0.3
    assert main(["estimate", str(take), "--method", "auto"]) == 0
    assert capsys.readouterr().out.startswith(f"Auto chose {facts['method'].upper()}")


@pytest.mark.parametrize("flag", ["--lambda0", "--beta", "--direction"])
def test_other_words_are_refused(take, capsys, flag):
    assert main(["estimate", str(take), flag, "best"]) == 2
    assert "or 'auto'" in capsys.readouterr().err
    with pytest.raises(sfviewer.InputError, match="or 'auto'"):
        sfviewer.estimate(sfviewer.load(take), **{flag[2:]: "best"})


def test_uncertainty_refuses_an_estimate_of_something_else():
    estimate = sfviewer.estimate(small_measurement(length=20), "nearest")
    with pytest.raises(sfviewer.InputError, match="another measurement"):
        sfviewer.uncertainty(small_measurement(), estimate)
