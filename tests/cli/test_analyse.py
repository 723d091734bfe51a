"""sfviewer analyse, and the figures of sfviewer render that show the same numbers."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sfviewer
from sfviewer.cli import main
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.maps import flatness
from sfviewer.core.analysis.response import POINTS_AT_ONCE, mean_response
from sfviewer.core.data.calibration import Calibration
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.settings import Settings
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.model.analysis import Analysis
from sfviewer.model.project import Project, load_project, save_project
from sfviewer.model.session import MeasurementSource, Session, View
from support.ringing import MODES, ringing_room


@pytest.fixture(scope="module")
def room():
    return ringing_room()


@pytest.fixture(autouse=True)
def folder(room, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sfviewer.save("room.npz", room)


@pytest.fixture
def run(capsys):
    def refuse(constant):
        raise AssertionError(f"the JSON holds {constant}")

    def facts(command):
        assert main([*command.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=refuse)

    return facts


def rows_of(path):
    lines = Path(path).read_text(encoding="utf-8").splitlines()
    return list(csv.reader(line for line in lines if not line.startswith("#")))


def curves_of(path):
    curves = {}
    for _, name, _, y in rows_of(path)[1:]:
        curves.setdefault(name, []).append(float(y))
    return curves


def test_the_room_is_found_and_render_draws_the_same_numbers(run, room):
    facts = run("analyse room.npz -o mean.csv")
    response = facts["response"]
    assert response["frequency"] == list(range(20, 101))
    assert [mode["frequency"] for mode in facts["modes"]] == pytest.approx(list(MODES), abs=0.1)
    assert [mode["t60"] for mode in facts["modes"]] == pytest.approx([0.7] * 3, rel=0.05)
    assert [band["frequency"] for band in facts["bands"]] == [31.5, 63]
    assert facts["bands"][1]["t20"] == pytest.approx(0.7, rel=0.15)
    assert room.region.contains(facts["best_position"])
    assert (facts["unit"], facts["absolute"], facts["warnings"]) == ("dB", False, [])
    assert facts["settings"]["lambda0"] != Settings().lambda0

    written = np.array(rows_of("mean.csv")[1:], float).T.tolist()
    assert written == [response[key] for key in ("frequency", "mean_db", "spread_db", "error_db")]
    assert run("render room.npz --figure response -o a.csv")["settings"] == facts["settings"]
    assert list(curves_of("a.csv").values()) == [response["mean_db"], response["spread_db"]]


def test_one_point_has_its_phase_in_the_frd_and_is_a_probe_of_render(run, room):
    sfviewer.save("room.npz", replace(room, calibration=Calibration(spl_db=90)))
    np.savetxt("seat.csv", [point := [0.9, 0.6, 0.0]], delimiter=",")
    facts = run("analyse room.npz --points seat.csv --band 30 500 -o seat.frd")
    assert (facts["band"], facts["unit"], facts["best_position"]) == ([30, 100], "dB SPL", point)
    assert facts["warnings"] == ["Only 30–100 Hz of the band 30–500 Hz was measured, and is used."]
    field = sfviewer.estimate(room, lambda0=facts["settings"]["lambda0"])
    spectrum = np.fft.rfft(field.at([point])[0])[room.frequencies >= 30]
    frequencies, levels, phases = np.loadtxt("seat.frd", comments="*").T
    assert frequencies.tolist() == facts["response"]["frequency"]
    written = 10 ** ((levels - 90) / 20) * np.exp(1j * np.radians(phases))
    np.testing.assert_allclose(written, spectrum, rtol=1e-3)
    run("render room.npz --figure response --points seat.csv -o a.csv")
    assert curves_of("a.csv")["Probe 1"][10:] == pytest.approx(facts["response"]["mean_db"])


def test_a_long_list_is_taken_in_parts(run, room, monkeypatch):
    points = Box((0, 0, 0), (1.5, 1, 0)).even_points(2 * POINTS_AT_ONCE + 7)
    points[3] = 5, 0, 0
    np.save("many.npy", points)
    sizes, spectra = [], AnalysedField.spectra

    def counted(field, at, *others):
        sizes.append(len(at))
        return spectra(field, at, *others)

    monkeypatch.setattr(AnalysedField, "spectra", counted)
    facts = run("analyse room.npz --points many.npy")
    assert max(sizes) == POINTS_AT_ONCE
    assert "1 of the 1007 points lies outside the measured region" in facts["warnings"][0]
    assert "drawn at random" in facts["warnings"][1]
    field = sfviewer.estimate(room, lambda0=facts["settings"]["lambda0"])
    powers = np.abs(field.spectra(points)[:, 20:]) ** 2
    assert facts["response"]["mean_db"] == pytest.approx(10 * np.log10(powers.mean(axis=0)))
    assert facts["response"]["spread_db"] == pytest.approx(np.std(10 * np.log10(powers), axis=0))
    deviations = flatness(AnalysedField(field, room), facts["band"])(field.spectra(points))
    assert facts["best_position"] == points[deviations.argmin()].tolist()


def test_a_project_gives_the_numbers_of_its_window(run, room):
    choices = Analysis(smoothing=6, band=(30, 80), area=Box((0.2, 0.2, 0), (0.8, 0.9, 0)))
    session = Session(MeasurementSource("Room"), Settings("krr-s", 0.05), View(), analysis=choices)
    save_project("room.sfproj", Project.of(session, room))
    project = load_project("room.sfproj")
    result = project.loaded().solve(project.session.settings)
    result.loaded.predictor.uncertainty(result.estimate)
    given = AnalysisInput.of(result, project.session)
    shown = mean_response(given.field, given.points, 6)

    facts = run("analyse room.sfproj")
    for key in ("mean_db", "spread_db", "error_db"):
        assert facts["response"][key] == pytest.approx(getattr(shown, key))
    assert (facts["band"], facts["best_position"]) == ([30, 80], list(given.best_seat()))
    run("render room.sfproj --figure response -o a.csv")
    assert curves_of("a.csv")["Average over the area"] == facts["response"]["mean_db"]


def test_a_map_with_a_band_holds_the_level_in_it(run, room):
    facts = run("render room.npz --figure band-map --band 49.5 50.5 --lambda0 0.01 -o a.csv")
    assert min(abs(facts["frequency"] - mode) for mode in MODES) <= 0.5
    x, y, levels = np.array(rows_of("a.csv")[1::211], float).T[:3]
    spectra = sfviewer.estimate(room, lambda0=0.01).spectra(np.c_[x, y, 0 * x], [50])[:, 0]
    assert levels == pytest.approx(20 * np.log10(abs(spectra)), abs=0.01)


def test_a_waterfall_takes_one_estimate_and_no_title(run):
    facts = run("render room.npz --figure waterfall --method krr-s,nearest --title A -o a.csv")
    assert [warning[:20] for warning in facts["warnings"]] == [
        "--title has no effec",
        "This figure shows on",
    ]
    assert rows_of("a.csv")[0][:2] == ["Frequency (Hz)", "Time (ms)"]


def test_the_text_of_a_chosen_loudspeaker(room, capsys):
    quiet = replace(room, stationary=replace(room.stationary, rirs=room.stationary.rirs / 10))
    sfviewer.save("pair.npz", sfviewer.Measurement.of_loudspeakers([room, quiet]))
    levels = []
    for flags in ([], ["--loudspeaker", "1"]):
        assert main(["analyse", "pair.npz", *flags]) == 0
        out, err = capsys.readouterr()
        assert ("Choose one with --loudspeaker" in err) == (not flags)
        assert "T20 (s)" in out
        (row,) = (line.split() for line in out.splitlines() if line.split()[:1] == ["33.3"])
        levels.append(float(row[2].replace("−", "-")))
    assert levels[0] - levels[1] == pytest.approx(20, abs=0.11)


def test_one_frequency_is_too_few(room, capsys):
    short = replace(room.stationary, rirs=room.stationary.rirs[:, :2])
    sfviewer.save("short.npz", replace(room, stationary=short))
    assert main(["analyse", "short.npz"]) == 2
    assert "short.npz: It has only one frequency" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--band 200 900", "room.npz: The band 200–900 Hz lies outside the measurement"),
        ("--band nan 50", "is empty. Give --band"),
        ("--band 50.2 50.4", "room.npz: "),
        ("--loudspeaker 1", "loudspeaker"),
        ("--points gone.csv", "gone.csv"),
        ("-o a.wav", "End the name in .frd, .txt or .csv"),
    ],
)
def test_bad_usage_is_explained(capsys, flags, cause):
    assert main(["analyse", "room.npz", *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert cause in err
    assert not out
