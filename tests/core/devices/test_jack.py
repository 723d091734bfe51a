"""Real PortAudio streams, against a virtual room on a private JACK server."""

import json
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import numpy as np
import psutil
import pytest
import soundfile

from sfviewer.cli import main
from sfviewer.core.base.progress import Cancelled
from sfviewer.core.devices import playing
from sfviewer.core.devices.sound_card import SoundCard
from sfviewer.core.devices.stream_process import BLOCK
from sfviewer.core.devices.wiring import Wiring
from sfviewer.core.io.audio import open_audio
from sfviewer.core.measuring.recorder import Recorder
from support.duplex import field_errors, wait_for
from support.jack_room import (
    MICROPHONE,
    OUTPUTS,
    RATE,
    TAKE_SECONDS,
    jack_room,
    living_room,
    played,
)

WIRING = Wiring("room", "room", MICROPHONE, OUTPUTS)
FLAGS = f"--device room --input-channel {MICROPHONE} --output-channels {OUTPUTS[0]},{OUTPUTS[1]}"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, audio_fault):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "played"


def streams(parent=None):
    """Return the processes that hold the streams of this process, or of `parent`."""
    found = []
    for child in psutil.Process(parent).children():
        with suppress(psutil.Error):
            if any("stream_process" in word for word in child.cmdline()):
                found.append(child)
    return found


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.thorough
def test_a_take_through_a_real_stream_gives_the_rooms_field(tmp_path, capsys):
    room = living_room()
    np.savetxt("pair.csv", room.loudspeakers, delimiter=",", header="x,y,z", comments="")
    places = f"--loudspeakers pair.csv --start {','.join(map(str, room.start))}"
    with jack_room("living room"):
        command = f"measure {FLAGS} {places} --seconds {TAKE_SECONDS - 1} -o room.npz --json"
        status = main(command.split())
    out, err = capsys.readouterr()
    assert status == 0, err
    prompts = [line.split()[0] for line in err.splitlines()]
    assert prompts == ["Playing", "Hold", "Move", "Return"], err
    facts = json.loads(out)
    assert (facts["recording_faults"], facts["lost_seconds"]) == ([], 0)
    assert facts["drift_ppm"] == pytest.approx(room.drift_ppm, abs=0.5)
    assert max(field_errors("room.npz", room)) < -25


def test_two_devices_pass_every_sample_on_the_chosen_channels(log):
    sound = np.random.default_rng(0).uniform(-0.2, 0.2, (RATE // 2, 2))
    heard = []

    def exchange(block):
        first = sum(map(len, heard))
        heard.append(block)
        return np.pad(sound, ((0, first + len(block)), (0, 0)))[first : first + len(block)]

    card = SoundCard(Wiring("lapel", "room", 0, OUTPUTS[::-1]), ahead=0.8)
    with jack_room("wire", log):
        card.start(RATE, 2, exchange)
        wait_for(lambda: sum(map(len, heard)) > 1.5 * RATE)
        card.stop()
        wait_for(lambda: not streams())
    outputs, samples = played(log), np.concatenate(heard)
    np.testing.assert_allclose(
        outputs[outputs.any(axis=1)], np.pad(sound[:, ::-1], ((0, 0), (2, 0)))
    )
    first = np.argmax(np.abs(samples) > 1e-3)
    np.testing.assert_allclose(samples[first:][: len(sound)], sound @ [0.5, 1], atol=1e-4)


def test_listening_fades_in_and_a_cancel_fades_it_out_and_skips_the_queue(log, monkeypatch):
    def cancel_soon(fraction, step):
        if np.count_nonzero(played(log)[:, 0]) > RATE // 5:
            heard_then.append(len(played(log)))
            raise Cancelled

    heard_then = []
    monkeypatch.setattr(playing, "Wiring", partial(Wiring, output_device="room"))
    monkeypatch.setattr(playing, "_AHEAD", 1.5)
    with jack_room("wire", log):
        with pytest.raises(Cancelled):
            playing.play(np.full(60 * RATE, 0.25), RATE, cancel_soon)
        wait_for(lambda: not streams())
    left, right, *others = played(log).T
    np.testing.assert_array_equal(left, right)
    assert (left.max(), left[-1], np.any(others)) == (0.25, 0, False)
    assert np.abs(np.diff(left)).max() < 0.25 / 200
    assert np.flatnonzero(left)[-1] - heard_then[0] < RATE


@pytest.mark.thorough
def test_a_dropout_is_named_with_its_time():
    card = SoundCard(WIRING)
    recorder = Recorder(card, np.zeros((BLOCK, 2)), RATE)
    with jack_room("tones", synchronous=False):
        recorder.start()
        try:
            wait_for(lambda: recorder.seconds > 2.1)
            (stream,) = streams()
            stream.suspend()
            time.sleep(0.3)
            stalled = recorder.seconds
            stream.resume()
            wait_for(lambda: recorder.seconds > stalled + 1)
        finally:
            recorder.stop()
            wait_for(lambda: not streams())
    # A busy machine loses samples of its own, so there may be more.
    assert [gap for gap in card.gaps if gap.lost and stalled - 0.1 < gap.time < stalled + 0.5]
    assert any(fault.startswith("Samples were lost at") for fault in recorder.faults)


def test_a_device_that_vanishes_is_named_and_the_recording_is_kept():
    recorder = Recorder(SoundCard(WIRING), np.zeros((BLOCK, 2)), RATE, path="kept.wav")
    with jack_room("tones") as unplug:
        recorder.start()
        try:
            wait_for(lambda: recorder.seconds > 0.5)
            unplug()
            wait_for(lambda: not recorder.running)
        finally:
            recorder.stop()
    wait_for(lambda: not streams())
    assert "The audio device vanished" in recorder.faults[0]
    kept = soundfile.read("kept.wav")[0]
    assert len(kept) == round(recorder.seconds * RATE)
    assert kept[: RATE // 2].std() == pytest.approx(0.03 * 1.5**0.5, rel=0.1)


def test_the_sound_fades_out_when_the_command_is_killed(log):
    command = [sys.executable, "-m", "sfviewer", "measure", *FLAGS.split(), "-o", "room.npz"]
    with jack_room("wire", log), subprocess.Popen(command) as process:
        try:
            wait_for(lambda: played(log).any())
            (stream,) = streams(process.pid)
            # A terminal sends Ctrl+C to the stream too, which must leave it to the command.
            stream.send_signal(signal.SIGINT)
            later = len(played(log)) + RATE // 2
            wait_for(lambda: played(log)[later:].any())
            process.kill()
            wait_for(lambda: has_ended(stream))
        finally:
            process.kill()
    sound = played(log)[:, OUTPUTS[0]]
    assert abs(np.trim_zeros(sound)[-1]) < 0.01 * np.abs(sound).max()
    assert open_audio("room-raw/recording.wav").seconds > 1
