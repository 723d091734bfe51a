"""Importing RIRs keeps their decay, or says what was lost."""

import json
import re

import numpy as np
import pytest
import soundfile
from scipy.signal import chirp, fftconvolve

import sfviewer
from sfviewer.cli import main
from sfviewer.core.dsp.responses import decay_db
from sfviewer.core.importing.rirs import with_reference
from support import dense, error_db, shared
from support.rooms import decaying_noise, grid, room, stationary

POSITIONS = grid((3, 2, 2), 0.1)


@pytest.fixture(scope="module")
def rirs():
    return room(POSITIONS, rt60=0.25)


@pytest.fixture
def run(tmp_path, capsys):
    """Run a command. An array stands for a WAV of RIRs, with its table of positions."""

    def command(name, file, flags="", fs=2000, positions=POSITIONS):
        if isinstance(file, np.ndarray):
            soundfile.write(tmp_path / "rirs.wav", file.T, fs, "FLOAT")
            np.savetxt(tmp_path / "rirs.positions.csv", positions[: len(file)], delimiter=",")
            file = tmp_path / "rirs.wav"
        given = ["--rirs", file, "-o", tmp_path / "out.npz"] if name == "import" else [file]
        assert main(["--json", name, *map(str, given), *flags.split()]) == 0
        facts = json.loads(capsys.readouterr().out)
        return facts | {one["check"]: one for one in facts["health"]["findings"]}

    return command


def number(finding):
    return float(re.search(r"(?:about|drops|at) ([\d.]+)", finding["message"])[1])


def t30(rir, fs):
    curve = decay_db(rir)
    part = np.flatnonzero((curve < -5) & (curve > -35))
    return -60 / np.polyfit(part / fs, curve[part], 1)[0]


@pytest.mark.parametrize("lead_in", [0.1, 1.0, 3.0])
def test_a_lead_in_is_found_and_the_flag_that_is_named_removes_it(run, rirs, tmp_path, lead_in):
    late = np.pad(rirs, ((0, 0), (round(2000 * lead_in), 0)))
    late += np.random.default_rng(0).normal(0, 3e-4, late.shape)
    facts = run("import", late, f"--rir-length {lead_in}")
    assert number(facts["lead_in"]) == pytest.approx(lead_in + 0.006, abs=0.002)
    assert "--latency auto" in facts["lead_in"]["remedy"]
    assert (facts["health"]["status"], number(facts["cut"]) > 99) == ("bad", True)
    assert number(facts["reverberation"]) == pytest.approx(0.25, rel=0.2)
    assert "--latency auto" in run("inspect", late)["lead_in"]["remedy"]

    facts = run("import", late, "--rir-length 0.4 --latency auto")
    assert facts["health"]["verdict"] == "No fault was found."
    kept = sfviewer.load(tmp_path / "out.npz").stationary.rirs
    assert np.sum(kept**2) == pytest.approx(np.sum(rirs**2), rel=0.01)


def test_a_cut_that_leaves_only_silence_is_refused_with_its_cause(run, rirs, capsys):
    with pytest.raises(AssertionError):
        run("import", np.pad(rirs, ((0, 0), (2000, 0))), "--rir-length 1")
    assert re.search(r"starts at 1\.00\d s. Give --latency auto", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("flags", "lost"), [("--rir-length 0.05", np.s_[100:]), ("--latency 0.01", np.s_[:20])]
)
def test_a_cut_gives_the_share_that_it_drops(run, rirs, flags, lost):
    facts = run("import", rirs, flags)
    share = 100 * np.sum(rirs[:, lost] ** 2) / np.sum(rirs**2)
    assert number(facts["cut"]) == pytest.approx(share, rel=0.05)
    assert facts["health"]["status"] != "good"


def test_the_length_that_is_named_keeps_a_mode_that_rings_below_the_top(run):
    times = np.arange(16000) / 8000
    rir = decaying_noise(1, 8000, 0.1, 2) + 0.02 * np.sin(2 * np.pi * 60 * times) * 0.01**times
    remedy = run("import", rir, "--max-frequency 100 --rir-length 0.2", 8000)["cut"]["remedy"]
    longer = re.search(r"--rir-length [\d.]+\d", remedy)[0]
    assert run("import", rir, f"--max-frequency 100 {longer}", 8000)["cut"]["status"] == "good"


@pytest.mark.parametrize("seconds", [0.5, 1, 3])
def test_noise_and_an_offset_are_no_part_of_the_decay(run, tmp_path, seconds):
    noisy = decaying_noise(4, 8000, 0.5, 1, floor_db=-25) + 0.05
    facts = run("import", noisy, f"--max-frequency 1000 --rir-length {seconds}", 8000)
    assert facts["cut"]["status"] == "good"
    for found in (facts, run("inspect", tmp_path / "out.npz")):
        assert number(found["reverberation"]) == pytest.approx(0.5, rel=0.15)
    assert abs(sfviewer.load(tmp_path / "out.npz").stationary.rirs[:, 800:1000].mean()) < 0.02


