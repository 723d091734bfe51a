import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import sfviewer
from sfviewer.cli import main
from sfviewer.core.estimators import METHODS
from support import dense, error_db, shared

MEASUREMENT = dense.small_measurement()


@pytest.fixture
def take(tmp_path):
    path = tmp_path / "a take ø.npz"
    sfviewer.save(path, MEASUREMENT)
    return path


@pytest.fixture
def estimate(capsys):
    def run(*arguments):
        assert main(["estimate", *map(str, arguments), "--json"]) == 0
        captured = capsys.readouterr()
        assert captured.err == ""
        return json.loads(captured.out)

    return run


@pytest.mark.parametrize("method", METHODS)
def test_the_command_and_the_function_agree(method, take, estimate):
    output = take.with_name("out.mat")
    facts = estimate(take, "--method", method, "-o", output)
    reference = MEASUREMENT.reference
    rirs = sfviewer.estimate(MEASUREMENT, method).at(reference.positions)
    assert error_db(sfviewer.load(output).stationary.rirs, rirs) < -70
    assert facts["nmse_db"] == pytest.approx(sfviewer.nmse(rirs, reference.rirs), abs=0.01)
    assert (facts["method"], facts["converged"], facts["warnings"]) == (method, True, [])
    assert facts["seconds"] > 0


def test_flags_reach_the_estimator(take, estimate):
    facts = estimate(
        take, "--lambda0", "1e-2", "--beta", "3", "--direction", "-2,0,0", "--band", 100, 300
    )
    assert (facts["method"], facts["lambda0"], facts["beta"]) == ("krr-md", 0.01, 3)
    assert facts["direction"] == [-1, 0, 0]
    reference = MEASUREMENT.reference
    kernel = dense.plain_kernel(MEASUREMENT, 3.0, [-1, 0, 0])
    rirs = dense.moving_rirs(MEASUREMENT.moving, kernel, 0.01, reference.positions)
    assert facts["nmse_db"] == pytest.approx(
        sfviewer.nmse(rirs, reference.rirs, 1000, (100, 300)), abs=0.01
    )


def test_points_come_from_a_table_and_the_score_from_the_reference(take, estimate):
    table, output = take.with_name("points.csv"), take.with_name("out.npz")
    table.write_text("x,y,z\n0.1,0,0\n0,0.2,0.05\n")
    facts = estimate(take, "--points", table, "-o", output)
    np.testing.assert_array_equal(
        sfviewer.load(output).stationary.positions, [[0.1, 0, 0], [0, 0.2, 0.05]]
    )
    assert facts["nmse_db"] == pytest.approx(estimate(take)["nmse_db"])


def test_without_a_reference_there_is_a_grid_and_no_score(take, estimate):
    sfviewer.save(take, replace(MEASUREMENT, reference=None))
    output = take.with_name("out.npz")
    assert estimate(take, "-o", output)["nmse_db"] is None
    grid = sfviewer.load(output).stationary.positions
    assert len(grid) > 100
    assert MEASUREMENT.region.contains(grid)
    assert estimate(output)["method"].startswith("krr-s")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--lambda0", "-1"], "lambda0"),
        (["--lambda0", "nan"], "lambda0"),
        (["--method", "magic"], "magic"),
        (["--direction", "1,2"], "three numbers"),
        (["--direction", "0,0,0"], "zero"),
        (["--features", "99999999"], "features"),
        (["--band", "900", "950"], "no frequency bin"),
        (["--points", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_usage_gives_one_line_and_keeps_the_output(flags, cause, take, capsys):
    output = take.with_name("out.npz")
    output.write_bytes(b"precious")
    assert main(["estimate", str(take), "-o", str(output), *flags]) == 2
    captured = capsys.readouterr()
    assert (captured.out, len(captured.err.splitlines())) == ("", 1)
    assert cause in captured.err
    assert output.read_bytes() == b"precious"


def test_the_input_is_never_overwritten(take, capsys):
    assert main(["estimate", str(take), "-o", str(take)]) == 2
    assert "also an input" in capsys.readouterr().err
    assert sfviewer.load(take).moving is not None


def test_the_measured_room(estimate):
    facts = estimate(
        shared("data/kth/balder-moving.npz"),
        "--lambda0",
        0.01,
        "--band",
        50,
        1000,
        "--method",
        "krr-m",
    )
    assert facts["nmse_db"] == pytest.approx(-21.2, abs=0.05)


def test_neither_the_package_nor_a_command_loads_qt(take):
    script = (
        "import sys, sfviewer; from sfviewer.cli import main;"
        "[getattr(sfviewer, name) for name in sfviewer.__all__]; main(['estimate', sys.argv[1]]);"
        "sys.exit(any(name.startswith('PySide6') for name in sys.modules))"
    )
    subprocess.run([sys.executable, "-c", script, str(take)], check=True, capture_output=True)
