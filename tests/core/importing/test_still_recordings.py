"""Importing a still microphone's recordings, each of which has a latency of its own."""

import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import sfviewer
from sfviewer.cli import main
from sfviewer.core.base.errors import InputError
from sfviewer.core.importing.still.folder import RecordingFolder
from sfviewer.core.importing.still.importer import import_recordings
from sfviewer.core.importing.still.timing import first_arrival
from sfviewer.core.io.excitation import Excitation
from support import octaves, still
from support.stereo import START, stereo_take
from support.still import PAIR, PLACES, RATE, rir_errors, room, rough_recordings, write_folder

TOP = 200
EXACT = -35  # dB: the hiss, hum and rumble leave about −43


def looped(count=1, pilot=True):
    return np.tile(Excitation(TOP, 0.4, channels=count, pilot=pilot).cycle(), (5, 1))


def imported(path, **choices):
    folder = RecordingFolder(path)
    return import_recordings(folder, replace(folder.choices(), max_frequency=TOP, **choices))


def errors(made):
    each = made.measurement.each_loudspeaker
    rirs = [one.stationary.rirs for one in each]
    return rir_errors(room(len(each)), rirs, each[0].stationary.positions, each[0].fs)


def faults(made):
    return {finding.check: finding for finding in made.health.faults}


@pytest.fixture(scope="module")
def seats():
    return rough_recordings(room(), looped())


def test_rough_recordings_give_the_field_between_their_places(tmp_path):
    offsets = [(x, y, 0) for x in (-0.3, -0.1, 0.1, 0.3) for y in (-0.25, 0, 0.25)]
    places = [tuple(np.add(START, one)) for one in offsets]
    recordings = rough_recordings(room(), looped(), places)
    recordings[1] = still.roughened(recordings[1], 20, knock=1.3)
    recordings[2] = recordings[2][round(0.7 * RATE) :]  # the recorder was started late
    recordings[3] = np.delete(recordings[3], np.arange(512) + RATE)  # it lost a buffer
    write_folder(tmp_path / "seats", looped(), recordings, places)
    flags = f"--source={','.join(map(str, PAIR[0]))} --max-frequency {TOP}".split()
    out = str(tmp_path / "out.npz")
    assert main(["import", "--recordings", str(tmp_path / "seats"), *flags, "-o", out]) == 0
    measurement = sfviewer.load(out)
    points = np.add(START, np.random.default_rng(0).uniform(-0.2, 0.2, (20, 3)) * (1, 1, 0))
    field = sfviewer.estimate(measurement, "krr-s").at(points)
    assert rir_errors(room(), [measurement.stationary.rirs], places, measurement.fs) < EXACT
    assert rir_errors(room(), [field], points, measurement.fs) < -25


def test_two_loudspeakers_are_told_apart_and_check_the_positions(tmp_path):
    recordings = rough_recordings(room(2), looped(2), PLACES[:2], drift_ppm=-100)
    made = imported(write_folder(tmp_path, looped(2), recordings), loudspeakers=PAIR)
    assert (errors(made) < EXACT).all()
    assert [place.drift_ppm for place in made.places] == pytest.approx([-100] * 2, abs=1)
    assert not faults(made)
    assert (
        "'seat 10.wav'" in faults(imported(tmp_path, loudspeakers=PAIR[::-1]))["arrivals"].message
    )
    with pytest.raises(InputError, match="where are the 2 loudspeakers"):
        imported(tmp_path)
    with pytest.raises(InputError, match="is 2 in it, but 1 in the positions"):
        imported(tmp_path, source_position=PAIR[0])


@pytest.mark.parametrize("wired", [0, 1])
def test_a_loopback_of_either_loudspeaker_times_a_bass_sweep(tmp_path, wired):
    played = looped(2, pilot=False)
    (heard,) = rough_recordings(room(2), played, PLACES[:1])
    wire = still.recorded(played[:, wired], 0.3, 80)
    both = np.column_stack([np.pad(wire, (0, len(heard) - len(wire))), heard])
    made = imported(write_folder(tmp_path, played, [both]))
    assert (made.choices.loopback, made.places[0].timed_by) == (0, "loopback")
    assert (errors(made) < EXACT).all()
    with pytest.raises(InputError, match="Channel 1 is not a copy"):
        imported(tmp_path, loopback=1)