def test_pre_ringing_wraps_round_only_in_the_reference_of_a_take(run, tmp_path):
    early = decaying_noise(4, 8000, 0.3, 0.5)
    run("import", early, "--max-frequency 500", 8000)
    imported = sfviewer.load(tmp_path / "out.npz").stationary.rirs
    assert np.median([t30(rir, 1000) for rir in imported]) == pytest.approx(0.3, rel=0.1)

    scored = with_reference(dense.small_measurement(), stationary(early, POSITIONS[:4], 8000))
    exact = np.fft.rfft(early[:, : round(8000 * scored.length / scored.fs)])
    band = np.flatnonzero(scored.frequencies < 0.48 * scored.fs)
    assert error_db(scored.reference.spectra[:, band], exact[:, band]) < -70


@pytest.mark.parametrize(
    ("method", "seconds", "repeats", "top"),
    [("logarithmic", 3, 1, 950), ("linear", 0.5, 1, 250), ("linear", 0.25, 8, 950)],
)
def test_recordings_of_a_sweep_are_not_rirs(run, rirs, method, seconds, repeats, top):
    sweep = np.tile(chirp(np.arange(2000 * seconds) / 2000, 20, seconds, top, method), repeats)
    heard = np.pad(fftconvolve(rirs, sweep[None], axes=1), ((0, 0), (500, 500)))
    for facts in (run("import", heard, "--rir-length 1"), run("inspect", heard)):
        assert facts["health"]["status"] == "bad"
        assert re.search("sweeps?, not RIRs", facts["kind"]["message"])


def test_the_lowest_frequency_is_kept_in_the_file(run, rirs, tmp_path):
    for flags, lowest in (("", 0), ("--min-frequency 40", 40)):
        run("import", rirs, flags)
        assert sfviewer.load(tmp_path / "out.npz").min_frequency == lowest


def test_suspects_are_counted_as_in_the_file_that_was_given(run, rirs, tmp_path):
    assert run("inspect", rirs)["suspect_microphones"] == []
    wrong = rirs[[0, 1, 2, 8, 4, 5, 6, 7, 3, 9, 10, 11]]
    assert run("inspect", wrong)["suspect_microphones"] == [3, 8]
    assert run("import", wrong, "--use-every 2")["suspect_microphones"] == [3, 8]
    run("import", wrong, "--max-frequency 500")
    assert run("inspect", tmp_path / "out.npz")["suspect_microphones"] == [3, 8]


def test_balder_keeps_its_decay(run, tmp_path):
    flags = "--time-axis 0 --spacing 0.03,0,0 --max-frequency 1000"
    run("import", shared("data/kth/BalderRIR.mat"), flags)
    times = [t30(rir, 2000) for rir in sfviewer.load(tmp_path / "out.npz").stationary.rirs]
    assert 0.25 < min(times) < max(times) < 0.4


@pytest.mark.parametrize("seconds", [0.4, 2])
def test_polimi_reads_the_same_at_any_length(run, seconds):
    flags = f"--spacing 0,0.03,0 --max-frequency 1000 --rir-length {seconds}"
    facts = run("import", shared("data/polimi/rir_source_5.wav"), flags)
    assert 0.4 <= number(facts["reverberation"]) <= 0.6
    # Below 1 kHz these RIRs end in a flat floor, only about 10 dB below their mean energy.
    faults = [one for one in facts["health"]["findings"] if one["status"] in ("warning", "bad")]
    assert [(one["check"], one["status"]) for one in faults] == [("snr", "warning")]


@pytest.mark.parametrize(
    ("sound", "table", "said"),
    [
        ("rirs", "right", "agree"),
        ("rirs", "reversed", "contradict"),
        ("peaks-aligned", "right", "one sample"),
    ],
)
def test_the_timing_cases(run, sound, table, said):
    folder = shared("cases/timing-contradicts-positions")
    flags = f"--positions {folder / table}.csv --source 3,0,0 --latency auto"
    facts = run("import", folder / f"{sound}.wav", flags)
    assert said in facts["arrivals"]["message"]
    assert (facts["health"]["status"] == "good") == (said == "agree")


def test_estimate_repeats_what_is_wrong_with_the_rirs(tmp_path, capsys, rirs):
    for order, expected in ((range(12), []), ([*range(10, -1, -1), 11], [True])):
        sfviewer.save(tmp_path / "a.npz", stationary(rirs, POSITIONS[list(order)]))
        assert main(["--json", "estimate", str(tmp_path / "a.npz")]) == 0
        warnings = json.loads(capsys.readouterr().out)["warnings"]
        assert ["others predict" in said for said in warnings[-1:]] == expected


def test_a_table_of_loudspeakers_is_not_ignored_silently(run, rirs):
    said = run("import", rirs, "--loudspeakers pair.csv")["warnings"]
    assert "--loudspeakers was ignored. With --rirs, give --source instead." in said
