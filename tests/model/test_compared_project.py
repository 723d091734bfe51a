"""Projects that hold a second measurement, B."""

import io
import json
import tracemalloc
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sfviewer
from sfviewer.cli import main
from sfviewer.core.data.calibration import Calibration
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.model.comparison import Comparison
from sfviewer.model.project import Project, load_project, save_project
from sfviewer.model.session import MeasurementSource, Session
from sfviewer.model.unsaved import has_work

VERSION_2 = Path(__file__).parents[1] / "data" / "project-v2.sfproj"


@pytest.fixture(scope="module")
def project():
    return load_project(VERSION_2)


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewritten(folder, changes):
    """The kept file with some members replaced. None removes one."""
    with zipfile.ZipFile(path := folder / "changed.sfproj", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (members(VERSION_2) | changes).items():
            if data is not None:
                archive.writestr(name, data)
    return path


def test_format_version_2_gives_both_measurements(project, tmp_path):
    comparison = project.session.comparison
    assert replace(comparison, measurement=None) == Comparison(
        None, "før.npz", Settings("krr-s", 0.01), loudspeaker=1, matched=True
    )
    assert (project.measurement.fs, project.compared.fs) == (400, 600)
    assert project.compared.loudspeaker(1).stationary.rirs[2, 2] == 0.5
    assert project.warnings == ()
    save_project(tmp_path / "again.sfproj", project)
    again = load_project(tmp_path / "again.sfproj")
    assert again.session.comparison == replace(comparison, measurement=again.compared)
    assert json.loads(members(tmp_path / "again.sfproj")["project.json"])["format_version"] == 2


def test_b_keeps_a_calibration_of_its_own(project, tmp_path):
    absolute = Measurement(400, stationary=RirSet([1, 0], (0, 0, 0)), calibration=Calibration(94))
    session = project.session.with_comparison(measurement=absolute)
    save_project(tmp_path / "a.sfproj", Project(session))
    again = load_project(tmp_path / "a.sfproj")
    assert (again.measurement.calibration.spl_db, again.compared.calibration.spl_db) == (None, 94)


def test_other_readers_get_the_projects_own_measurement(tmp_path, capsys):
    assert sfviewer.load(VERSION_2).fs == 400
    assert main(["inspect", str(VERSION_2), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fs"] == 400
    assert main(["estimate", str(VERSION_2), "-o", str(tmp_path / "rirs.npz")]) == 0
    assert np.load(tmp_path / "rirs.npz")["fs"] == 400


@pytest.mark.parametrize("waiting", [False, True])
def test_a_project_without_a_second_measurement_stays_version_1(project, waiting, tmp_path):
    kept = Comparison(project.measurement, "kept", kept=True, waiting=True)
    comparison = kept if waiting else Comparison(own_loudspeaker=1)
    save_project(
        path := tmp_path / "a.sfproj", Project(replace(project.session, comparison=comparison))
    )
    assert json.loads(members(path)["project.json"])["format_version"] == 1
    assert not [name for name in members(path) if "/" in name]
    assert load_project(path).session.comparison == comparison.lasting


def test_an_oversized_b_is_left_out_before_it_is_read(tmp_path):
    huge = np.lib.format.header_data_from_array_1_0(np.zeros((2, 3, 7_000_000), np.int8))
    np.lib.format.write_array_header_1_0(array := io.BytesIO(), huge)
    path = rewritten(tmp_path, {"compared/rirs.npy": array.getvalue() + bytes(42_000_000)})
    tracemalloc.start()
    project = load_project(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000
    assert (project.compared, project.measurement.fs) == (None, 400)
    assert "compared with could not be read" in project.warnings[0]
    assert "limit" in project.warnings[0]


@pytest.mark.parametrize(
    "key", ["", "name", "settings", "loudspeaker", "own_loudspeaker", "matched"]
)
@pytest.mark.parametrize("value", [None, [], -1, 1e99, "\ud800", {"method": []}, {"beta": "x"}])
def test_damaged_choices_never_raise_and_never_lose_b_silently(key, value, tmp_path):
    state = json.loads(members(VERSION_2)["project.json"])
    extras = state["session"]["extras"]
    extras["comparison"] = {**extras["comparison"], key: value} if key else value
    project = load_project(rewritten(tmp_path, {"project.json": json.dumps(state)}))
    assert bool(project.compared) != bool(project.warnings)
    save_project(tmp_path / "again.sfproj", project)


def test_missing_arrays_are_reported(tmp_path):
    gone = dict.fromkeys(name for name in members(VERSION_2) if name.startswith("compared/"))
    assert "compared with" in load_project(rewritten(tmp_path, gone)).warnings[0]


def test_b_is_work_unless_it_is_still_the_open_measurement(project):
    other = Measurement(400, stationary=RirSet([1, 0], (0, 0, 0)))
    plain = Session(MeasurementSource.file("take.npz"))
    held = plain.with_comparison(measurement=other, kept=True)
    waiting = held.with_comparison(waiting=True)
    assert [has_work(each, None) for each in (plain, held, waiting)] == [False, True, False]
    assert [has_work(each, plain) for each in (plain, held, waiting)] == [False, True, False]
    assert has_work(waiting, held)  # it has taken the place of the project's B
    assert has_work(waiting.with_source(MeasurementSource.file("next.npz")), None)
