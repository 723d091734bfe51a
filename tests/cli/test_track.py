import json
from types import SimpleNamespace

import numpy as np
import pytest

from sfviewer import load
from sfviewer.cli import main
from sfviewer.model import quoting
from support.stereo import stereo_take


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    warm = {"c": 349.0, "start": (-0.3, -2.2, 1.0), "shadows": [(0, 4.5, 5)]}
    return stereo_take(tmp_path_factory.mktemp("take"), 5, speed=0.6, **warm)


def files(take):
    return ["--recording", str(take.recording), "--excitation", str(take.excitation)]


def track(take, output, *more):
    places = ["--loudspeakers", str(take.loudspeakers), "--start", "-0.3,-2.2,1"]
    return main(["track", *files(take), *places, "-o", str(output), *map(str, more)])


def test_it_writes_the_path_without_the_lost_frames_and_import_takes_it(take, tmp_path, capsys):
    table = tmp_path / "path.csv"
    assert track(take, table, "--temperature", 30, "--json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["drift_ppm"] == pytest.approx(take.drift_ppm, abs=0.2)
    assert (facts["dimensions"], facts["faults"][-1]) == (2, "lost")
    assert facts["lost_seconds"] == pytest.approx(0.5, abs=0.15)
    assert "was lost for" in facts["warnings"][-1]

    assert table.read_text().splitlines()[1] == "time,x,y,z"
    rows = np.loadtxt(table, delimiter=",", skiprows=2)
    assert len(rows) == facts["frames"]
    assert not np.any((rows[:, 0] > 4.6) & (rows[:, 0] < 4.9))
    assert np.abs(rows[:, 1:3] - take.at(rows[:, 0])[:, :2]).max() < 0.01

    # The printed flags give what the import finds by itself.
    pasted, direct = tmp_path / "pasted.npz", tmp_path / "direct.npz"
    both = ["import", *files(take), "--max-frequency", "300", "-o"]
    assert main([*both, str(pasted), *facts["import_flags"]]) == 0
    # This table has the two swapped, which the measurement must not keep.
    (tmp_path / "pair.csv").write_text("x,y,z\n1.2,0,1\n-1.2,0,1\n")
    places = ["--loudspeakers", str(tmp_path / "pair.csv"), "--start", "-0.3,-2.2,1"]
    assert main([*both, str(direct), *places, "--temperature", "30"]) == 0
    one, other = load(pasted), load(direct)
    assert facts["latency"] == pytest.approx(take.latency, abs=2e-5)
    assert one.c == other.c
    assert one.moving.provenance.start == pytest.approx(other.moving.provenance.start, abs=2e-5)
    np.testing.assert_allclose(one.moving.excitation, other.moving.excitation, atol=1e-6)
    np.testing.assert_allclose(other.source_position, take.layout.loudspeakers[0])


def test_the_flags_are_quoted_for_windows(take, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(quoting, "sys", SimpleNamespace(platform="win32"))
    assert track(take, "my path.csv") == 0
    assert '--track "my path.csv" --unit m' in capsys.readouterr().out


def test_import_says_what_it_assumed_of_the_table(take, tmp_path, capsys):
    (tmp_path / "pair.csv").write_text("x,y,z\n-1.2,0,1\n1.2,0,1\nMean,0,1\n")
    more = ["--track", tmp_path / "line.csv", "--loudspeakers", tmp_path / "pair.csv"]
    rows = np.column_stack([take.times, take.positions])
    np.savetxt(more[1], rows, delimiter=",", header="time,x,y,z", comments="")
    more += ["--up", "z", "--latency", take.latency, "--drift", 35, "--track-offset", 0]
    more += ["--max-frequency", 100, "-o", tmp_path / "take.npz"]
    assert main(["import", *files(take), *map(str, more)]) == 0
    assert "pair.csv: Line 4 is a summary" in capsys.readouterr().err


def test_import_refuses_a_unit_that_it_would_ignore(take, tmp_path, capsys):
    places = ["--loudspeakers", str(take.loudspeakers), "--start", "-0.3,-2.2,1"]
    output = str(tmp_path / "take.npz")
    assert main(["import", *files(take), *places, "--unit", "cm", "-o", output]) == 2
    assert "--unit needs --track" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--ceiling", 0.5], "--ceiling is 0.5 m, which is not above"),
        (["--channel", 1], "recording.wav: It has no such channel"),
        (["--loudspeakers", "one.csv"], "one.csv: There are places for 1 loudspeaker(s)"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(take, more, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "one.csv").write_text("x,y,z\n1,0,1\n")
    assert track(take, "path.csv", *more) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "path.csv").exists()
