"""The project file."""

import errno
import json
import tracemalloc
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sfviewer
from sfviewer.core.base import limits
from sfviewer.core.base.errors import InputError
from sfviewer.core.data.measurement import RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.simulation.presets import preset
from sfviewer.model import project as project_file
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.project import ChangedOnDisk, Project, load_project, save_project
from sfviewer.model.session import MeasurementSource, Session, View
from sfviewer.model.unsaved import has_work
from support.sessions import with_stored

VERSION_1 = Path(__file__).parents[1] / "data" / "project-v1.sfproj"


@pytest.fixture(scope="module")
def project():
    return load_project(VERSION_1)


def rewritten(folder, change):
    """The kept file with its project.json changed in place, or replaced by what is returned."""
    path = folder / "changed.sfproj"
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            if name == "project.json":
                state = json.loads(data)
                data = change(state) or json.dumps(state)
            new.writestr(name, data)
    return path


def test_format_version_1_gives_the_numbers_that_it_was_saved_with(project):
    session = project.session
    assert session.settings == Settings("krr-md", 0.01, 1.5)
    assert session.view == View("xy", 0.0, 75.0, "level")
    assert session.probes == ((0.1, -0.2, 0.0),)
    result = LoadedMeasurement.load(session.source).solve(session.settings)
    assert result.nmse_db == pytest.approx(session.extras["saved_nmse_db"], abs=0.01)


def test_all_is_kept_but_the_path(project, tmp_path):
    extras = {"from a later release": {"a": [1, 2.5, None, "部屋"], "b": {"c": True}}}
    settings = Settings(beta=tuple(np.linspace(0, 3, 17)), direction=(1, 2, 3))
    source = MeasurementSource("Take", path="/somewhere/private/take.npz")
    session = Session(source, settings, extras=extras)
    path = tmp_path / "a.sfproj"
    save_project(path, Project.of(session, project.measurement, b"\0\xff"))
    again = load_project(path)
    assert replace(again.session, source=source) == session
    assert again.layout == b"\0\xff"
    assert b"private" not in zipfile.ZipFile(path).read("project.json")
    for measurement in (again.measurement, sfviewer.load(path)):
        assert np.array_equal(measurement.moving.signal, project.measurement.moving.signal)


def test_the_saved_arrays_outlive_the_simulator(project, tmp_path):
    now = LoadedMeasurement.load(replace(project.session.source, measurement=None))
    source = replace(now.source, measurement=now.measurement)
    assert LoadedMeasurement.load(source).rt60 == now.rt60

    reference = now.measurement.reference
    older = replace(now.measurement, reference=RirSet(1.01 * reference.rirs, reference.positions))
    loaded = LoadedMeasurement.load(replace(source, measurement=older))
    assert loaded.measurement is older
    assert loaded.rt60 is None
    assert "simulates the scene differently" in loaded.warnings[0]

    path = rewritten(tmp_path, lambda state: state["session"]["source"]["scene"].update(rt60=99))
    refused = load_project(path)
    assert refused.session.source.scene is None
    assert "cannot be edited" in refused.warnings[0]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failed_save_leaves_the_old_file(project, tmp_path, monkeypatch, code):
    def fail(stream, *arguments, **options):
        stream.write(b"half")
        raise OSError(code, "refused")

    path = tmp_path / "a.sfproj"
    path.write_bytes(b"old")
    monkeypatch.setattr(np.lib.format, "write_array", fail)
    with pytest.raises(InputError, match=r"a\.sfproj: It could not be written"):
        save_project(path, project)
    assert [(each, each.read_bytes()) for each in tmp_path.iterdir()] == [(path, b"old")]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda state: state.update(format_version=4), "Update sfviewer"),
        (lambda state: "[" * 100_000, "damaged"),
        (lambda state: "[]", "damaged"),
        (lambda state: state.update(layout="?"), "damaged"),
        (lambda state: state["session"].update(source=None), "damaged"),
        (lambda state: state["session"]["settings"].update(method=["a"]), "a method's name"),
        (lambda state: state["session"]["settings"].update(lambda0=-1), "lambda0"),
        (
            lambda state: state["session"]["extras"].update(a=json.loads("[" * 50 + "]" * 50)),
            "deep",
        ),
    ],
)
def test_a_bad_state_is_refused(tmp_path, change, cause):
    with pytest.raises(InputError, match=f"changed.sfproj: .*{cause}"):
        load_project(rewritten(tmp_path, change))


def test_other_files_and_huge_states_are_refused(project, tmp_path, monkeypatch):
    sfviewer.save(tmp_path / "plain.npz", project.measurement)
    with pytest.raises(InputError, match="not an sfviewer project"):
        load_project(tmp_path / "plain.npz")
    monkeypatch.setattr(project_file, "MAX_STATE_BYTES", 100)
    with pytest.raises(InputError, match="unlike any project"):
        load_project(VERSION_1)


def test_a_small_file_of_millions_of_objects_is_refused_in_little_memory(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.sfproj", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("project.json", b"[" + b"{}," * 20_000_000 + b"{}]")
    assert path.stat().st_size < 62_000
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"a\.sfproj: It holds over 200,000 JSON objects"):
            load_project(path)
        assert tracemalloc.get_traced_memory()[1] < 160 << 20
    finally:
        tracemalloc.stop()


def test_no_project_is_written_that_could_not_be_read(project, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_JSON_VALUES", 10)
    with pytest.raises(InputError, match="are over 10 JSON values"):
        save_project(tmp_path / "a.sfproj", project)


def test_a_change_during_the_save_is_not_overwritten(project, tmp_path):
    seen = save_project(path := tmp_path / "a.sfproj", project)
    theirs = replace(project, stage="replay")
    with pytest.raises(ChangedOnDisk):
        save_project(path, project, lambda *_: save_project(path, theirs), seen)
    assert load_project(path).stage == "replay"
    assert list(tmp_path.iterdir()) == [path]


def test_damaged_bytes_are_refused_or_harmless(project, tmp_path):
    random, whole, path = np.random.default_rng(0), VERSION_1.read_bytes(), tmp_path / "a.sfproj"
    refused = 0
    for trial in range(120):
        data, place = bytearray(whole), random.integers(len(whole))
        data[place] ^= 1 << random.integers(8)
        path.write_bytes(data[:place] if trial % 4 == 0 else data)
        try:
            found = load_project(path)
        except InputError:
            refused += 1
        else:
            assert found.session.settings == project.session.settings
            assert np.array_equal(
                found.measurement.moving.signal, project.measurement.moving.signal
            )
    assert refused > 60


def test_what_counts_as_work(project):
    paper = Session(MeasurementSource("Paper", scene=preset("paper")))
    assert not has_work(with_stored(paper.with_settings(beta=1), "probes", []), None)
    assert not has_work(Session(MeasurementSource.file("take.npz")).with_settings(beta=1), None)
    one, two = (with_stored(paper, "probes", [[0, 0, 0]] * count) for count in (1, 2))
    assert [has_work(one, saved) for saved in (None, paper, two)] == [False, False, True]
    assert [has_work(two, saved) for saved in (None, one)] == [True, True]
    assert not has_work(with_stored(paper, "probes", [[0, 0, 0], [1, 0, 0]]), two)
    assert has_work(paper.with_scene(replace(preset("paper"), rt60=0.3)), None)
    assert has_work(Session(MeasurementSource("Imported", measurement=project.measurement)), None)
    assert not has_work(paper.with_view(frequency=9), paper)
    assert has_work(paper.with_settings(beta=1), paper)
