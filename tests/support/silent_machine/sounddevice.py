"""Stands in for sounddevice in every process that the tests start, so that none makes a sound.

It finds no device, unless the environment variable TEST_AUDIO names a fault to act out. If that is
"jack", it gives way to the real package, and lets only the devices of `jack_room` be listed.
"""

import os
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

FAULT = os.environ.get("TEST_AUDIO")
default = SimpleNamespace(hostapi=0)


class PortAudioError(Exception):
    pass


if FAULT == "no package":
    raise ModuleNotFoundError("No module named 'sounddevice'")
if FAULT == "no library":
    raise OSError("PortAudio library not found")


def query_hostapis():
    return [{"name": "ALSA", "default_input_device": 0, "default_output_device": 0}]


def query_devices():
    card = {"name": "Card", "index": 0, "hostapi": 0, "default_samplerate": 44100.0}
    return [{**card, "max_input_channels": 1, "max_output_channels": 2}] if FAULT else []


def Stream(**_):
    if FAULT == "crash":
        os._exit(1)
    text, code = (
        ("Invalid sample rate", -9997) if FAULT == "rate" else ("Device unavailable", -9985)
    )
    raise PortAudioError(f"Error opening Stream: {text}", code)


OutputStream = Stream

if FAULT == "jack":
    sys.path.remove(str(Path(__file__).parent))
    del sys.modules[__name__]
    real = import_module(__name__)
    query = real.query_devices
    virtual = [one for one in query() if one["name"] in ("room", "lapel")]
    real.query_devices = lambda *which: query(*which) if which else virtual
