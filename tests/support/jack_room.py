"""A private JACK server with a virtual room, which PortAudio lists as a device named "room".

The room runs in another process, which is this file as a script. That process also owns the server,
and ends it when its own input is closed, so that nothing outlives a test run that is killed.

The device has four outputs and two inputs. The loudspeakers are on outputs 2 and 3, and the
microphone is on input 1. A second device, "lapel", is the same microphone alone.
"""

import os
import shutil
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from ctypes.util import find_library
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from support import ROOT

RATE = 48000
OUTPUTS = (2, 3)
MICROPHONE = 1
REST = 3.5
"""The seconds of sound before the hand moves."""
TAKE_SECONDS = 15


def require_jack():
    """Skip the test without JACK or PortAudio, or fail it where they are demanded."""
    present = {
        "jackd": shutil.which("jackd"),
        "PortAudio": find_library("portaudio"),
        "JACK-Client": find_spec("jack"),
        "sounddevice": find_spec("sounddevice"),
    }
    if absent := [name for name, found in present.items() if not found]:
        give_up = pytest.fail if os.environ.get("SFVIEWER_REQUIRE_JACK") == "1" else pytest.skip
        give_up(f"not installed: {', '.join(absent)}")


@contextmanager
def jack_room(kind, log=os.devnull, synchronous=True):
    """Run a room, and point JACK's clients at it. Yields a function that ends it early.

    A "wire" hears the first loudspeaker, half of the second, and faint noise. "Tones" go on
    whatever is played. A "living room" is `living_room()` with a hand in it. All four outputs are
    written to the file `log`, for `played`. A synchronous server waits for late clients, so it
    loses no samples on a busy machine.
    """
    require_jack()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JACK_DEFAULT_SERVER", f"sfviewer-test-{uuid.uuid4().hex[:8]}")
        patch.setenv("TEST_AUDIO", "jack")
        patch.setenv("JACK_NO_START_SERVER", "1")
        patch.setenv("JACK_NO_AUDIO_RESERVATION", "1")
        command = [sys.executable, "-m", __name__, kind, log, *["-S"] * synchronous]
        with subprocess.Popen(
            command,
            cwd=ROOT / "tests",
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # so that Ctrl-C cannot interrupt its tidying up
        ) as process:
            assert process.stdout.readline() == b"ready\n"
            yield process.stdin.close


def played(log):
    """Return all that has reached the room's outputs, (frames, 4)."""
    samples = np.fromfile(log, np.float32)
    return samples[: len(samples) // 4 * 4].reshape(-1, 4)


def living_room():
    from sfviewer.core.simulation.listening_room import ListeningRoom
    from support import stereo

    return ListeningRoom(stereo.LOUDSPEAKERS[:2], stereo.START, RATE, drift_ppm=40, noise_db=-95)


def _wire():
    random = np.random.default_rng(0)
    return lambda played: played @ [1, 0.5] + 1e-5 * random.normal(size=len(played))


def _tones():
    random, frames = np.random.default_rng(0), 0

    def hear(played):
        nonlocal frames
        times, frames = (frames + np.arange(len(played))) / RATE, frames + len(played)
        tones = np.sin(2 * np.pi * np.outer(times, [61.3, 147.9, 283.1])).sum(axis=1)
        return 0.03 * tones + 1e-5 * random.normal(size=len(played))

    return hear


def _waved_microphone():
    """Return what a microphone hears that rests, is waved, and returns, once there is sound."""
    from scipy.interpolate import CubicSpline

    from support import stereo

    room, frames = living_room(), 0
    times = np.arange((TAKE_SECONDS + 2) * stereo.PATH_RATE) / stereo.PATH_RATE
    moving, random = (REST, TAKE_SECONDS - 2), np.random.default_rng(0)
    offsets = stereo.hand_path(times, moving, 0.4, (0.6, 0.5), 0.01, True, random)
    path = CubicSpline(times, room.start + offsets)

    def hear(played):
        nonlocal frames
        now = (frames + np.arange(len(played))) / RATE
        if frames or played.any():
            frames += len(played)
        return room.hear(played, path(np.minimum(now, times[-1])))

    return hear


def _serve(hear, server, log):
    import jack

    room = None
    while room is None:
        time.sleep(0.05)
        assert server.poll() is None, "jackd did not start"
        with suppress(jack.JackOpenError):
            room = jack.Client("room", no_start_server=True)
    lapel = jack.Client("lapel", no_start_server=True)
    outputs = [room.inports.register(f"out{k}") for k in range(4)]
    inputs = [room.outports.register(f"in{k}") for k in range(2)]
    single, link = lapel.outports.register("in0"), lapel.inports.register("link")

    @room.set_process_callback
    def _(frames):
        sound = np.column_stack([output.get_array() for output in outputs])
        log.write(sound.tobytes())
        inputs[0].get_array()[:] = 0
        inputs[MICROPHONE].get_array()[:] = hear(sound[:, OUTPUTS].astype(float))

    @lapel.set_process_callback
    def _(frames):
        single.get_array()[:] = link.get_array()

    with room, lapel:
        room.connect(inputs[MICROPHONE], link)
        print("ready", flush=True)
        sys.stdin.read()


def _main(kind, log, *flags):
    hear = {"wire": _wire, "tones": _tones, "living room": _waved_microphone}[kind]()
    name = os.environ["JACK_DEFAULT_SERVER"]
    command = ["jackd", "-n", name, "--no-realtime", *flags]
    command += ["-t", "2000", "-d", "dummy", "-r", str(RATE), "-p", "1024"]
    with Path(log).open("wb", 0) as file, subprocess.Popen(command, stdout=sys.stderr) as server:
        try:
            _serve(hear, server, file)
        finally:
            server.terminate()
    for left in Path("/dev/shm").glob(f"jack*{name}*"):  # by clients that outlived the server
        left.unlink(missing_ok=True)


if __name__ == "__main__":
    _main(*sys.argv[1:])
