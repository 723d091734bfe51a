"""What holds for every command: how it refuses, and that it loses no file."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sfviewer
from sfviewer import app
from sfviewer.cli import main
from support import ROOT, dense

MEASUREMENT = dense.small_measurement()
PLAN = "plan --region 1,1,0 --max-frequency 100 --max-speed 1 --seconds 1"
TABLE = "time,x,y,z\n0,0.1,0,0\n1,0.2,0,0\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sfviewer.save("take.npz", MEASUREMENT)


@pytest.fixture
def refusal(capsys):
    def run(command):
        before = {file: file.read_bytes() for file in Path().iterdir()}
        assert main(command.split()) == 2
        assert {file: file.read_bytes() for file in Path().iterdir()} == before
        captured = capsys.readouterr()
        assert (captured.out, len(captured.err.splitlines())) == ("", 1)
        return captured.err

    return run


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("missing.npz", "missing.npz: The file does not exist"),
        ("estimat take.npz", "Did you mean 'estimate'?"),
        ("estimate paper", "sfviewer simulate paper -o"),
        ("render papr -o out.pdf", "The presets are paper"),
        ("help", "The commands are simulate"),
        ("--json estimate missing.npz", "missing.npz: The file does not exist"),
        ("estimate take.npz --json --beta much", "'much' is not a number or 'auto'"),
        (f"estimate {'long' * 99}.npz -o take.npz", "long.npz"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_usage_is_one_line(command, said, refusal):
    assert said in refusal(command)


@pytest.mark.parametrize(
    "command",
    [
        f"{PLAN} --path track.csv -o track.csv",
        "import --recording a.wav --excitation take.npz --track track.csv -o take.npz",
        "import --rirs take.npz -o link.npz",
        "estimate link.npz -o take.npz",
    ],
)
def test_no_command_replaces_its_input(command, refusal):
    Path("track.csv").write_text(TABLE)
    Path("link.npz").hardlink_to("take.npz")  # one file by two names, as where case is ignored
    assert "also an input" in refusal(command)


def test_a_wav_replaces_only_our_own_table_of_positions(refusal, capsys):
    Path("points.csv").write_text("x,y,z\n0.1,0,0\n")
    command = "estimate take.npz --points points.csv -o out.wav"
    assert [main(command.split()), main(command.split())] == [0, 0]
    capsys.readouterr()
    Path("out.positions.csv").write_text("name,x,y,z\ndoor,0.1,0,0\n")
    assert "out.positions.csv" in refusal(command)


def test_a_read_only_file_is_kept(refusal):
    Path("kept.npz").write_text("precious")
    Path("kept.npz").chmod(0o444)
    assert "read-only" in refusal("estimate take.npz -o kept.npz")
    with pytest.raises(sfviewer.InputError, match="read-only"):
        sfviewer.save("kept.npz", MEASUREMENT)


def test_doubtful_flags_are_warned_of(capsys):
    Path("millimetres.csv").write_text("x,y,z\n100,200,0\n")
    assert main(["estimate", "take.npz", "--points", "millimetres.csv", "--seed", "1"]) == 0
    warnings = capsys.readouterr().err
    assert "far outside" in warnings
    assert "no use for --seed" in warnings


def test_estimate_says_that_it_ignores_a_projects_settings(capsys):
    assert main(["estimate", str(ROOT / "tests" / "data" / "project-v1.sfproj")]) == 0
    assert "Only the project's measurement was used" in capsys.readouterr().err


@pytest.mark.parametrize(("flag", "status"), [("--help", 0), ("--version", 2)])
def test_the_launcher_does_not_take_a_flag_for_a_file(flag, status, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["sfviewer-gui", flag])
    assert app.main() == status
    assert "usage: sfviewer-gui [FILE]" in capsys.readouterr().out


def test_our_own_rirs_are_imported_without_questions():
    assert main(["import", "--rirs", "take.npz", "--use-every", "2", "-o", "half.npz"]) == 0
    half = sfviewer.load("half.npz")
    np.testing.assert_array_equal(half.stationary.positions, MEASUREMENT.stationary.positions[::2])
    assert half.source_position == MEASUREMENT.source_position


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe otherwise")
def test_a_closed_pipe_gives_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "sfviewer", "estimate", "take.npz"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=300)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.parametrize("command", ["estimate take.npz", "render take.npz -o slices.csv"])
def test_a_method_may_be_typed_as_it_is_printed(command, capsys):
    assert main([*command.split(), "--method", "KRR-M", "--json"]) == 0
    assert '"krr-m"' in capsys.readouterr().out
