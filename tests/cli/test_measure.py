"""`sfviewer measure` against a replayed take. tests/core/devices/test_jack.py has a real stream."""

import json
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from sfviewer.cli import main, measure
from sfviewer.core.io.measurement_file import load
from sfviewer.core.measuring.folder import TakeFolder
from sfviewer.core.measuring.setup import Setup
from support import ROOT
from support.duplex import field_errors, replay, wait_for
from support.stereo import stereo_take

RATE = 48000
PLACES = "--loudspeakers pair.csv --start 0.1,-2.2,1"
COMMAND = f"measure {PLACES} --level 0 -o room.npz"


@pytest.fixture(scope="module")
def take():
    """It is cut off while the sound goes on."""
    rough = {"hum_db": -60, "rumble_db": -50, "area": (0.6, 0.5), "height": 0.01}
    return stereo_take(None, 11, seed=3, lead_in=1.5, rest=3.3, **rough)


@pytest.fixture
def heard(take):
    return take.samples[: 13 * RATE]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, audio_fault):
    monkeypatch.chdir(tmp_path)
    audio_fault("busy")  # it lists one device
    Path("pair.csv").write_text("x,y,z\n-1.2,0,1\n1.2,0,1\n")


def interrupt(*_):
    raise KeyboardInterrupt


def test_ctrl_c_stops_the_sound_and_keeps_the_take(take, heard, monkeypatch, capsys):
    cards = replay(monkeypatch, heard, interrupt)
    assert main([*COMMAND.split(), "--json"]) == 0
    out, err = capsys.readouterr()
    facts = json.loads(out)
    assert (facts["interrupted"], facts["seconds"], facts["folder"]) == (True, 13, "room-raw")
    assert [line.split()[0] for line in err.splitlines()] == ["Playing", "Hold", "Move"]
    assert not cards[0].active
    assert max(field_errors("room.npz", take.room)) < -20


def test_ctrl_c_during_the_import_says_how_to_go_on(heard, monkeypatch, capsys):
    replay(monkeypatch, heard[: 6 * RATE], interrupt)
    monkeypatch.setattr(measure, "import_take", interrupt)
    assert main(COMMAND.split()) == 1
    assert "sfviewer import room-raw -o room.npz" in capsys.readouterr().err
    assert soundfile.info("room-raw/recording.wav").duration == 6


def test_a_vanished_device_leaves_a_take_with_a_warning(heard, monkeypatch, capsys):
    replay(monkeypatch, heard[: 8 * RATE], lambda card: card.stop())
    Path("mic.txt").write_text("10 -3\n1000 0\n")
    assert main([*COMMAND.split(), "--calibration", "mic.txt"]) == 0
    assert load("room.npz").loudspeaker(1).calibration.microphone.name == "mic.txt"
    out, err = capsys.readouterr()
    assert "Health: " in out
    assert "warning: The audio device vanished or stopped answering at 8.0 s" in err


def test_an_input_of_zeros_is_given_as_the_cause(monkeypatch, capsys):
    replay(monkeypatch, np.zeros(3 * RATE), lambda card: None)
    assert main(COMMAND.split()) == 2
    assert capsys.readouterr().err.splitlines()[-1].startswith("sfviewer: The input is all zeros.")


def test_silent_loudspeakers_are_named_during_the_take_and_after_it(monkeypatch, capsys):
    replay(monkeypatch, np.random.default_rng(0).normal(0, 1e-3, 9 * RATE))
    assert main([*COMMAND.split(), "--seconds", "5"]) == 2
    *during, last = capsys.readouterr().err.splitlines()
    assert "was not heard" in during[-1]
    assert last.endswith("sfviewer import room-raw -o room.npz")
    assert not Path("room.npz").exists()


