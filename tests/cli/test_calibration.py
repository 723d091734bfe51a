"""Calibrating from the command line, on raw files whose pascals are known."""

import json
from contextlib import chdir

import numpy as np
import pytest
import soundfile

import sfviewer
from sfviewer.cli import main
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.response import mean_response
from sfviewer.core.data.calibration import SplReading
from sfviewer.core.dsp.calibrating import calibrated
from support.calibration import PASCALS, PLACES, c_weighted, played, spl, write_files

PRESSURE = PASCALS * played()


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw")
    flags = write_files(folder)
    with chdir(folder):
        np.savez("rirs.npz", fs=1000, rirs=np.eye(3, 200, 9) / 50, rir_positions=np.eye(3) / 5)
    return folder, flags


@pytest.fixture
def run(raw, capsys, monkeypatch):
    monkeypatch.chdir(raw[0])

    def run(line, status=0):
        assert main([*line.format(**raw[1]).split(), "--json"]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def levels(measurement):
    field = AnalysedField(sfviewer.estimate(measurement, beta=0, lambda0=1e-6), measurement)
    response = mean_response(field, np.array(PLACES[:1]))
    return response.mean_db[(response.frequencies > 25) & (response.frequencies < 185)]


@pytest.mark.parametrize(("kind", "below"), [("take", 0), ("still", 3.01)])
def test_a_level_in_db_spl_is_that_of_the_pascals(run, kind, below):
    """The still folder's places were played at 0 and −6 dB, and the level is for their median."""
    facts = run(f"import {{{kind}}} --calibration mic.txt --calibrator tone.wav -o {kind}.npz")
    assert facts["calibration"]["microphone"] == "mic.txt"
    assert run(f"inspect {kind}.npz")["calibration"] == facts["calibration"]
    made, true = sfviewer.load(f"{kind}.npz"), spl(PRESSURE) - below
    assert np.abs(levels(made) - true).max() < 0.2
    for weighting, pascals in (("z", PRESSURE), ("c", c_weighted(PRESSURE))):
        reading = SplReading(weighting, float(spl(pascals)) - below)
        by_meter = calibrated(made, made.calibration.microphone, reading)
        assert by_meter.calibration.spl_db == pytest.approx(made.calibration.spl_db, abs=0.1)
    assert np.ptp(levels(calibrated(made))) > 3


def test_a_typed_tone_is_in_dbfs_of_a_full_sine(run):
    run("import {still} --calibrator -20dBFS --calibrator-spl 114 -o typed.npz")
    # A full sine is 134 dB SPL, and the excitation has an RMS of 0.1, played 3 dB down.
    assert sfviewer.load("typed.npz").calibration.spl_db == pytest.approx(114, abs=0.02)


def test_rirs_are_not_corrected_twice_and_a_normalised_wav_opens_at_its_true_level(run):
    run("import --rirs rirs.npz --calibration mic.txt --meter 80 -o once.npz")
    run("estimate once.npz -o plain.wav")
    run("estimate once.npz -o loud.wav --normalise")
    (plain, _), (loud, _) = soundfile.read("plain.wav"), soundfile.read("loud.wav")
    assert np.abs(plain).max() < 0.1
    np.testing.assert_allclose(loud, plain * 10 ** (-1 / 20) / np.abs(plain).max(), atol=1e-6)
    np.testing.assert_allclose(sfviewer.load("loud.wav").stationary.rirs, plain.T, atol=1e-8)
    run("import --rirs once.npz --calibration mic.txt -o twice.npz")
    run("import --rirs once.npz -o same.npz")
    once, twice, same = (sfviewer.load(f"{name}.npz") for name in ("once", "twice", "same"))
    np.testing.assert_array_equal(twice.stationary.rirs, same.stationary.rirs)
    assert same.calibration == once.calibration == sfviewer.load("loud.wav").calibration
    assert twice.calibration.reading == SplReading("c", 80)


def test_inspect_describes_a_calibration_file(run):
    facts = run("inspect mic.txt")
    assert (facts["kind"], facts["band"], facts["has_phase"]) == ("calibration", [0.5, 2e4], False)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("import {take} --calibration track.csv -o x.npz", "track.csv: It looks like a track"),
        ("import {take} --calibrator take.wav -o x.npz", "take.wav: It holds no steady tone"),
        ("import {take} --calibrator 94 -o x.npz", "--calibrator"),
        ("import {take} --meter -20 -o x.npz", "--meter"),
        ("import {take} --meter 75 --calibrator -20 -o x.npz", "not both"),
        ("import {take} --meter-weighting z -o x.npz", "needs --meter"),
        ("import --rirs rirs.npz --calibrator -20 -o x.npz", "Give a meter's reading"),
        ("measure --calibration absent.txt -o x.npz", "absent.txt: The file does not exist"),
        ("estimate rirs.npz --normalise -o x.npz", "ends in .wav"),
        ("estimate mic.txt", "give it as --calibration"),
    ],
)
def test_refusals(run, raw, line, cause):
    assert cause in run(line, status=2)
    assert not (raw[0] / "x.npz").exists()
