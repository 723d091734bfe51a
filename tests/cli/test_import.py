import json

import numpy as np
import pytest
import soundfile

from sfviewer.cli import main
from sfviewer.core.importing.inputs.excitation import read_excitation
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.measurement_file import load
from support import shared, takes
from support.rough import Knock, RoughTake


def answer(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_take(tmp_path, capsys):
    files = takes.write_take(tmp_path, takes.perform(takes.hand_held(2)), 4000)
    output = tmp_path / "take.npz"
    assert main(["import", *files.arguments, "-o", str(output), "--max-frequency", "3000"]) == 2
    assert "Lower --max-frequency." in capsys.readouterr().err
    flags = ["--up", "y", "--channel", 0, "--loopback", 1, "--drift", "auto", "--temperature", 30]
    facts = answer(
        capsys, "import", *files.arguments, "-o", output, "--max-frequency", 400.3, *flags
    )
    assert facts["latency"] == pytest.approx(files.latency, abs=1e-5)
    assert facts["drift_ppm"] == pytest.approx(files.drift_ppm, abs=1)
    assert facts["track_offset"] == pytest.approx(files.track_offset, abs=0.06)
    assert any("position is not known" in warning for warning in facts["warnings"])
    saved = load(output)
    assert (saved.fs, saved.length, round(saved.c)) == (802, 401, 349)
    assert not saved.moving.used.all()


@pytest.mark.thorough
def test_stretches_and_a_lowest_frequency_are_chosen(tmp_path, capsys):
    files, output = (
        RoughTake(seed=2, seconds=8, knocks=(Knock(4.2),)).write(tmp_path),
        tmp_path / "a.mat",
    )
    flags = ["--up", "y", "--exclude", 6, 6.5, "--exclude", 70, 71, "--min-frequency", 45]
    facts = answer(capsys, "import", *files.arguments, "-o", output, *flags)
    ((start, stop),) = facts["disturbed"]
    assert start < 4.2 < stop
    assert any("nothing to leave out at 70.00–71.00 s" in line for line in facts["warnings"])
    saved = load(output)
    assert facts["min_frequency"] == saved.min_frequency == 45
    assert not saved.moving.used[0, round((6.25 - facts["start"]) * 1000)]
    findings = answer(capsys, "inspect", output)["health"]["findings"]
    by_check = {one["check"]: one for one in findings}
    assert by_check["disturbances"]["stretches"] == [[start, stop]]
    assert "6.00–6.50 s" in by_check["disturbances"]["message"]
    assert by_check["gaps"]["status"] == "good"
    assert main(["import", *files.arguments, "-o", str(output), "--min-frequency", "480"]) == 2
    assert "Lower --min-frequency or raise --max-frequency." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--recording", "a.wav"], "--track"),
        (["--rirs", "a.wav", "--drift", "3"], "--drift does not go with --rirs"),
        (["--rirs", "a.wav", "--latency", "soon"], "not a number or 'auto'"),
        (["--rirs", "absent.wav"], "absent.wav: The file does not exist"),
    ],
)
def test_bad_usage(tmp_path, capsys, arguments, message):
    assert main(["import", "-o", str(tmp_path / "out.npz"), *arguments]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("kth/BalderRIR.mat", "--spacing 0.03,0,0 --time-axis 0 --use-every 4"),
        ("polimi/rir_source_5.wav", "--spacing 0,0.03,0 --rir-length 0.25 --use-every 3"),
    ],
)
def test_measured_rirs_give_a_held_out_score(tmp_path, capsys, name, flags):
    output = tmp_path / "rirs.npz"
    command = ["import", "--rirs", str(shared(f"data/{name}")), "-o", str(output)]
    assert main(command) == 2
    assert "--spacing" in capsys.readouterr().err
    answer(capsys, *command, "--max-frequency", 1000, *flags.split())
    scores = [
        answer(capsys, "estimate", output, "--method", m)["nmse_db"] for m in ("krr-s", "nearest")
    ]
    assert scores[0] < scores[1] - 3


@pytest.mark.parametrize("rate", [44100, 48000])
def test_the_excitation_is_flat_and_the_importer_finds_its_period(tmp_path, capsys, rate):
    output = tmp_path / "sweep.wav"
    facts = answer(capsys, "excitation", "-o", output, "--rate", rate, "--seconds", 2)
    samples, written_rate = soundfile.read(output)
    assert (written_rate, len(samples), facts["periods"]) == (rate, 2.5 * rate, 5)
    assert np.abs(samples).max() < 2 * samples.std()  # a crest factor under 6 dB
    levels = np.abs(np.fft.rfft(samples[rate // 2 : rate]))
    assert levels[10:251] == pytest.approx(levels[10], rel=1e-3)
    assert levels[276:].max() < 1e-4 * levels[10]
    assert read_excitation(open_audio(output), 0, 500).period == 0.5


def test_an_assumed_up_axis_is_a_warning_that_names_the_flag(tmp_path, capsys):
    files = takes.write_take(tmp_path, takes.perform(takes.hand_held(2), 3), 4000)
    facts = answer(
        capsys, "import", *files.arguments, "-o", tmp_path / "o.npz", "--track-offset", 1
    )
    assert any(warning.endswith("If y is, give --up y.") for warning in facts["warnings"])
