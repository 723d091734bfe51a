import json

import numpy as np
import pytest

from sfviewer.cli import main
from sfviewer.core.data.measurement import Measurement, Recording
from sfviewer.core.io.measurement_file import save
from sfviewer.core.io.rir_export import export_rirs
from support import dense, files, shared


@pytest.fixture
def inspect(capsys):
    def inspect(path, *options):
        assert main(["inspect", str(path), *options]) == 0
        text = capsys.readouterr().out
        assert main(["inspect", str(path), *options, "--json"]) == 0
        facts = json.loads(capsys.readouterr().out)
        assert text.split()[:2] == ["kind", facts["kind"]]
        return facts

    return inspect


def test_track(tmp_path, inspect, capsys):
    (path := tmp_path / "a.csv").write_text(files.motive())
    facts = inspect(path)
    assert (facts["kind"], facts["objects"], facts["unit"]) == ("track", ["mic", "mic:tip"], "cm")
    assert (facts["rate"], facts["frames"], facts["missing_frames"]) == (100, 12, 1)
    assert facts["first_position"] == pytest.approx(files.PATH[0])
    assert inspect(path, "--object", "tip")["first_position"] == pytest.approx(files.PATH[0] + 0.01)
    assert main(["inspect", str(path), "--object", "nose"]) == 2
    assert "'mic:tip'" in capsys.readouterr().err


def test_a_unit_that_is_not_stated_is_not_assumed_silently(tmp_path, inspect):
    (path := tmp_path / "a.csv").write_text("x,y,z\n" + files.table(1000 * files.PATH))
    facts = inspect(path)
    assert (facts["unit"], facts["rate"]) == ("mm", None)
    assert "states no unit" in facts["warnings"][0]


@pytest.mark.parametrize("suffix", [".npz", ".sofa", ".wav"])
def test_rirs(tmp_path, inspect, suffix):
    export_rirs(path := tmp_path / f"a{suffix}", files.full_measurement(), files.rir_set())
    facts = inspect(path)
    assert [facts[key] for key in ("kind", "fs", "count", "length")] == ["rirs", 1000.5, 4, 32]


def test_a_clipped_take_is_reported(tmp_path, inspect):
    random = np.random.default_rng(0)
    signal = np.clip(np.sin(np.arange(2000) / 9) + random.normal(0, 0.01, 2000), -0.6, 0.6)
    positions = np.linspace((0, 0, 0), (0.4, 0, 0), 2000)
    recording = Recording(signal, positions, random.normal(size=100))
    save(path := tmp_path / "a.npz", Measurement(1000, recording))
    facts = inspect(path)
    assert (facts["kind"], facts["samples"], facts["length"]) == ("moving", 2000, 100)
    assert facts["health"]["status"] == "bad"
    assert any("clips" in warning for warning in facts["warnings"])


def test_other_kinds(tmp_path, inspect):
    silent = inspect(files.write_wav(tmp_path / "a.wav", np.zeros((2, 80))))
    assert (silent["kind"], silent["channels"], silent["frames"]) == ("audio", 2, 80)
    assert "silent" in silent["warnings"][0]
    np.save(tmp_path / "a.npy", files.PATH)
    assert inspect(tmp_path / "a.npy")["kind"] == "points"
    files.write_romms(tmp_path)
    assert inspect(tmp_path)["takes"][1] == "room a, 500 Hz, 500 ms, slow"


def test_measured_room(inspect):
    facts = inspect(shared("data/kth/BalderRIR.mat"))
    assert [facts[key] for key in ("kind", "fs", "count", "length")] == ["rirs", 11250, 100, 3623]


def test_an_object_that_is_seldom_seen_is_not_just_healthy(tmp_path, inspect):
    rows = [f"{i / 100},{i / 200},1,1" if 40 <= i < 70 else f"{i / 100},,," for i in range(100)]
    (path := tmp_path / "a.csv").write_text("\n".join(["time,x (m),y (m),z (m)", *rows]))
    assert any("only 30 of 100 frames" in warning for warning in inspect(path)["warnings"])


def test_the_time_unit_is_said(tmp_path, inspect):
    (path := tmp_path / "a.csv").write_text(files.log("timestamp,x,y,z", "ns x y z", start=10**13))
    facts = inspect(path)
    assert (facts["time_unit"], facts["rate"]) == ("ns", 100)
    assert "taken as nanoseconds" in facts["warnings"][0]


def test_a_faulty_track_does_not_pass_for_points(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("time,x,y,z\n" + "0,1,2,3\n" * 5)
    assert main(["inspect", str(path)]) == 2
    assert "share their time" in capsys.readouterr().err


@pytest.mark.parametrize("text", ["x,y\n0,0.1\n0.1,0\n", '<a><p x="0" y="1"/><p x="1" y="0"/></a>'])
def test_every_command_says_that_z_was_assumed(tmp_path, capsys, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.positions.csv").write_text(text)
    files.write_wav("a.wav", files.rir_set(2, 800).rirs / 9)
    save("take.npz", dense.small_measurement())
    for command in (
        "inspect a.positions.csv",
        "estimate take.npz --points a.positions.csv",
        "import --rirs a.wav --positions a.positions.csv -o out.npz",
        *["import --rirs a.wav -o out.npz"] * ("<" not in text),
    ):
        assert main(command.split()) == 0
        assert capsys.readouterr().err.count("z = 0 was taken") == 1
