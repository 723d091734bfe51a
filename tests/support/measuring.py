"""Driving the Measure tab, with a simulated room in place of the sound card."""

import time
from types import SimpleNamespace

from sfviewer.core.devices import portaudio
from sfviewer.core.devices.portaudio import Device
from sfviewer.core.measuring.practice import PracticeRoom
from sfviewer.core.tracking.layout import Layout
from sfviewer.ui.measuring import rig

from .window import WAIT_MS, settle

DISTANCES = {"between": 2.2, "left": 2.4, "right": 2.7}
DEVICES = [
    Device("Built-in", "ALSA", 1, 2, default_input=True, default_output=True),
    Device("Interface <b>", "ALSA", 2, 4, index=1),
]
_LEAD = 0.25  # seconds by which the room may be ahead of the window


def open_tab(qtbot, window):
    """Show the tab, wait for its search for devices, and return its stage."""
    window.menus.commands["measure-a-room"].trigger()
    settle(qtbot, window)
    return window.measuring.stage


def wait_for(qtbot, condition):
    qtbot.waitUntil(lambda: bool(condition()), timeout=WAIT_MS)


def keep_in_step(monkeypatch, stage):
    """Let every practice room run as fast as the take's page follows it, whatever the load."""
    start, take = PracticeRoom.start, stage.take.runner

    def behind():
        followed = take.state.seconds if take.state else 0
        return take.step == "recording" and take.recorder.seconds > followed + _LEAD

    def start_in_step(room, rate, channels, exchange):
        def paced(heard):
            while behind() and not room._stopping.is_set():
                time.sleep(0.002)
            return exchange(heard)

        room.speed = None
        start(room, rate, channels, paced)

    monkeypatch.setattr(PracticeRoom, "start", start_in_step)


def connect_card(monkeypatch):
    """Give the tab `DEVICES`, behind which is a room with `DISTANCES`. Returns that card.

    The tab takes it for real. Its `hear(seconds, samples)` may be replaced, to move the hand or to
    spoil what is recorded. `wirings` has each start's wiring, and `played` every block.
    """
    room = PracticeRoom(Layout.from_distances(**DISTANCES), speed=None)
    card = SimpleNamespace(room=room, wirings=[], played=[], hear=lambda seconds, heard: heard)

    class Card:
        def __init__(self, wiring):
            self._wiring, self.stop = wiring, room.stop

        @property
        def active(self):
            return room.active

        def start(self, rate, channels, exchange):
            def through(heard):
                self._frames += len(heard)
                card.played.append(exchange(card.hear(self._frames / rate, heard)))
                return card.played[-1]

            self._frames = 0
            card.wirings.append(self._wiring)
            room.start(rate, channels, through)

    monkeypatch.setattr(rig, "SoundCard", Card)
    monkeypatch.setattr(portaudio, "_scan", _scanner(DEVICES))
    return card


def _scanner(devices):
    def scan():
        return devices, None

    scan.cache_clear = lambda: None
    return scan
