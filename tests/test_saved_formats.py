"""Files that a release wrote must open for good. Never write those in tests/data again: when a
format's version rises, add a file beside them."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import sfviewer
from sfviewer.core.data.calibration import Calibration, MicrophoneResponse, RawLevels, SplReading
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.provenance import Hum, Provenance
from sfviewer.core.importing.inputs import choices
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.still import folder as still_folder
from sfviewer.core.io import csv_table, excitation, measurement_format, response_text
from sfviewer.core.io.rirs import sofa_writer, wav
from sfviewer.core.io.tracks import read_tracks
from sfviewer.core.planning.files import load_paths
from sfviewer.core.simulation import scene
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.presets import load_scene
from sfviewer.model import project
from sfviewer.ui.lessons import lesson_file
from support import ROOT

DATA = ROOT / "tests" / "data"


def counting(*shape):
    """Values that every format holds exactly, and that show any change of order."""
    return (1 + np.arange(np.prod(shape))).reshape(shape) / 64


def measurement():
    valid = np.arange(20).reshape(2, 10) != 13
    return sfviewer.Measurement(
        1000.5,
        sfviewer.Recording(counting(2, 10), counting(2, 10, 3), counting(17), 8, valid),
        sfviewer.RirSet(counting(4, 8), counting(4, 3)),
        sfviewer.RirSet(-counting(2, 8), -counting(2, 3)),
        c=341.5,
        source_position=(2, 1, 0.5),
        region_bounds=Box((0, 0, 0), (1, 1, 1)),
        room_bounds=Box((-1, -2, -1), (3, 2, 2)),
    )


def small_scene():
    return scene.Scene(
        Box((-1, -2, -1), (3, 2, 2)),
        Box((0, 0, 0), (1, 1, 0.25)),
        source=(2, 1, 0.5),
        noise_source=(0, -1, 0),
        rt60=0.1,
        snr_db=None,
        fs=400,
        length=64,
        samples=512,
        paths=(MicrophonePath("drawn", 0.3, waypoints=((0, 0, 0), (1, 0.5, 0.25))),),
        stationary="positions",
        stationary_positions=((0.5, 0.25, 0.125),),
        seed=7,
    )


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_a_measurement(suffix):
    opened = measurement_format.to_arrays(sfviewer.load(DATA / f"measurement-v1.{suffix}"))
    np.testing.assert_equal(opened, measurement_format.to_arrays(measurement()))


def two_loudspeakers():
    first = measurement()
    second = replace(
        first,
        moving=replace(first.moving, signal=-counting(2, 10), excitation=-counting(17)),
        stationary=sfviewer.RirSet(2 * counting(4, 8), counting(4, 3)),
        reference=sfviewer.RirSet(3 * counting(2, 8), -counting(2, 3)),
        source_position=(2, -1, 0.5),
    )
    return sfviewer.Measurement.of_loudspeakers([first, second])


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_a_measurement_of_two_loudspeakers(suffix):
    opened = measurement_format.to_arrays(sfviewer.load(DATA / f"measurement-v2.{suffix}"))
    np.testing.assert_equal(opened, measurement_format.to_arrays(two_loudspeakers()))
    assert (opened["format_version"], opened["signal"].shape) == (2, (2, 2, 10))
    np.testing.assert_array_equal(opened["rirs"][1], 2 * counting(4, 8))


@pytest.mark.parametrize("suffix", ["sofa", "wav"])
def test_exported_rirs(suffix):
    opened = sfviewer.load(DATA / f"rirs-v1.{suffix}")
    assert (opened.fs, opened.c, opened.source_position) == (1000.5, 341.5, (2, 1, 0.5))
    np.testing.assert_array_equal(opened.stationary.rirs, counting(4, 8))
    np.testing.assert_array_equal(opened.stationary.positions, counting(4, 3))


def test_a_scene():
    assert load_scene(DATA / "scene-v1.json") == small_scene()
    added = {"absorption": (0, 0.2, 0.4, 0.6, 0.8, 1), "more_sources": [(2, -1, 0)]}
    assert load_scene(DATA / "scene-v2.json") == replace(
        small_scene(), position_error=0.03, **added
    )


def test_a_plan_is_in_metres_and_a_newer_one_is_refused(tmp_path):
    assert read_tracks(DATA / "plan-v1.csv").unit == "m"
    newer = tmp_path / "plan.csv"
    newer.write_bytes((DATA / "plan-v1.csv").read_bytes().replace(b"version 1", b"version 99"))
    with pytest.raises(sfviewer.InputError, match="version 99"):
        load_paths(newer)


def test_a_plan():
    (path,), *_ = load_paths(DATA / "plan-v1.csv")
    np.testing.assert_array_equal(path.times, np.arange(5) / 4)
    np.testing.assert_array_equal(path.positions, counting(5, 3))


def annotated():
    """A measurement with every key that an import or a calibration adds."""
    plain = measurement()
    known = Provenance(
        1.5, ((0.25, 0.5),), ((1.0, 2.0),), ("latency",), (Hum(50, 100, -12.0),), False, ("rest",)
    )
    calibration = Calibration(
        94.5,
        MicrophoneResponse((10.0, 1000.0), (-2.0, 0.0), (5.0, 0.0), "mic.txt"),
        SplReading("calibrator", 94.0, -26.5),
        RawLevels(0.25, (0.5,) * 34),
    )
    moving = replace(plain.moving, provenance=known)
    return replace(plain, moving=moving, min_frequency=25.0, calibration=calibration)


def test_a_measurement_with_its_import_and_calibration():
    opened, made = sfviewer.load(DATA / "measurement-annotated-v1.npz"), annotated()
    assert (opened.moving.provenance, opened.calibration) == (
        made.moving.provenance,
        made.calibration,
    )
    assert opened.min_frequency == 25


def test_import_choices():
    first, second = (
        ImportChoices.from_dict(json.loads((DATA / f"choices-v{number}.json").read_bytes()))
        for number in (1, 2)
    )
    assert first == ImportChoices(max_frequency=300, unit="mm", up="y", latency=0.5)
    places = {"loudspeakers": ((-1, 0, 1), (1, 0, 1)), "rest_position": (0, -2, 1), "ceiling": 2.5}
    assert second == ImportChoices(**places)


def test_a_series_and_its_excitation(tmp_path):
    shutil.copy(DATA / "series-v1.json", tmp_path / "series.json")
    shutil.copy(DATA / "excitation-v1.wav", tmp_path / "excitation.wav")
    (tmp_path / "positions.csv").write_text("x,y,z\n0,0,0\n")
    opened = still_folder.RecordingFolder(tmp_path)
    assert opened.choices() == ImportChoices(max_frequency=200, temperature=22.5)
    assert (opened.excitation.fs, opened.excitation.channels) == (48000, 1)


def test_a_response_is_still_written_as_other_programs_have_read_it(tmp_path):
    columns = [20, 40, 80, 160, 320], [-3, 0, 1.5, 1, 0], [45, 0, -10, -20, -30]
    response_text.write_response(path := tmp_path / "a.frd", *np.array(columns), ["Probe 1"])
    assert path.read_text().splitlines() == (DATA / "response-v1.frd").read_text().splitlines()


def test_a_lesson_of_version_2():
    lesson = lesson_file.load_lesson(DATA / "lesson-v2.json")
    session = lesson.steps[1].applied(lesson.opening())
    assert (session.settings.beta, session.settings.lobes) == (3, (((0, 1, 0), 5, 0.5),))
    assert (lesson.steps[1].ask, len(lesson.steps[1].claims)) == ("Does it help?", 1)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        (measurement_format, "measurement-v{}.npz"),
        (measurement_format, "measurement-v{}.mat"),
        (scene, "scene-v{}.json"),
        (csv_table, "plan-v{}.csv"),
        (sofa_writer, "rirs-v{}.sofa"),
        (wav, "rirs-v{}.wav"),
        (choices, "choices-v{}.json"),
        (still_folder, "series-v{}.json"),
        (excitation, "excitation-v{}.wav"),
        (response_text, "response-v{}.frd"),
        (lesson_file, "lesson-v{}.json"),
        (project, "project-v{}.sfproj"),
    ],
)
def test_the_version_that_we_write_has_its_file(module, name):
    assert (DATA / name.format(module.FORMAT_VERSION)).is_file()
