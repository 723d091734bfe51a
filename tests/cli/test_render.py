"""sfviewer render, and the formats of sfviewer estimate."""

import csv
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import sfviewer
from sfviewer.cli import main
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.simulation.presets import save_scene
from sfviewer.core.simulation.signals import equipment_response
from sfviewer.model.project import Project, load_project, save_project
from sfviewer.model.session import MeasurementSource, Session
from support.scenes import small_scene

PROJECT = Path(__file__).parents[1] / "data" / "project-v1.sfproj"


@pytest.fixture(scope="module")
def measurement():
    return sfviewer.load(PROJECT)


@pytest.fixture
def take(measurement, tmp_path):
    sfviewer.save(path := tmp_path / "take.npz", measurement)
    return path


@pytest.fixture
def render(capsys, tmp_path):
    def run(file, output, *flags):
        assert main(["render", str(file), "-o", str(tmp_path / output), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out), tmp_path / output

    return run


def table(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    return list(csv.reader(line for line in lines if not line.startswith("#")))


def test_a_project_is_drawn_without_qt(tmp_path):
    code = (
        "import sys; sys.modules['PySide6'] = sys.modules['pyqtgraph'] = None\n"
        "from sfviewer.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", code, "render", PROJECT, "-o", tmp_path / "a.pdf", "--json"]
    facts = json.loads(subprocess.check_output(command, timeout=300))
    saved = load_project(PROJECT).session.extras["saved_nmse_db"]
    assert facts["nmse_db"] == [pytest.approx(saved, abs=0.01)]
    assert facts["frequency"] == 75
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()


def test_the_table_holds_the_field_where_it_says(render, take, measurement):
    flags = "--figure slices --plane xz --offset -0.2 --frequency 51 --method krr-m --lambda0 0.1"
    facts, path = render(take, "a.csv", *flags.split())
    header, *rows = table(path)
    assert header[:3] == ["x (m)", "z (m)", "Estimate: Pressure, real part"]
    assert facts["frequency"] == 50
    x, z, values = np.array([row[:3] for row in rows[::701]], float).T
    rirs = sfviewer.estimate(measurement, "krr-m", lambda0=0.1).at(np.c_[x, 0 * x - 0.2, z])
    expected = np.fft.rfft(rirs)[:, 8].real
    assert values == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


def test_methods_are_compared(render, take):
    facts, path = render(take, "a.svg", "--method", "krr-m,krr-md", "--method", "nearest")
    assert len(set(facts["nmse_db"])) == 3
    texts = [each.text for each in ElementTree.parse(path).iterfind(".//{*}text")]
    assert {"Truth", "KRR-M", "KRR-MD", "NMSE (dB)", "x (m)"} <= set(texts)


def test_a_directional_pin_takes_its_direction_from_the_source(render, measurement, tmp_path):
    pin = Settings("krr-md", beta=5)
    session = Session(MeasurementSource("Take"), Settings("krr-m"), pins={pin: True})
    save_project(tmp_path / "a.sfproj", Project.of(session, measurement))
    facts, _ = render(tmp_path / "a.sfproj", "a.csv", "--figure", "nmse", "--pins")
    engine = Engine(measurement)
    assert measurement.source_direction
    assert facts["warnings"] == []
    assert facts["nmse_db"][1] == pytest.approx(engine.score(engine.fit(pin)).nmse_db((4, 96)))


def test_the_help_states_the_default_band(render, take, capsys):
    assert render(take, "a.csv", "--figure", "nmse")[0]["band"] == [0.02 * 200, 0.48 * 200]
    with pytest.raises(SystemExit):
        main(["render", "--help"])
    said = " ".join(capsys.readouterr().out.split())
    assert "(default: 20 Hz, or 0.02 × the rate if that is lower, to 0.48 × the rate, but" in said


def test_the_animation_moves(render, take):
    _, path = render(take, "a.gif", "--times", "0", "0.05")
    with Image.open(path) as gif:
        assert gif.n_frames == 40
        first = np.array(gif.convert("RGB"), float)
        gif.seek(8)
        assert np.mean(np.abs(np.array(gif.convert("RGB")) - first).max(axis=2) > 20) > 0.1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o a.doc", "format is not known"),
        ("-o gone/a.png", "folder does not exist"),
        ("-o a.png --frequency 101", "from 0 to 100 Hz"),
        ("-o a.png --offset nan", "--offset"),
        ("-o a.png --offset 3", "extent along z"),
        ("-o a.png --method krr-m,best", "There is no method 'best'"),
        ("-o a.png --width 0", "--width"),
        ("-o a.png --pins", "not a project"),
        ("-o a.png --figure response --band 500 900", "outside the measurement"),
        ("-o a.html --band 60 40", "is empty"),
        ("-o a.png --figure response --smoothing 5", "--smoothing"),
        (f"-o a.html --title {'x' * 201}", "200 characters"),
        ("-o a.gif --times 0.1 0", "later end"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_usage_is_explained(take, capsys, monkeypatch, flags, cause):
    monkeypatch.chdir(take.parent)
    assert main(["render", "take.npz", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
    assert list(take.parent.iterdir()) == [take]


@pytest.mark.parametrize("name", ["a.sofa", "a.wav"])
def test_estimate_writes_sofa_and_wav(take, measurement, name):
    assert main(["estimate", str(take), "-o", str(take.with_name(name))]) == 0
    written = sfviewer.load(take.with_name(name)).stationary
    expected = sfviewer.estimate(measurement).at(measurement.reference.positions)
    assert written.positions == pytest.approx(measurement.reference.positions)
    assert sfviewer.nmse(written.rirs, expected) < -70


def test_the_room_field_is_the_truth_with_the_estimate_in_its_box(tmp_path, take, capsys):
    save_scene(scene := tmp_path / "scene.json", small_scene(absorption=1))
    command = ["render", "--figure", "room-field", "--frequency", "100", "-o"]
    for offset, columns in ((1.0, 3), (0.0, 4)):
        assert main([*command, str(tmp_path / "a.csv"), str(scene), "--offset", str(offset)]) == 0
        lines = (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()
        values = np.loadtxt([line for line in lines if line[0] != "#"][1:], delimiter=",").T
        assert len(values) == columns
        x, y, truth = values[:3]
        distance = np.sqrt((x - 2) ** 2 + y**2 + offset**2).clip(0.01)
        direct = np.exp(-2j * np.pi * 100 / 343 * distance) / distance
        expected = (direct * equipment_response(np.array([100.0]), 400)).real
        assert truth == pytest.approx(expected, abs=1e-3)
    from_centre, estimated = np.maximum(np.abs(x), np.abs(y)), values[3] != truth
    assert estimated[from_centre < 0.499].all()
    assert not estimated[from_centre > 0.501].any()
    assert values[3] == pytest.approx(truth, abs=0.2)

    assert main([*command, str(tmp_path / "a.png"), str(take)]) == 2
    assert "only for a simulation" in capsys.readouterr().err
