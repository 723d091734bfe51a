import json

import numpy as np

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


def test_the_receiver_is_asked_for(tmp_path, capsys):
    arguments = ["import", "--rirs", str(write_b_format(tmp_path / "a.sofa"))]
    arguments += ["-o", str(tmp_path / "a.npz")]
    assert main(arguments) == 2
    assert "Give --receiver" in capsys.readouterr().err
    assert main([*arguments, "--receiver", "0"]) == 0
    np.testing.assert_array_equal(
        load(tmp_path / "a.npz").stationary.positions, rir_set().positions
    )