def test_a_bass_sweep_alone_is_refused_unless_all_files_share_a_latency(tmp_path):
    played = looped(pilot=False)
    recordings = [still.roughened(still.heard_at(room(), played, at, 0.3), 0) for at in PLACES]
    with pytest.raises(InputError, match="nothing puts the places on one time base"):
        imported(write_folder(tmp_path, played, recordings), source_position=PAIR[0])
    made = imported(tmp_path, latency=0.3, source_position=PAIR[0])
    assert errors(made) < EXACT
    assert not faults(made)


@pytest.mark.parametrize("source", [PAIR[0], None])
def test_a_latency_that_the_files_do_not_share_is_named(tmp_path, seats, source):
    made = imported(write_folder(tmp_path, looped(), seats), latency=0.3, source_position=source)
    assert "arrivals" in faults(made)


def test_another_programs_single_sweep(tmp_path):
    sweep = still.log_sweep()
    write_folder(tmp_path, sweep, rough_recordings(room(), sweep))
    unknown = imported(tmp_path, source_position=PAIR[0])
    assert errors(unknown) < -25  # 80 ppm over the half second from the bass to the treble
    assert "does not show the clock drift" in unknown.notes[0]
    assert errors(imported(tmp_path, source_position=PAIR[0], drift_ppm=80)) < EXACT
    soundfile.write(tmp_path / "seat 10.wav", sweep[: RATE * 3 // 4], RATE)
    with pytest.raises(InputError, match=r"seat 10.wav: It holds only a part of the sweep"):
        imported(tmp_path, source_position=PAIR[0])


@pytest.mark.parametrize("times", [1, 5])
def test_a_short_sweep_in_a_long_recording_is_heard_as_often_as_it_was_played(tmp_path, times):
    sweep = still.log_sweep(0.5)
    heard = [still.heard_at(room(), np.tile(sweep, (times, 1)), at, 2.1) for at in PLACES]
    recordings = [still.roughened(np.pad(one, (0, RATE)), n) for n, one in enumerate(heard)]
    made = imported(write_folder(tmp_path, sweep, recordings), source_position=PAIR[0])
    assert [place.periodic for place in made.places] == [times > 1] * 3
    assert errors(made) < EXACT


@pytest.mark.parametrize(
    ("check", "spoil"),
    [
        ("clipping", lambda heard: np.clip(1.5 * heard / np.abs(heard).max(), -1, 1)),
        ("dropouts", lambda heard: heard * (np.arange(len(heard)) // 4000 != 18)),
        ("snr", lambda heard: heard + np.sin(np.arange(len(heard)) ** 1.2 / 800) * heard.std() / 2),
        ("drift", lambda heard: still.recorded(heard, 0, 60)),
    ],
)
def test_a_spoilt_recording_is_named(tmp_path, seats, check, spoil):
    write_folder(tmp_path, looped(), [seats[0], spoil(seats[1]), seats[2]])
    message = faults(imported(tmp_path, source_position=PAIR[0]))[check].message
    assert "'seat 10.wav'" in message
    assert "'seat 9.wav'" not in message


def test_a_faint_direct_sound_is_timed_and_named(tmp_path):
    (sweep,) = still.log_sweep(0.5).T
    heard = 0.05 * np.pad(sweep, (4800, 4800)) + np.pad(sweep, (4896, 4704))
    made = imported(write_folder(tmp_path, sweep, [heard]), source_position=PLACES[0])
    assert made.places[0].latency == pytest.approx(0.1, abs=2e-5)
    assert "much fainter" in faults(made)["arrivals"].message


@pytest.mark.parametrize("seed", range(20))
def test_the_first_arrival_is_found_before_louder_echoes(seed):
    random, frequencies = np.random.default_rng(seed), np.arange(3200) / 0.25
    times = random.uniform(-0.02, 0.02) + np.append(0, random.uniform(1e-3, 0.03, 5))
    spectrum = np.exp(-2j * np.pi * np.outer(frequencies, times)) @ random.uniform(0.1, 1, 6)
    noise = random.normal(size=(3200, 2)) @ [0.05, 0.05j]
    found = first_arrival(spectrum + noise, 0.25, (4000, 12000), 0.125)
    assert found.time == pytest.approx(times[0], abs=1e-5)
    assert first_arrival(noise, 0.25, (4000, 12000), 0.125) is None


def test_a_table_may_name_the_files_and_their_gains(tmp_path, seats):
    write_folder(tmp_path, looped(), [seats[0], seats[1] / 10, seats[2]])
    rows = "seat 10.wav;550;-1900;1150;-20\nseat 9.wav;100;-2200;1000;0\n"
    (tmp_path / "positions.csv").write_text(f"file;x (mm);y (mm);z (mm);gain (dB)\n{rows}")
    made = imported(tmp_path, source_position=PAIR[0])
    assert errors(made) < EXACT
    assert made.warnings == ("The table of positions leaves out 'seat 11.wav'.",)


@pytest.mark.parametrize(
    ("spoil", "flags", "words"),
    [
        (None, "", "where is the loudspeaker? Give --source."),
        (None, "--track t.csv", "--track does not go with --recordings."),
        (None, "--source 0,0,1 --max-frequency 900", "It ends at"),
        (None, "--source 0,0,1 --channel 1", "channel"),
        ("positions.csv", "", "It holds no positions.csv. Give --positions."),
        ("excitation.wav", "", "It holds no excitation.wav. Give --excitation."),
        ("seat 9.wav", "", "It has 3 positions, but there are 2 recordings."),
        (np.zeros(RATE), "--source 0,0,1", "seat 9.wav: Its channel 0 is silent."),
        (
            np.random.default_rng(0).normal(0, 0.1, RATE),
            "--source 0,0,1",
            "is the one that was played",
        ),
    ],
    ids=range(9),
)
def test_a_refusal_names_the_cause(tmp_path, seats, capsys, spoil, flags, words):
    folder = write_folder(tmp_path / "seats", looped(), seats)
    if isinstance(spoil, str):
        (folder / spoil).unlink()
    elif spoil is not None:
        soundfile.write(folder / "seat 9.wav", spoil, RATE)
    command = ["import", "--recordings", str(folder), "-o", str(tmp_path / "out.npz")]
    assert main([*command, *flags.split()]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.thorough
def test_still_recordings_score_a_take_that_was_tracked_by_sound(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    played = Excitation(TOP, 0.4, 10, channels=2, pilot=True)
    moves = {"area": (0.5, 0.4), "speed": 0.5, "height": 0.0}
    take = stereo_take(tmp_path / "take", played=played, rumble_db=-40, drift_ppm=-60, **moves)
    places = [tuple(np.add(START, one)) for one in [(0.12, 0.1, 0), (-0.15, -0.05, 0)]]
    recordings = rough_recordings(take.room, looped(2), places, -60)
    write_folder(tmp_path / "seats", looped(2), recordings, places)
    both = f"--loudspeakers take/loudspeakers.csv --max-frequency {TOP}"
    assert main(f"import --recordings seats {both} -o seats.npz".split()) == 0
    files = "--recording take/recording.wav --excitation take/excitation.wav"
    start = ",".join(map(str, START))
    assert (
        main(f"import {files} {both} --start {start} --reference seats.npz -o t.npz".split()) == 0
    )
    for k in "01":
        capsys.readouterr()
        assert (
            main(f"--json estimate t.npz --method krr-m --band 35 180 --loudspeaker {k}".split())
            == 0
        )
        # A gain of 1 dB, or a delay of 0.2 ms, would by itself give more than this.
        assert json.loads(capsys.readouterr().out)["nmse_db"] < -20


def test_the_snr_of_each_octave_counts_the_periods_that_are_averaged(tmp_path):
    played = np.tile(looped(pilot=False), (3, 1))
    snrs, centres = np.array([10.0, 8, 16]), octaves.CENTRES[:3]
    heard = still.heard_at(room(), played, PLACES[0], 0)[: len(played)]
    heard += octaves.noise_for(
        heard, RATE, snrs - 10 * np.log10(14), centres=centres
    )  # steady periods
    folder = write_folder(tmp_path, played, [heard / 4 / heard.max()])
    made = imported(folder, latency=0.0, drift_ppm=0.0)
    assert np.abs(octaves.errors_db(made.health.snr, snrs, centres)).max() < 2
    assert "snr" in faults(made)
