import json

import numpy as np
import pytest

import sfviewer
from sfviewer.cli import main
from sfviewer.core.planning import search
from support import dense

LIMITS = ["--region", "1,1,0.25", "--max-frequency", "400"]
PLAN = [*LIMITS, "--max-speed", "0.5"]


@pytest.fixture
def plan(capsys, monkeypatch):
    monkeypatch.setattr(search, "_EFFORT", 0.2)

    def run(*arguments):
        assert main(["plan", *map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_the_table_keeps_the_limits_and_scores_as_planned(plan, tmp_path):
    table = tmp_path / "path.csv"
    facts = plan(*PLAN, "--seconds", 3, "-o", table)
    rows = np.genfromtxt(table, delimiter=",", names=True)
    assert rows.dtype.names == ("time", "x", "y", "z")
    times, positions = rows["time"], np.column_stack([rows[axis] for axis in "xyz"])
    assert (times[0], times[-1], facts["seconds"]) == (0, 3, 3)
    assert (np.abs(positions) <= [0.5, 0.5, 0.125]).all()
    assert (np.linalg.norm(np.diff(positions, axis=0), axis=1) <= 0.5 * np.diff(times)).all()
    judged = plan(*LIMITS, "--path", table)
    assert judged["expected_nmse_db"] == pytest.approx(facts["expected_nmse_db"], abs=1e-6)
    assert np.shape(judged["next_places"]) == (3, 3)
    added = plan(*PLAN, "--path", table, "--seconds", 2)
    assert added["expected_nmse_db"] < facts["expected_nmse_db"] - 2


def test_a_target_gives_the_time(plan):
    facts = plan(*PLAN, "--target", "-5")
    assert -7 < facts["expected_nmse_db"] <= -5
    assert 1 <= facts["seconds"] <= 4


def test_a_measurement_gives_its_own_region_and_band(plan, tmp_path):
    measurement = dense.small_measurement()
    sfviewer.save(tmp_path / "take.npz", measurement)
    facts = plan("--path", tmp_path / "take.npz")
    assert facts["band"] == [20, 480]
    assert measurement.region.contains(facts["next_places"])
    assert plan("--path", tmp_path / "take.npz", "--snr", 0)["expected_nmse_db"] > (
        facts["expected_nmse_db"] + 3
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (PLAN, "--seconds or --target"),
        ([*LIMITS, "--seconds", "8"], "--max-speed"),
        (["--seconds", "8", "--max-speed", "1"], "--region"),
        ([*PLAN, "--seconds", "0"], "'seconds' is 0"),
        ([*PLAN, "--seconds", "1e9"], "2000 periods"),
        ([*PLAN, "--target", "15"], "'target' is 15"),
        ([*PLAN, "--seconds", "8", "--max-speed", "nan"], "NaN"),
        ([*PLAN, "--seconds", "8", "--region", "1,-1,1"], "no negative side"),
        ([*PLAN, "--seconds", "8", "--region", "0,0,0"], "longest"),
        ([*PLAN, "--seconds", "8", "-o", "take.npz"], ".csv"),
        ([*LIMITS, "--path", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_is_refused(arguments, message, capsys):
    assert main(["plan", *arguments]) == 2
    assert message in capsys.readouterr().err