def test_for_a_tracker_it_prints_a_command_that_works(take, heard, monkeypatch, capsys):
    replay(monkeypatch, heard, interrupt)
    assert main(["measure", "--output-channels", "0,1", "--level", "0", "-o", "my room.npz"]) == 0
    command = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert main(["import", "my room-raw", "-o", "room.npz"]) == 2
    assert "recorded for a tracker" in capsys.readouterr().err
    table = np.column_stack([take.times, take.positions])
    np.savetxt("TRACK", table, delimiter=",", header="time,x (m),y (m),z (m)", comments="")
    known = f"--up z --track-offset 0 --drift {take.drift_ppm} --latency {take.latency}"
    assert main([*command[1:], *known.split()]) == 0
    assert max(field_errors("my room.npz", take.room)) < -20


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (PLACES, "Give -o"),
        (f"{PLACES} -o absent/room.npz", "Its folder does not exist"),
        (f"{PLACES} -o room.wav", "End the name in"),
        ("--loudspeakers pair.csv -o room.npz", "Give --start too"),
        ("--start 0,0,1 -o room.npz", "--start needs --loudspeakers"),
        ("--loudspeakers absent.csv --start 0,0,1 -o room.npz", "absent.csv: The file does not"),
        (f"{PLACES} --start 10,-220,100 -o room.npz", "that they are in metres"),
        (f"{PLACES} --ceiling 0.9 -o room.npz", "--ceiling is 0.9 m"),
        (f"{PLACES} --subwoofer 1 -o room.npz", "two loudspeakers that are not subwoofers"),
        (f"{PLACES} --seconds 3 -o room.npz", "Raise --seconds"),
        (f"{PLACES} --level 6 -o room.npz", "-80 to 0 dB"),
        (f"{PLACES} --temperature 295 -o room.npz", "'temperature' is 295"),
        (f"{PLACES} --max-frequency 8000 -o room.npz", "Lower --max-frequency"),
        (f"{PLACES} --output-channels 1 -o room.npz", "one channel for each loudspeaker"),
        (f"{PLACES} --device Yeti -o room.npz", "--output-device to: 'Card'"),
        (f"{PLACES} -o room.npz", "'Card' could not be opened"),
    ],
    ids=lambda text: text[-28:],
)
def test_a_refusal_comes_before_any_sound_and_leaves_nothing(flags, said, capsys):
    assert main(["measure", *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert said in err
    assert [file.name for file in Path().iterdir()] == ["pair.csv"]


def test_the_list_of_devices_or_what_to_install(audio_fault, capsys):
    assert main(["measure", "--list-devices"]) == 0
    row = capsys.readouterr().out.splitlines()[1]
    assert " ".join(row.split()) == "1 2 44100 Card (ALSA), default input and output"
    audio_fault("no package")
    assert [main(["measure", "--list-devices"]), main(COMMAND.split())] == [0, 2]
    assert all("pip install sounddevice" in text for text in capsys.readouterr())


RECORDING_FOREVER = """
import sys, time, numpy as np
from sfviewer.core.measuring.folder import TakeFolder
from support.duplex import HandCard

card, heard = HandCard(), np.load(sys.argv[2])
TakeFolder.open(sys.argv[1]).recorder(card).start()
card.feed(heard)
while True:
    card.feed(heard[-1:])  # so that the card is not taken to have vanished
    time.sleep(0.1)
"""


@pytest.mark.thorough
def test_a_killed_process_leaves_a_take_that_imports(take, heard, tmp_path, capsys):
    played = replace(take.played, seconds=60)
    folder = TakeFolder.create(tmp_path / "left", Setup(played, take.layout, 0))
    np.save(saved := tmp_path / "heard.npy", heard)
    command = [sys.executable, "-c", RECORDING_FOREVER, folder.path, saved]
    with subprocess.Popen(command, cwd=ROOT / "tests") as process:
        try:
            wait_for(folder.recording.exists)
            wait_for(lambda: folder.recording.stat().st_size > 4 * len(heard))
            assert process.poll() is None
        finally:
            process.kill()
    assert main(["import", "left", "-o", "room.npz"]) == 0
    assert "unfinished" in capsys.readouterr().err
    assert max(field_errors("room.npz", take.room)) < -20
