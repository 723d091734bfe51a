import json

import numpy as np
import pytest
import soundfile

import sfviewer
from sfviewer.cli import main
from sfviewer.core.io.measurement_file import load
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource
from support.files import rir_set, write_b_format


def test_a_warning_of_the_reader_reaches_every_command(tmp_path, capsys):
    path = str(write_b_format(tmp_path / "a.sofa", {"Data.IR:ChannelOrdering": "acn"}))
    plain, output = str(write_b_format(tmp_path / "b.sofa")), str(tmp_path / "a.npz")
    for arguments in (
        ["inspect", path],
        ["estimate", path],
        ["import", "--rirs", path, "-o", output],
        ["import", "--rirs", plain, "--receiver", "0", "--reference", path, "-o", output],
    ):
        assert main([*arguments, "--json"]) == 0
        assert "holds Ambisonics" in " ".join(json.loads(capsys.readouterr().out)["warnings"])
    assert "holds Ambisonics" in LoadedMeasurement.load(MeasurementSource.file(path)).warnings[0]
    with pytest.warns(UserWarning, match=r"a\.sofa: It holds Ambisonics") as caught:
        sfviewer.load(path)
    assert caught[0].filename == __file__


def test_a_row_that_a_plan_leaves_out_is_named(tmp_path, capsys):
    rows = [f"{k / 10},{k / 50},{k % 7 / 50},0" for k in range(30)]
    rows[9] = f"# {rows[9]}"
    (tmp_path / "path.csv").write_text("\n".join(["time,x,y,z", *rows, ""]))
    flags = ["--path", str(tmp_path / "path.csv"), "--region", "1,1,0", "--max-frequency", "100"]
    assert main(["plan", *flags]) == 0
    assert "line 11 was left out" in capsys.readouterr().err


def test_a_reference_that_loses_sound_to_the_cut_says_so(tmp_path, capsys):
    for name, echo in (("short", 0), ("long", 1)):
        soundfile.write(
            tmp_path / f"{name}.wav", (np.eye(2, 900) + echo * np.eye(2, 900, 600)).T / 2, 1000
        )
        (tmp_path / f"{name}.positions.csv").write_text("x,y,z\n0,0,0\n0.1,0,0\n")
    flags = ["--rirs", tmp_path / "short.wav", "--rir-length", 0.3, "-o", tmp_path / "a.npz"]
    assert main(["import", *map(str, flags), "--reference", str(tmp_path / "long.wav")]) == 0
    assert "long.wav: The cut drops 50.00%" in capsys.readouterr().err


def test_the_receiver_is_asked_for(tmp_path, capsys):
    arguments = ["import", "--rirs", str(write_b_format(tmp_path / "a.sofa"))]
    arguments += ["-o", str(tmp_path / "a.npz")]
    assert main(arguments) == 2
    assert "Give --receiver" in capsys.readouterr().err
    assert main([*arguments, "--receiver", "0"]) == 0
    np.testing.assert_array_equal(
        load(tmp_path / "a.npz").stationary.positions, rir_set().positions
    )
